export * from 'mysql-native-ts/mysql2/promise';
export { default } from 'mysql-native-ts/mysql2/promise';

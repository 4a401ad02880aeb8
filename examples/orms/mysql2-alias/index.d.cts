export * from 'mysql-native-ts/mysql2';
export { default } from 'mysql-native-ts/mysql2';

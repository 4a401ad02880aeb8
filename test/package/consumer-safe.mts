import { connect, type MySQLVal } from 'mysql-native-ts';

const conn = await connect('mysql://localhost/shop');
export const value: MySQLVal | undefined = await conn.queryValue('SELECT 1');

// @ts-expect-error: under the mysql-safe condition the root's values are not `any`
export const text: string = await conn.queryValue('SELECT 1');

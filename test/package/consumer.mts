import { connect, unsafe } from 'mysql-native-ts';
import mysql from 'mysql-native-ts/mysql2';
import mysqlPromise, { type RowDataPacket } from 'mysql-native-ts/mysql2/promise';
import { createPool, safe, sql, t, type Connection, type Infer } from 'mysql-native-ts/safe';
import { count } from './consumer.cjs';

const Film = { id: t.int, title: t.text, length: t.int.nullable };
const db = createPool('mysql://localhost/shop');
export const films: Infer<typeof Film>[] = await db.queryAs(Film, sql`SELECT * FROM film WHERE id > ${7}`);

// @ts-expect-error: the column is nullable
export const length: number = films[0].length;

// Types are the same across entries, and across ES and CommonJS modules.
await using legacy = await connect('mysql://localhost/shop');
const conn: Connection = safe(legacy);
export const total: bigint | undefined = await count(conn);
export const anything: string = await unsafe(conn).queryValue('SELECT 1');

mysql.createPool({ host: 'localhost' }).end();
export const [rows] = await mysqlPromise.createPool({ host: 'localhost' }).query<RowDataPacket[]>('SELECT 1');

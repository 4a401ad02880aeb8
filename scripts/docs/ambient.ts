// What an example in the documentation may use without declaring it. Its own declarations win.
import type * as api from 'mysql-native-ts/safe';

declare global {
  const db: api.MySQLPool;
  const pool: api.MySQLPool;
  const conn: api.Connection;
  const row: api.Row;
  const url: string;
  const sql: typeof api.sql;
  const t: typeof api.t;
  const connect: typeof api.connect;
  const createPool: typeof api.createPool;
}

import { type Generated, Kysely, MysqlDialect } from 'kysely';
import { createPool } from 'mysql-native-ts/mysql2';

export interface Tables {
  author: { id: Generated<number>; name: string };
}

export const pool = createPool({ uri: process.env['DATABASE_URL'] });
export const db = new Kysely<Tables>({ dialect: new MysqlDialect({ pool }) });

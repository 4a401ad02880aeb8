import { Kysely, MysqlDialect } from 'kysely';
import { asMysql2 } from 'mysql-native-ts/mysql2';
import { createPool } from 'mysql-native-ts/safe';

export const pool = createPool({ url: process.env['DATABASE_URL'] });
export const db = new Kysely({ dialect: new MysqlDialect({ pool: asMysql2(pool) }) });

import knex from 'knex';
import { createPool } from 'mysql-native-ts/mysql2';

export const pool = createPool({ uri: process.env['DATABASE_URL'] });
export const db = knex({ client: 'mysql2', connectionPool: pool });

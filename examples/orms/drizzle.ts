import { drizzle } from 'drizzle-orm/mysql2';
import { createPool } from 'mysql-native-ts/mysql2/promise';

export const pool = createPool({ uri: process.env['DATABASE_URL'] });
export const db = drizzle(pool);

import type { PoolConnection, RowDataPacket } from 'mysql2/promise';
import { db } from './db.js';

/** Part of the caller's transaction. */
export async function record(conn: PoolConnection, message: string): Promise<void> {
  await conn.execute('INSERT INTO library_event (message) VALUES (?)', [message]);
}

export async function history(): Promise<string[]> {
  const [rows] = await db.query<RowDataPacket[]>('SELECT message FROM library_event ORDER BY id');
  return rows.map((row) => row['message']);
}

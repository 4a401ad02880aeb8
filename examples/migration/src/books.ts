import type { RowDataPacket } from 'mysql2/promise';
import { db } from './db.js';

export interface Book {
  title: string;
  year: number | null;
  copies: number;
  fee: string;
}

export async function booksUpTo(fee: string): Promise<Book[]> {
  const [rows] = await db.query<RowDataPacket[]>('SELECT * FROM library_book WHERE fee <= ? ORDER BY id', [
    fee,
  ]);
  return rows as Book[];
}

import type { ResultSetHeader } from 'mysql2/promise';
import { db } from './db.js';
import { record } from './events.js';

export class NoCopyError extends Error {}

/** Gives the number of the loan. If no copy is left, nothing is stored. */
export async function lend(book: number, card: number, due: string): Promise<number> {
  const conn = await db.getConnection();
  try {
    await conn.beginTransaction();
    await record(conn, `Card ${card} borrows book ${book}`);
    const [taken] = await conn.execute<ResultSetHeader>(
      'UPDATE library_book SET copies = copies - 1 WHERE id = ? AND copies > 0',
      [book],
    );
    if (taken.affectedRows === 0) throw new NoCopyError(`No copy of book ${book} is left`);
    const [loan] = await conn.execute<ResultSetHeader>(
      'INSERT INTO library_loan (book_id, card, due) VALUES (?, ?, ?)',
      [book, card, due],
    );
    await conn.commit();
    return loan.insertId;
  } catch (error) {
    await conn.rollback();
    throw error;
  } finally {
    conn.release();
  }
}

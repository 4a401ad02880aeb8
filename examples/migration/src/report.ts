import type { RowDataPacket } from 'mysql2/promise';
import { db } from './db.js';

const TOTALS = `
  SELECT title, COUNT(loan.id) AS loans, COUNT(loan.id) * MAX(fee) AS fees, MAX(due) AS due
  FROM library_book AS book LEFT JOIN library_loan AS loan ON book_id = book.id
  GROUP BY book.id ORDER BY book.id`;

export async function report(): Promise<string[]> {
  const [rows] = await db.query<RowDataPacket[]>(TOTALS);
  return rows.map((row) => line(row['title'], row['loans'], row['fees'], row['due']));
}

function line(title: string, loans: number, fees: string, due: string | null): string {
  return due ? `${title}: ${loans} out for ${fees}, back by ${due}` : `${title}: none out`;
}

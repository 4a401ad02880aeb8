import { db } from './db.js';

const STATEMENTS = [
  'DROP TABLE IF EXISTS library_book, library_loan, library_event',
  'CREATE TABLE library_book (id INT PRIMARY KEY, title TEXT NOT NULL, year SMALLINT, copies INT NOT NULL, fee DECIMAL(5,2) NOT NULL)',
  'CREATE TABLE library_loan (id INT AUTO_INCREMENT PRIMARY KEY, book_id INT NOT NULL, card INT NOT NULL, due DATE NOT NULL)',
  'CREATE TABLE library_event (id INT AUTO_INCREMENT PRIMARY KEY, message TEXT NOT NULL)',
  "INSERT INTO library_book VALUES (1, 'Middlemarch', 1871, 2, 1.50), (2, 'Beowulf', NULL, 1, 0.10), (3, 'Les Misérables', 1862, 0, 2.00)",
];

export async function reset(): Promise<void> {
  for (const statement of STATEMENTS) await db.query(statement);
}

import { booksUpTo } from './books.js';
import { db } from './db.js';
import { history } from './events.js';
import { lend, NoCopyError } from './loans.js';
import { report } from './report.js';
import { reset } from './schema.js';

const REQUESTS = [
  { book: 1, card: 501, due: '2024-02-29' },
  { book: 3, card: 501, due: '2024-03-01' },
  { book: 1, card: 502, due: '2024-03-10' },
  { book: 2, card: 503, due: '2024-03-31' },
];

try {
  await reset();
  for (const { book, card, due } of REQUESTS) {
    try {
      console.log(`Loan ${await lend(book, card, due)}`);
    } catch (error) {
      if (!(error instanceof NoCopyError)) throw error;
      console.log(error.message);
    }
  }
  for (const { title, year, copies, fee } of await booksUpTo('1.50')) {
    console.log(`${title} (${year ?? 'undated'}): ${copies} left, at ${fee}`);
  }
  for (const line of [...(await report()), ...(await history())]) console.log(line);
} finally {
  await db.end();
}

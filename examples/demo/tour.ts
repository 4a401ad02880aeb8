import { ConversionError, t, type MySQLPool } from 'mysql-native-ts/safe';
import { ReportLine, reportQuery, sell } from './sales.js';
import { done, heading, refused, table } from './screen.js';
import { OutOfStock } from './stock.js';

export async function tour(db: MySQLPool): Promise<void> {
  heading(
    '1. A migrated module and a legacy one, in one transaction',
    'sales.ts (safe) records a sale, then hands unsafe(conn) to stock.ts. The ids are past 2^53, and exact.',
  );
  for (const order of [
    { customer: 'Ada', productId: 1, quantity: 2 },
    { customer: 'Grace', productId: 3, quantity: 6 },
    { customer: 'Edsger', productId: 2, quantity: 3 },
    { customer: 'Barbara', productId: 2, quantity: 1 },
  ]) {
    const wish = `${order.customer} orders ${order.quantity} of product ${order.productId}`;
    try {
      done(`${wish}: committed as sale ${await sell(db, order)}`);
    } catch (error) {
      if (!(error instanceof OutOfStock)) throw error;
      refused(`${wish}: stock.ts throws "${error.message}", and the sale is rolled back`);
    }
  }

  heading(
    '2. A typed query',
    'queryAs({ name: t.text, stock: t.int, sold: t.int, revenue: t.decimal, last_sale: t.dateTime.nullable }, …)',
  );
  table(await db.queryAs(ReportLine, reportQuery));

  heading(
    '3. A wrong shape is caught',
    'The same query, with { name: t.int } and then { last_sale: t.dateTime }.',
  );
  await showRefusal(db.queryAs({ name: t.int }, reportQuery));
  await showRefusal(db.queryAs({ last_sale: t.dateTime }, reportQuery));
}

async function showRefusal(query: Promise<unknown>): Promise<void> {
  try {
    await query;
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    refused(`${error.name}: ${error.message}`);
    return;
  }
  throw new Error('A wrong shape was accepted.');
}

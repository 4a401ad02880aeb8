// A migrated module: it imports the safe API, so each value has a type that was checked.
import { sql, t, type Infer, type MySQLPool } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { takeFromStock } from './stock.js';

export interface Order {
  readonly customer: string;
  readonly productId: number;
  readonly quantity: number;
}

/** Records a sale and gives its id. The legacy module works inside the same transaction. */
export function sell(db: MySQLPool, { customer, productId, quantity }: Order): Promise<bigint> {
  return db.transaction(async (conn) => {
    const { lastInsertID } = await conn.exec(
      sql`INSERT INTO sale (customer, product_id, quantity) VALUES (${customer}, ${productId}, ${quantity})`,
    );
    await takeFromStock(unsafe(conn), productId, quantity);
    return lastInsertID;
  });
}

export const ReportLine = {
  name: t.text,
  stock: t.int,
  sold: t.int,
  revenue: t.decimal,
  last_sale: t.dateTime.nullable,
};
export type ReportLine = Infer<typeof ReportLine>;

export const reportQuery = sql`
  SELECT name, stock, COALESCE(SUM(quantity), 0) AS sold,
         COALESCE(SUM(quantity * price), 0) AS revenue, MAX(sold_at) AS last_sale
  FROM product LEFT JOIN sale ON sale.product_id = product.id
  GROUP BY product.id, name, stock
  ORDER BY revenue DESC`;

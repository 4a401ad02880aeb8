// A legacy module: it imports the unsafe API, so each value that it reads is `any`.
import type { Connection } from 'mysql-native-ts/unsafe';

export class OutOfStock extends Error {}

export async function takeFromStock(conn: Connection, productId: number, quantity: number): Promise<void> {
  const stock = await conn.queryValue('SELECT stock FROM product WHERE id = ? FOR UPDATE', [productId]);
  if (stock < quantity) throw new OutOfStock(`only ${Number(stock)} left`);
  await conn.exec('UPDATE product SET stock = stock - ? WHERE id = ?', [quantity, productId]);
}

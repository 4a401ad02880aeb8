import type { MySQLPool } from 'mysql-native-ts/safe';

/** Fills the current database with a small shop. */
export async function createShop(db: MySQLPool): Promise<void> {
  await db.exec(`
    CREATE TABLE product (
      id INT PRIMARY KEY,
      name VARCHAR(40) NOT NULL,
      price DECIMAL(8, 2) NOT NULL,
      stock INT UNSIGNED NOT NULL
    )`);
  await db.exec(`
    CREATE TABLE sale (
      id BIGINT PRIMARY KEY AUTO_INCREMENT,
      product_id INT NOT NULL,
      customer VARCHAR(40) NOT NULL,
      quantity INT NOT NULL,
      sold_at DATETIME(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6)
    ) AUTO_INCREMENT = 9007199254740993`);

  await db.execBatch('INSERT INTO product VALUES (?, ?, ?, ?)', [
    [1, 'Kettle', '34.90', 5],
    [2, 'Teapot', '22.10', 2],
    [3, 'Sencha, 100 g', '8.35', 40],
    [4, 'Strainer', '4.00', 12],
  ]);
}

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import mysql, { createConnection } from 'mysql-native-ts/mysql2/promise';

assert.equal(mysql.createConnection, createConnection);
const promised = await createConnection(process.env.DATABASE_URL);
assert.deepEqual((await promised.query('SELECT ? AS two', [2]))[0], [{ two: 2 }]);
await promised.end();

const legacy = createRequire(import.meta.url)('mysql-native-ts/mysql2').createConnection(
  process.env.DATABASE_URL,
);
assert.deepEqual(await promisify(legacy.query).call(legacy, 'SELECT ? AS two', [2]), [{ two: 2 }]);
legacy.end(() => console.log('ok'));

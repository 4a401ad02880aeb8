import assert from 'node:assert/strict';
import { createConnection } from 'mysql-native-ts/mysql2/promise';
import { connect, sql, t } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';

const conn = await connect(process.env.DATABASE_URL);
const shape = { id: t.bigint, name: t.text };
const expected = [{ id: 9007199254740993n, name: 'żółw' }];
assert.deepEqual(await conn.queryAs(shape, `SELECT 9007199254740993 AS id, 'żółw' AS name`), expected);
assert.deepEqual(await conn.queryAs(shape, sql`SELECT 9007199254740993 AS id, ${'żółw'} AS name`), expected);
assert.deepEqual(await unsafe(conn).queryObjects('SELECT 1 + 1 AS two'), [{ two: 2 }]);
assert.equal((await unsafe(conn).queryRow('SELECT 7'))[0], 7);
await conn.close();

const legacy = await createConnection(process.env.DATABASE_URL);
assert.deepEqual((await legacy.query('SELECT ? AS two', [2]))[0], [{ two: 2 }]);
await legacy.end();

console.log('ok');

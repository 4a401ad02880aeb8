import assert from 'node:assert/strict';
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

console.log('ok');

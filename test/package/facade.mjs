import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import callbacks, { createPool } from 'mysql-native-ts/mysql2';
import mysql, { asMysql2, createConnection } from 'mysql-native-ts/mysql2/promise';
import { safe, t } from 'mysql-native-ts/safe';

const require = createRequire(import.meta.url);

assert.equal(mysql.createConnection, createConnection);
assert.equal(callbacks.createPool, createPool);
// What a transpiled default import reads.
assert.equal(require('mysql-native-ts/mysql2').default.createPool, createPool);
assert.equal(require('mysql-native-ts/mysql2/promise').default.createConnection, createConnection);

const promised = await createConnection(process.env.DATABASE_URL);
assert.deepEqual((await promised.query('SELECT ? AS two', [2]))[0], [{ two: 2 }]);
assert.deepEqual(await safe(promised).queryRowTuple([t.bigint], 'SELECT 2'), [2n]);
assert.equal(asMysql2(safe(promised)).connection, promised.connection);
await promised.end();

const legacy = require('mysql-native-ts/mysql2').createConnection(process.env.DATABASE_URL);
assert.deepEqual(await promisify(legacy.query).call(legacy, 'SELECT ? AS two', [2]), [{ two: 2 }]);
legacy.end(() => console.log('ok'));

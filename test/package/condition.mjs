import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import * as root from 'mysql-native-ts';
import * as safe from 'mysql-native-ts/safe';

assert.equal(root, safe);
assert.equal(createRequire(import.meta.url)('mysql-native-ts').connect, safe.connect);
assert.equal('unsafe' in root, false);

const conn = await root.connect(process.env.DATABASE_URL);
assert.equal((await conn.queryValue(`SELECT 'a'`)).kind, 'Text');
await conn.close();

console.log('ok');

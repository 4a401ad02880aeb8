import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

for (const path of ['', '/safe', '/unsafe', '/mysql2', '/mysql2/promise']) {
  const [imported, required] = [await import(`mysql-native-ts${path}`), require(`mysql-native-ts${path}`)];
  assert.notEqual(Object.keys(required).length, 0);
  for (const name of Object.keys(required).filter((key) => key !== 'default')) {
    assert.equal(imported[name], required[name], `${path} exports ${name} differently to import and require`);
  }
}

const safe = await import('mysql-native-ts/safe');
const unsafe = require('mysql-native-ts/unsafe');
assert.deepEqual({ ...require('mysql-native-ts') }, { ...unsafe });
assert.equal(safe.ServerError.name, 'ServerError');

const conn = await safe.connect(process.env.DATABASE_URL);
assert.equal(safe.safe(unsafe.unsafe(conn)), conn);
await assert.rejects(conn.exec('NONSENSE'), unsafe.ServerError);
assert.ok((await unsafe.queryValue(conn, 'SELECT CURRENT_DATE')) instanceof safe.CalendarDate);
await conn.close();

for (const path of [
  'impl',
  'impl/errors.js',
  'src/impl/errors.ts',
  'dist/impl/errors.js',
  'dist/safe/index.js',
]) {
  const refused = { code: 'ERR_PACKAGE_PATH_NOT_EXPORTED' };
  await assert.rejects(import(`mysql-native-ts/${path}`), refused);
  assert.throws(() => require(`mysql-native-ts/${path}`), refused);
}

console.log('ok');

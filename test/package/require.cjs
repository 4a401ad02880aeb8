const assert = require('node:assert/strict');
const { connect } = require('mysql-native-ts');

async function main() {
  const conn = await connect(process.env.DATABASE_URL);
  assert.equal(await conn.queryValue('SELECT CONCAT(?, ?)', ['a', 'b']), 'ab');
  await conn.close();
  console.log('ok');
}

main();

const assert = require('node:assert/strict');
const { connect } = require('mysql-native-ts');
const mysql = require('mysql-native-ts/mysql2');

async function main() {
  const conn = await connect(process.env.DATABASE_URL);
  assert.equal(await conn.queryValue('SELECT CONCAT(?, ?)', ['a', 'b']), 'ab');
  await conn.close();

  const legacy = mysql.createConnection(process.env.DATABASE_URL);
  legacy.query('SELECT ? AS two', [2], (error, rows) => {
    assert.ifError(error);
    assert.deepEqual(rows, [{ two: 2 }]);
    legacy.end(() => console.log('ok'));
  });
}

main();

import { connect, MySQLError, ServerError, sql, t, UsageError } from 'mysql-native-ts/safe';
import { MySQLException } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { failsAtThirdRow, failure, numbers, protocols, useConnection } from './support.js';

const db = useConnection();

/** Grows by the size of the question itself, and by whatever was sent since it was last asked. */
async function bytesReceived(): Promise<number> {
  return Number((await db.legacy.queryRowTuple("SHOW SESSION STATUS LIKE 'Bytes_received'"))?.[1]);
}

async function refusedUnsent(call: () => Promise<unknown>): Promise<any> {
  const [first, second] = [await bytesReceived(), await bytesReceived()];
  const error = await failure(call());
  expect((await bytesReceived()) - second).toBe(second - first);
  expect(error).toBeInstanceOf(UsageError);
  return error;
}

it.each(protocols)("gives the server's error over the $protocol protocol", async ({ args }) => {
  await db.conn.exec('CREATE TEMPORARY TABLE item (name VARCHAR(9) PRIMARY KEY)');
  const error = await failure(db.conn.exec("INSERT INTO item VALUES ('é'), ('é')", args));
  expect(error).toBeInstanceOf(ServerError);
  expect(error).toBeInstanceOf(MySQLError);
  expect(error).toBeInstanceOf(MySQLException);
  expect(error).toMatchObject({ name: 'ServerError', code: 'ER_DUP_ENTRY', errno: 1062, sqlState: '23000' });
  expect(error.message).toMatch(/^Duplicate entry 'é'/);
});

it('makes up a code for an error number that it does not know', async () => {
  const error = await failure(db.conn.exec("SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = 65000"));
  expect(error).toMatchObject({ code: 'ER_UNKNOWN_65000', errno: 65000 });
});

describe('bad input is refused before a byte is sent', () => {
  it.each([
    ['undefined', undefined],
    ['NaN', NaN],
    ['an infinity', -Infinity],
    ['an object', { password: 'secret' }],
    ['an array', ['secret']],
    ['a function', () => 'secret'],
    ['a symbol', Symbol('secret')],
    ['an invalid Date', new Date(NaN)],
    ['a lone surrogate', 'secret\ud800'],
    ['a bigint of 66 digits', 10n ** 65n],
    ['a Uint16Array', new Uint16Array(1)],
    ['a promise', Promise.resolve('secret')],
    ['a fragment', sql`secret`],
  ])('%s as an argument, by its position and not its value', async (_, value) => {
    const error = await refusedUnsent(() => db.legacy.queryValue('SELECT ?, ?', ['secret', value]));
    expect(error.code).toBe('INVALID_ARGUMENT');
    expect(error.message).toMatch(/^Argument 2 \(args\[1\]\) /);
    expect(error.message).not.toContain('secret');
  });

  const cases: [string, string, (conn: any) => Promise<unknown>][] = [
    ['a hole in the arguments', 'INVALID_ARGUMENT', (conn) => conn.queryValue('SELECT ?', new Array(1))],
    ['too few arguments', 'WRONG_ARGUMENT_COUNT', (conn) => conn.queryValue('SELECT ?, ?', [1])],
    ['too many arguments', 'WRONG_ARGUMENT_COUNT', (conn) => conn.queryValue('SELECT 1', [1])],
    ['arguments that are no array', 'INVALID_ARGUMENT', (conn) => conn.queryValue('SELECT ?', 'a')],
    ['options in place of arguments', 'INVALID_ARGUMENT', (conn) => conn.exec('DO 1', { timeout: 5 })],
    ['arguments beside a fragment', 'INVALID_ARGUMENT', (conn) => conn.exec(sql`DO ?`, [1])],
    ['no statement', 'INVALID_ARGUMENT', (conn) => conn.exec()],
    [
      'an object that looks like a fragment',
      'INVALID_ARGUMENT',
      (conn) => conn.exec({ text: 'DO 1', values: [] }),
    ],
    ['a lone surrogate in the statement', 'INVALID_ARGUMENT', (conn) => conn.exec("DO '\ud800'")],
    ['an unknown option', 'INVALID_OPTION', (conn) => conn.exec('DO 1', undefined, { timeOut: 5 })],
    ['a negative timeout', 'INVALID_OPTION', (conn) => conn.exec('DO 1', undefined, { timeout: -1 })],
    ['a signal that is none', 'INVALID_OPTION', (conn) => conn.exec('DO 1', undefined, { signal: {} })],
    ['an empty shape', 'INVALID_SHAPE', (conn) => conn.queryAs({}, 'SELECT 1')],
    ['a shape with something else in it', 'INVALID_SHAPE', (conn) => conn.queryAs({ a: t.json }, 'SELECT 1')],
    ['a tuple without types', 'INVALID_SHAPE', (conn) => conn.queryRowTuple('SELECT ?', 'SELECT 1')],
    ['an empty database name', 'INVALID_ARGUMENT', (conn) => conn.selectDB('')],
    ['a switch that is no boolean', 'INVALID_ARGUMENT', (conn) => conn.enableMultiStatements('no')],
    ['refresh flags out of range', 'INVALID_OPTION', (conn) => conn.refreshServer(256)],
  ];

  it.each(cases)('%s', async (_, code, call) => {
    expect((await refusedUnsent(() => call(db.conn))).code).toBe(code);
  });
});

it('checks the number of arguments where only the server can count the markers', async () => {
  const statement = 'SELECT ? /*!50000 + ? */';
  expect((await failure(db.legacy.queryValue(statement, [1]))).code).toBe('WRONG_ARGUMENT_COUNT');
  expect(await db.legacy.queryValue(statement, [1, 2])).toBe(3);
});

it('leaves ROLLBACK working after a bad argument inside a transaction', async () => {
  const { legacy } = db;
  await legacy.exec('CREATE TEMPORARY TABLE item (id INT) ENGINE = InnoDB');
  await legacy.exec('BEGIN');
  await legacy.exec('INSERT INTO item VALUES (?)', [1]);
  expect((await failure(legacy.exec('INSERT INTO item VALUES (?)', [undefined]))).code).toBe(
    'INVALID_ARGUMENT',
  );
  expect(await legacy.queryValue('SELECT COUNT(*) FROM item')).toBe(1);
  await legacy.exec('ROLLBACK');
  expect(await legacy.queryValue('SELECT COUNT(*) FROM item')).toBe(0);
});

describe("an error's stack names the async functions that awaited it", () => {
  const cases: [string, () => Promise<unknown>][] = [
    ['ER_PARSE_ERROR', () => db.conn.exec('SELEC')],
    ['ER_NO_SUCH_TABLE', () => db.conn.queryAll('SELECT ? FROM nowhere', [1])],
    ['ER_BAD_FIELD_ERROR', () => db.conn.query('SELECT nothing')],
    ['ER_BAD_DB_ERROR', () => db.conn.selectDB('nowhere')],
    ['ER_SP_DOES_NOT_EXIST', () => db.conn.prepare('SELECT nothing()')],
    ['ER_SUBQUERY_NO_1_ROW', async () => await (await db.conn.query(failsAtThirdRow)).toArray()],
    ['INVALID_ARGUMENT', () => db.legacy.exec('DO ?', [undefined])],
    ['WRONG_ARGUMENT_COUNT', () => db.conn.exec('DO ?', [])],
    ['RESULT_RECEIVED', () => db.conn.exec('SELECT 1')],
    ['UNEXPECTED_NULL', () => db.conn.queryAs({ a: t.int }, 'SELECT NULL AS a')],
    [
      'OUT_OF_RANGE',
      async () => await (await db.conn.query(`SELECT n FROM ${numbers(2)}`)).as({ n: t.bool }).toArray(),
    ],
    ['ER_BAD_DB_ERROR', () => connect({ ...db.database.config, database: 'nowhere' })],
  ];

  it.each(cases)('for %s', async (code, call) => {
    async function loadOrders(): Promise<void> {
      await Promise.resolve();
      await call();
    }
    async function handleRequest(): Promise<void> {
      await loadOrders();
    }
    const error = await failure(handleRequest());
    expect(error.code).toBe(code);
    expect(error.stack).toMatch(/loadOrders[^]*handleRequest/);
    expect(error.stack.split('\n')[0]).toBe(`${error.name}: ${error.message}`);
  });
});

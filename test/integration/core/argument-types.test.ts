import { CalendarDate, DateTime, ref, sql, t, TimeDiff, TimeOfDay, Timestamp } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { isModernMySQL, numbers, table, useConnection } from './support.js';

const db = useConnection();

async function create(type: string): Promise<void> {
  await db.conn.exec("SET sql_mode = ''");
  await db.conn.exec(`CREATE TEMPORARY TABLE sample (id INT AUTO_INCREMENT PRIMARY KEY, v ${type})`);
}

const echoed = [
  null,
  5,
  '007',
  1.5,
  9007199254740993n,
  -(2n ** 63n),
  2n ** 64n - 1n,
  new CalendarDate(2020, 0, 0),
  new DateTime(2020, 1, 2, 3, 4, 5, 6),
  new TimeDiff(true, 838, 59, 59),
];

describe('SELECT ?', () => {
  it.each([
    ...echoed.map((value): [unknown, unknown] => [value, value]),
    [true, 1],
    ['😀\0', '😀\0'],
    [2 ** 53, 2 ** 53],
    [-Number.MAX_SAFE_INTEGER, -Number.MAX_SAFE_INTEGER],
    [10n ** 30n, `1${'0'.repeat(30)}`],
    [new Date('2020-01-02T03:04:05.678Z'), new DateTime(2020, 1, 2, 3, 4, 5, 678000)],
    [new TimeOfDay(23, 59, 58), new TimeDiff(false, 23, 59, 58)],
    [new Timestamp(20200102030405), new DateTime(2020, 1, 2, 3, 4, 5)],
  ])('gives back %s', async (argument, expected) => {
    expect(await db.legacy.queryValue('SELECT ?', [argument])).toStrictEqual(expected);
  });

  // MySQL 8 and later take a bare marker for text.
  it('gives back bytes', async () => {
    const statement = isModernMySQL ? 'SELECT CAST(? AS BINARY)' : 'SELECT ?';
    expect(await db.legacy.queryValue(statement, [Uint8Array.of(255, 0)])).toEqual(Buffer.of(255, 0));
  });

  it('binds NULL at any position among many arguments', async () => {
    for (const count of [7, 8, 9, 16, 17, 300]) {
      const values = Array.from({ length: count }, (_, i) => (i % 3 === count % 3 ? null : i));
      expect(await db.legacy.queryRowTuple(`SELECT ${values.map(() => '?').join()}`, values)).toEqual(values);
    }
  });
});

// MySQL 8 and later keep the types that a statement was last prepared for, and cast later arguments to them.
describe('an argument means the same whatever ran before', () => {
  it('when it is selected', async () => {
    for (const before of echoed) {
      for (const value of echoed) {
        await db.legacy.queryValue('SELECT ?', [before]);
        expect(await db.legacy.queryValue('SELECT ?', [value]), `after ${before}`).toStrictEqual(value);
      }
    }
  });

  it.each([
    ['VARCHAR(20)', 5, '007', '007'],
    ['VARCHAR(20)', new CalendarDate(2020, 1, 2), '20200102', '20200102'],
    ['DECIMAL(21,20)', 1.5, '1.00000000000000000001', '1.00000000000000000001'],
    ['BIGINT', 1.5, '9007199254740993', 9007199254740993n],
    ["ENUM('2', '1')", 1, '1', '1'],
  ])('when it is stored in %s after %s', async (type, before, value, expected) => {
    await create(type);
    await db.conn.exec('INSERT INTO sample (v) VALUES (?)', [before]);
    await db.conn.exec('INSERT INTO sample (v) VALUES (?)', [value]);
    expect(await db.legacy.queryValue('SELECT v FROM sample WHERE id = 2')).toBe(expected);
  });

  it('when it is stored by a batch', async () => {
    await create('VARCHAR(20)');
    await db.conn.execBatch('INSERT INTO sample (v) VALUES (?)', [[1], [2]]);
    await db.conn.execBatch('INSERT INTO sample (v) VALUES (?)', [['007'], ['008']]);
    await db.conn.execBatch('UPDATE sample SET v = ? WHERE id = ?', [
      [3, 1],
      ['009', 2],
    ]);
    expect(await table(db.legacy, 'SELECT v FROM sample ORDER BY id')).toEqual([
      ['3'],
      ['009'],
      ['007'],
      ['008'],
    ]);
  });

  it('when it is compared', async () => {
    await create('BIGINT');
    await db.conn.exec('INSERT INTO sample (v) VALUES (9007199254740992), (9007199254740993)');
    const find = (value: unknown) => table(db.legacy, 'SELECT id FROM sample WHERE v = ?', [value]);
    expect(await find(1.5)).toEqual([]);
    expect(await find(9007199254740993n)).toEqual([[2]]);
  });

  it('when the commands are pipelined', async () => {
    const values = [5, '007', 1.5, '1.50', 6];
    expect(await Promise.all(values.map((value) => db.legacy.queryValue('SELECT ?', [value])))).toEqual(
      values,
    );
  });

  it('and so does a user variable', async () => {
    await db.conn.exec('SET @v = 1');
    expect(await db.legacy.queryValue(sql`SELECT @v`)).toBe(1);
    await db.conn.exec("SET @v = 'x'");
    expect(await db.legacy.queryValue(sql`SELECT @v`)).toBe('x');
  });
});

describe('an argument finds only the row that holds it', () => {
  it.each([
    ['BIGINT', '9007199254740992', '9007199254740993', 9007199254740993n],
    ['BIGINT UNSIGNED', '18446744073709551614', '18446744073709551615', 2n ** 64n - 1n],
    ['DECIMAL(31,0)', `1${'0'.repeat(30)}`, `1${'0'.repeat(29)}1`, 10n ** 30n + 1n],
    ['DECIMAL(21,20)', '1', '1.00000000000000000001', '1.00000000000000000001'],
    ['DOUBLE', '1', '0', -0],
    ['BIT(1)', '0', '1', true],
    ['BIT(8)', '53', '5', 5],
    ['YEAR', '2000', '0', 0],
    ['DATE', "'2020-01-02'", "'0000-00-00'", new CalendarDate(0, 0, 0)],
    ['DATETIME', "'0000-00-00'", "'2020-00-00 01:02:03'", new DateTime(2020, 0, 0, 1, 2, 3)],
    ['DATETIME(6)', "'2020-01-02'", "'2020-01-02 00:00:00.000001'", new DateTime(2020, 1, 2, 0, 0, 0, 1)],
    ['TIME(1)', "'100:00:00.5'", "'-100:00:00.5'", new TimeDiff(true, 100, 0, 0, 500000)],
    ['VARCHAR(9)', "'007'", "'7'", '7'],
    ['VARCHAR(9)', "'x'", "'é'", Buffer.from('é')],
    ['VARCHAR(9) COLLATE latin1_bin', "'e'", "'é'", 'é'],
    ['VARBINARY(9)', "x'fe'", "x'ff'", Buffer.of(0xff)],
    ['VARBINARY(9)', "x'e9'", "x'c3a9'", 'é'],
  ])('in a %s column, which holds %s and %s', async (type, other, literal, argument) => {
    await create(type);
    await db.conn.exec(`INSERT INTO sample (v) VALUES (${other}), (${literal})`);
    expect(await table(db.legacy, 'SELECT id FROM sample WHERE v = ?', [argument])).toEqual([[2]]);
  });
});

it('takes numbers and bigints for LIMIT and OFFSET', async () => {
  const statement = `SELECT n FROM ${numbers(5)} ORDER BY n LIMIT ? OFFSET ?`;
  expect(await db.conn.queryAs({ n: t.int }, statement, [2, 1])).toEqual([{ n: 2 }, { n: 3 }]);
  expect(await db.conn.queryAs({ n: t.int }, statement, [2n ** 63n - 1n, 4n])).toEqual([{ n: 5 }]);
});

it('sends arguments as they were at the call', async () => {
  const [bytes, date, box] = [Buffer.from('ab'), new Date(0), ref(1)];
  const args = [bytes, date, box];
  const pending = db.legacy.queryRowTuple('SELECT HEX(?), ?, ?', args);
  bytes.fill(0);
  date.setTime(1e12);
  box.value = 2;
  args.length = 0;
  expect(await pending).toEqual(['6162', new DateTime(1970, 1, 1), 1]);
});

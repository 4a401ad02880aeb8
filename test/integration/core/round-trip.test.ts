import fc from 'fast-check';
import { CalendarDate, type ColumnType, DateTime, sql, t, TimeDiff } from 'mysql-native-ts/safe';
import { expect, it } from 'vitest';
import { protocols, useConnection } from './support.js';

const db = useConnection();

const upTo = (max: number) => fc.integer({ min: 0, max });
const dateParts = [upTo(9999), upTo(12), upTo(28)] as const;
const timeParts = [upTo(59), upTo(59), fc.oneof(fc.constant(0), upTo(999999))] as const;

const decimals = fc.bigInt({ min: 1n - 10n ** 65n, max: 10n ** 65n - 1n }).map((units) => {
  const digits = String(units < 0n ? -units : units).padStart(31, '0');
  return `${units < 0n ? '-' : ''}${digits.slice(0, -30)}.${digits.slice(-30)}`;
});

const cases: [string, ColumnType<unknown>, fc.Arbitrary<any>][] = [
  ['INT', t.int, fc.integer()],
  ['BIGINT', t.int, fc.maxSafeInteger()],
  ['BIGINT', t.bigint, fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })],
  ['BIGINT UNSIGNED', t.bigint, fc.bigInt({ min: 0n, max: 2n ** 64n - 1n })],
  ['BIT(64)', t.bigint, fc.bigInt({ min: 0n, max: 2n ** 64n - 1n })],
  ['BIT(1)', t.bool, fc.boolean()],
  // MariaDB stores -0 as 0, and adding 0 does the same here.
  ['DOUBLE', t.number, fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)],
  [
    'FLOAT',
    t.number,
    fc.tuple(upTo(999999), upTo(60)).map(([digits, power]) => Number(`${digits}e${power - 30}`)),
  ],
  ['DECIMAL(65,30)', t.decimal, decimals],
  ['TEXT', t.text, fc.string({ unit: 'binary', maxLength: 400, size: 'max' })],
  ['VARCHAR(400)', t.text, fc.string({ unit: 'binary-ascii', maxLength: 400, size: 'max' })],
  ['BLOB', t.blob, fc.uint8Array({ maxLength: 600, size: 'max' }).map((bytes) => Buffer.from(bytes))],
  ['DATE', t.date, fc.tuple(...dateParts).map((parts) => new CalendarDate(...parts))],
  [
    'DATETIME(6)',
    t.dateTime,
    fc.tuple(...dateParts, upTo(23), ...timeParts).map((parts) => new DateTime(...parts)),
  ],
  [
    'TIME(6)',
    t.timeDiff,
    fc.tuple(fc.boolean(), upTo(837), ...timeParts).map((parts) => new TimeDiff(...parts)),
  ],
  [
    'TIMESTAMP(3)',
    t.instant,
    fc.date({ min: new Date(1000), max: new Date(2 ** 31 * 1000 - 1), noInvalidDate: true }),
  ],
];

it.each(cases)('stores random values in %s and reads them back as %s', async (column, type, arbitrary) => {
  const { conn } = db;
  await conn.exec("SET sql_mode = 'STRICT_ALL_TABLES'");
  await conn.exec(`CREATE TEMPORARY TABLE sample (id INT PRIMARY KEY, v ${column} NULL)`);
  const property = fc.asyncProperty(
    fc.array(fc.option(arbitrary), { maxLength: 20, size: 'max' }),
    async (values) => {
      await conn.exec('DELETE FROM sample');
      await Promise.all(values.map((v, id) => conn.exec(sql`INSERT INTO sample VALUES (${id}, ${v})`)));
      for (const { args } of protocols) {
        const rows = await conn.queryAs({ v: type.nullable }, 'SELECT v FROM sample ORDER BY id', args);
        expect(rows.map(({ v }) => v)).toStrictEqual(values);
      }
    },
  );
  await fc.assert(property, { seed: 20240229, numRuns: 25 });
});

it.each(["''", "'NO_BACKSLASH_ESCAPES'", "'ANSI_QUOTES'"])(
  'escapes any text under sql_mode %s',
  async (mode) => {
    await db.conn.exec(`SET sql_mode = ${mode}`);
    const text = fc.string({ unit: fc.constantFrom(...'\'"`\\\0\n\r\x1a%_?Z0né😀') });
    const property = fc.asyncProperty(text, async (value) => {
      expect(await db.legacy.queryValue(`SELECT ${db.conn.escape(value)} AS v`)).toBe(value);
    });
    await fc.assert(property, { seed: 20240229, numRuns: 200 });
  },
);

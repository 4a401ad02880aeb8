import { CalendarDate, DateTime, type Kind, t, TimeDiff } from 'mysql-native-ts/safe';
import { asVariant } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { server } from '../../support/server.js';
import { isMariaDB, isModernMySQL, protocols, table, useConnection } from './support.js';

const db = useConnection();

/** An SQL literal, and the `value` that it reads as. */
type Sample = [literal: string, value: unknown];
type Column = [type: string, kind: Kind, ...samples: Sample[]];

const exactly = (...values: (number | bigint)[]): Sample[] => values.map((value) => [String(value), value]);
const quoted = (...values: string[]): Sample[] => values.map((value) => [`'${value}'`, value]);
const bytes = (...hexes: string[]): Sample[] => hexes.map((hex) => [`x'${hex}'`, Buffer.from(hex, 'hex')]);

const columns: Column[] = [
  ['TINYINT', 'Byte', ...exactly(-128, -1, 0, 127)],
  ['BOOLEAN', 'Byte', ['TRUE', 1], ['2', 2]],
  ['TINYINT UNSIGNED', 'UByte', ...exactly(0, 251, 255)],
  ['SMALLINT', 'Short', ...exactly(-32768, 32767)],
  ['SMALLINT UNSIGNED', 'UShort', ...exactly(0, 65535)],
  ['YEAR', 'UShort', ...exactly(0, 1901, 2155)],
  ['MEDIUMINT', 'Int', ...exactly(-8388608, -1, 8388607)],
  ['MEDIUMINT UNSIGNED', 'UInt', ...exactly(0, 16777215)],
  ['INT', 'Int', ...exactly(-2147483648, 2147483647)],
  ['INT UNSIGNED', 'UInt', ...exactly(0, 2147483648, 4294967295)],
  ['INT(8) ZEROFILL', 'UInt', ...exactly(0, 42)],
  ['BIGINT', 'Long', ...exactly(-(2n ** 63n), -9007199254740993n, -1n, 9007199254740993n, 2n ** 63n - 1n)],
  ['BIGINT UNSIGNED', 'ULong', ...exactly(0n, 9007199254740991n, 9007199254740992n, 2n ** 64n - 1n)],
  ['BIGINT(255) ZEROFILL', 'ULong', ...exactly(7n, 2n ** 64n - 1n)],
  ['BIT(1)', 'Bit', ['0', false], ['1', true]],
  ['BIT(8)', 'ULong', ...exactly(0n, 48n, 53n, 255n)],
  ['BIT(16)', 'ULong', ...exactly(1n, 0x3132n)],
  ['BIT(64)', 'ULong', ...exactly(0n, 9007199254740993n, 0x3132333435363738n, 2n ** 64n - 1n)],
  ['FLOAT', 'Float', ...exactly(0, 0.1, -1.5, 1.17549e-38, 3.40282e38)],
  ['FLOAT ZEROFILL', 'Float', ...exactly(1.5)],
  ['FLOAT(20,10)', 'Float', ...exactly(0.1, -2.7)],
  ['FLOAT(10,2)', 'Float', ['19.99', 19.99], ['1234567.89', 1234567.9]],
  ['DOUBLE', 'Double', ...exactly(0.1, 0.30000000000000004, 5e-324, 1e15, 1e21, -Number.MAX_VALUE)],
  ['DOUBLE(30,20)', 'Double', ...exactly(0.1, -12345.678)],
  ['DECIMAL(5,2)', 'Decimal', ['0', '0.00'], ['1.5', '1.50'], ...quoted('-999.99')],
  ['DECIMAL(65,0)', 'Decimal', ...quoted('9'.repeat(65), `-${'9'.repeat(65)}`)],
  ['DECIMAL(65,30)', 'Decimal', ...quoted(`${'9'.repeat(35)}.${'9'.repeat(30)}`, `-0.${'0'.repeat(29)}1`)],
  ['DECIMAL(8,2) ZEROFILL', 'Decimal', ...quoted('0.00', '0.50', '100.00')],
  ['CHAR(4)', 'Text', ...quoted('', 'NULL', '😀é€')],
  ['VARCHAR(300)', 'Text', ...quoted(' a ', '\ufeffmark', 'x'.repeat(250), 'x'.repeat(251)), ["'\\0'", '\0']],
  ['VARCHAR(9) COLLATE utf8mb4_bin', 'Text', ...quoted('Straße')],
  ['TEXT CHARACTER SET latin1', 'Text', ...quoted('é€ÿ')],
  ['TINYTEXT COLLATE latin1_bin', 'Text', ...quoted('é')],
  ['MEDIUMTEXT CHARACTER SET utf16', 'Text', ...quoted('a😀')],
  ['LONGTEXT', 'Text', ...quoted('{}', 'x'.repeat(65535), 'x'.repeat(65536), '日本'.repeat(20000))],
  ["ENUM('a', '1', '')", 'Text', ...quoted('a', '1', '')],
  ["SET('a', 'b')", 'Text', ["'b,a'", 'a,b'], ...quoted('')],
  ['BINARY(3)', 'Blob', ["'a'", Buffer.of(0x61, 0, 0)]],
  ['VARBINARY(9)', 'Blob', ...bytes('', 'fb', 'fffe00')],
  ['TINYBLOB', 'Blob', ...bytes('ff'.repeat(255))],
  ['LONGBLOB', 'Blob', ...bytes('00', 'c3a9')],
  [
    'GEOMETRY',
    'Geometry',
    ['POINT(1, 2)', Buffer.from('000000000101000000000000000000f03f0000000000000040', 'hex')],
  ],
  [
    'JSON',
    'Json',
    [`'{"a": [1, "é", null]}'`, { a: [1, 'é', null] }],
    [`'[9007199254740993]'`, [9007199254740993n]],
    [`'"1"'`, '1'],
    ["'null'", null],
  ],
  [
    'DATE',
    'Date',
    ["'9999-12-31'", new CalendarDate(9999, 12, 31)],
    ["'0033-03-14'", new CalendarDate(33, 3, 14)],
    ["'2020-00-00'", new CalendarDate(2020, 0, 0)],
    ["'0000-00-00'", new CalendarDate(0, 0, 0)],
  ],
  [
    'DATETIME',
    'DateTime',
    ["'2021-03-14 02:30:00'", new DateTime(2021, 3, 14, 2, 30)],
    ["'2020-01-02'", new DateTime(2020, 1, 2)],
    ["'0000-00-00'", new DateTime(0, 0, 0)],
  ],
  ['DATETIME(1)', 'DateTime', ["'2020-01-02 00:00:00.5'", new DateTime(2020, 1, 2, 0, 0, 0, 500000)]],
  [
    'DATETIME(6)',
    'DateTime',
    ["'2020-01-02 03:04:05.123456'", new DateTime(2020, 1, 2, 3, 4, 5, 123456)],
    ["'9999-12-31 23:59:59.999999'", new DateTime(9999, 12, 31, 23, 59, 59, 999999)],
  ],
  [
    'TIMESTAMP(6)',
    'DateTime',
    ["'1970-01-01 00:00:01'", new DateTime(1970, 1, 1, 0, 0, 1)],
    ["'2038-01-19 03:14:07.000001'", new DateTime(2038, 1, 19, 3, 14, 7, 1)],
    ["'0000-00-00'", new DateTime(0, 0, 0)],
  ],
  [
    'TIME',
    'Time',
    ["'-838:59:59'", new TimeDiff(true, 838, 59, 59)],
    ["'00:00:00'", new TimeDiff(false, 0, 0, 0)],
    ["'24:00:00'", new TimeDiff(false, 24, 0, 0)],
    ["'838:59:59'", new TimeDiff(false, 838, 59, 59)],
  ],
  ['TIME(3)', 'Time', ["'01:02:03.050'", new TimeDiff(false, 1, 2, 3, 50000)]],
  ['TIME(6)', 'Time', ["'-00:00:00.000001'", new TimeDiff(true, 0, 0, 0, 1)]],
];

if (isMariaDB) {
  columns.push(
    ['UUID', 'Text', ...quoted('123e4567-e89b-12d3-a456-426655440000')],
    ['INET4', 'Text', ...quoted('192.0.2.1')],
    ['INET6', 'Text', ...quoted('2001:db8::1')],
  );
}
if (isModernMySQL && parseInt(server.version, 10) >= 9) {
  columns.push(['VECTOR(2)', 'Vector', ["STRING_TO_VECTOR('[0.1, -2]')", Float32Array.of(0.1, -2)]]);
}

function plainOf(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

async function create(type: string): Promise<void> {
  await db.conn.exec("SET sql_mode = ''");
  await db.conn.exec(`CREATE TEMPORARY TABLE sample (id INT PRIMARY KEY, v ${type} NULL)`);
}

describe('a column', () => {
  it.each(columns)(
    'of type %s reads as %s, and its values bind back unchanged',
    async (type, kind, ...samples) => {
      const { conn, legacy } = db;
      await create(type);
      const rows = [...samples.map(([literal]) => literal), 'NULL'].map(
        (literal, id) => `(${id}, ${literal})`,
      );
      await conn.exec(`INSERT INTO sample VALUES ${rows.join()}`);
      const values = [...samples.map(([, value]) => value), null];
      const select = 'SELECT v, id FROM sample ORDER BY id';

      for (const { args } of protocols) {
        const cells = (await conn.queryAll(select, args)).map((row) => row.at('v'));
        expect(cells.map((cell) => cell.kind)).toEqual([...samples.map(() => kind), 'Null']);
        expect(cells.map((cell) => cell.value)).toStrictEqual(values);
        expect(cells.map(asVariant)).toStrictEqual(values.map(plainOf));
        expect(await legacy.queryObjects(select, args)).toStrictEqual(
          values.map((value, id) => ({ v: plainOf(value), id })),
        );
        expect((await (await legacy.query(select, args)).toArray()).map((row) => row[0])).toStrictEqual(
          values.map(plainOf),
        );
        expect(await conn.queryAs({ id: t.int }, select, args)).toEqual(values.map((_, id) => ({ id })));
      }

      const stored = await conn.queryAll(select, []);
      await conn.exec('DELETE FROM sample');
      for (const row of stored) await conn.exec('INSERT INTO sample (v, id) VALUES (?, ?)', [...row]);
      expect(await table(legacy, select)).toStrictEqual(values.map((value, id) => [plainOf(value), id]));
    },
  );
});

describe.each(protocols)('over the $protocol protocol', ({ protocol, args }) => {
  const first = (statement: string) => db.legacy.queryRowTuple(statement, args);

  it('prints dates and times as the server does, whatever the zone of the process', async () => {
    const row = await db.conn.queryRow(
      "SELECT TIMESTAMP '2021-03-14 02:30:00', TIMESTAMP '2020-01-02 03:04:05.123456', DATE '0033-03-14', TIME '01:02:03.050'",
      args,
    );
    expect(new Date(2021, 2, 14, 2, 30).getHours()).toBe(3);
    expect([...row!].map(String)).toEqual([
      '2021-03-14 02:30:00',
      '2020-01-02 03:04:05.123456',
      '0033-03-14',
      '01:02:03.050000',
    ]);
  });

  it('keeps a date that only ALLOW_INVALID_DATES lets in', async () => {
    await create('DATE');
    await db.conn.exec("SET sql_mode = 'ALLOW_INVALID_DATES'");
    await db.conn.exec("INSERT INTO sample VALUES (1, '2021-02-31')");
    expect(String(await db.conn.queryValue('SELECT v FROM sample', args))).toBe('2021-02-31');
  });

  it('gives a FLOAT, and a DOUBLE of fixed scale, the digits that the server sends', async () => {
    await create('FLOAT');
    await db.conn.exec('INSERT INTO sample VALUES (1, 3.1415927)');
    const [float, third] = (await first('SELECT v, 1e0 * id / 3 FROM sample'))!;
    expect([float, third]).toEqual([protocol === 'text' ? 3.14159 : 3.1415927, 0.3333333333333333]);
    await db.conn.exec('ALTER TABLE sample MODIFY v DOUBLE(10,2)');
    expect(await first('SELECT v / 3 FROM sample')).toEqual([protocol === 'text' ? 1.046667 : 3.14 / 3]);
  });

  it('reads a FLOAT 0.1 as 0.1 through expressions that keep its type', async () => {
    await create('FLOAT');
    await db.conn.exec('INSERT INTO sample VALUES (1, 0.1)');
    expect(await first('SELECT MAX(v), COALESCE(MIN(v)) FROM sample')).toEqual([0.1, 0.1]);
  });

  it('keeps unsigned arithmetic exact', async () => {
    expect(await first('SELECT ~0, ~0 - 1, ~0 DIV 2, 1 << 63, ~0 + 0.0, CAST(~0 AS SIGNED)')).toEqual([
      18446744073709551615n,
      18446744073709551614n,
      9223372036854775807n,
      9223372036854775808n,
      '18446744073709551615.0',
      -1,
    ]);
  });

  it('reads the dates and times that functions make', async () => {
    const row = await first(
      "SELECT SEC_TO_TIME(-0.5), MAKETIME(-100, 2, 3), FROM_UNIXTIME(1.5), COALESCE(DATE '2020-01-01', NOW())",
    );
    expect(row).toStrictEqual([
      new TimeDiff(true, 0, 0, 0, 500000),
      new TimeDiff(true, 100, 2, 3),
      new DateTime(1970, 1, 1, 0, 0, 1, 500000),
      new DateTime(2020, 1, 1),
    ]);
  });

  it('parses what JSON functions return, but not their unquoted text', async () => {
    const document = `'{"a": "1"}'`;
    expect(
      await first(
        `SELECT JSON_OBJECT('é', 1), JSON_ARRAY(), JSON_EXTRACT(${document}, '$.a'), JSON_UNQUOTE(JSON_EXTRACT(${document}, '$.a'))`,
      ),
    ).toEqual([{ é: 1 }, [], '1', '1']);
  });

  it('tells JSON null from SQL NULL, and keeps the source of a document', async () => {
    await create('JSON');
    await db.conn.exec(`INSERT INTO sample VALUES (1, 'null'), (2, NULL), (3, '[1, 2]')`);
    const rows = await db.legacy.queryAll('SELECT v FROM sample ORDER BY id', args);
    expect(rows.map((row) => row.isNull(0))).toEqual([false, true, false]);
    const document = await db.conn.queryValue('SELECT v FROM sample WHERE id = 3', args);
    expect(document?.kind === 'Json' && document.text).toBe('[1, 2]');
  });

  it('reads what SHOW says as text', async () => {
    await create('INT');
    expect(await first("SHOW VARIABLES LIKE 'autocommit'")).toEqual(['autocommit', 'ON']);
    expect(await first("SHOW COLUMNS FROM sample LIKE 'v'")).toMatchObject({
      0: 'v',
      1: expect.stringMatching(/^int/),
      2: 'YES',
    });
    expect((await first('SHOW CREATE TABLE sample'))?.[1]).toMatch(/^CREATE TEMPORARY TABLE `sample`/);
  });

  it('finds each NULL in a row of any width', async () => {
    for (const width of [1, 6, 7, 14, 15, 251, 1100]) {
      const values = Array.from({ length: width }, (_, i) => (i % 3 === width % 3 ? null : i));
      expect(await first(`SELECT ${values.map(String).join()}`)).toEqual(values);
    }
  });

  it.runIf(isMariaDB && server.version.localeCompare('11.7', 'en', { numeric: true }) > 0)(
    "reads MariaDB's VECTOR, which travels as bytes, with t.vector",
    async () => {
      await create('VECTOR(2)');
      await db.conn.exec('INSERT INTO sample VALUES (1, ?)', [Float32Array.of(0.1, -2)]);
      expect(await db.conn.queryRowTuple([t.vector], 'SELECT v FROM sample', args)).toEqual([
        Float32Array.of(0.1, -2),
      ]);
    },
  );
});

import { createConnection } from 'mysql2/promise';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { server, useDatabase } from '../../support/server.js';
import { differential, isMariaDB, isModernMySQL, methods, numbers } from './support.js';

const database = useDatabase();
const same = differential(database);

const shape = (text: string) => `ST_GeomFromText('${text}')`;
const quoted = (...texts: string[]) => texts.map((text) => `'${text}'`);
const DATES = [
  '2020-01-02',
  '1000-01-01',
  '9999-12-31',
  '0033-01-02',
  '0000-00-00',
  '2020-00-00',
  '1883-11-18',
];
// The last two are skipped and repeated by the clocks of the tests' zone.
const MOMENTS = [
  ...DATES.map((date) => `${date} 13:04:05.678901`),
  '0000-00-00',
  '2021-03-14 02:30',
  '2021-11-07 01:30',
];

/** Each column type, with its extremes and oddities. Shorter lists are filled with NULL. */
const columns: Record<string, (string | number)[]> = {
  TINYINT: [-128, 127, 0],
  'TINYINT UNSIGNED': [255],
  BOOLEAN: [1, 0],
  SMALLINT: [-32768, 32767],
  'SMALLINT UNSIGNED': [65535],
  MEDIUMINT: [-8388608, 8388607],
  'MEDIUMINT UNSIGNED': [16777215],
  INT: [-2147483648, 2147483647],
  'INT UNSIGNED': [4294967295],
  'INT(6) ZEROFILL': [42],
  BIGINT: [
    7,
    '9007199254740991',
    '9007199254740992',
    '-9007199254740993',
    '-9223372036854775808',
    '9223372036854775807',
  ],
  'BIGINT UNSIGNED': [0, '18446744073709551615', '1234567890123456789'],
  'BIGINT(8) ZEROFILL': [42],
  FLOAT: [0.1, -3.4e38, 1e-30, 16777217],
  'FLOAT(9,3)': [1234.567],
  DOUBLE: [0.1, 1 / 3, -1.7976931348623157e308, 5e-324, 123456789.125],
  'DECIMAL(10,2)': ['1.50', '-0.01', 0],
  'DECIMAL(65,30)': ['12345678901234567890123456789012345.123456789012345678901234567891'],
  'DECIMAL(6,2) ZEROFILL': [1.5],
  'BIT(1)': [1, 0],
  'BIT(64)': ['18446744073709551615', 5],
  YEAR: [2020, 0, 1901],
  DATE: quoted(...DATES),
  DATETIME: quoted(...MOMENTS),
  'DATETIME(2)': quoted(...MOMENTS),
  'DATETIME(6)': quoted(...MOMENTS),
  'TIMESTAMP NULL': quoted('2020-06-02 03:04:05', '0000-00-00'),
  'TIMESTAMP(3) NULL': quoted('2020-06-02 03:04:05.5', '2020-06-02'),
  TIME: quoted('01:02:03', '-838:59:59', '00:00:00'),
  'TIME(6)': quoted('100:02:03.000004', '-00:00:00.5', '00:00:00'),
  'CHAR(5)': quoted('ab', ''),
  'VARCHAR(300)': [...quoted('naïve ☃ 😀', ''), "REPEAT('é', 300)"],
  'VARCHAR(5) CHARACTER SET latin1': quoted('é€'),
  'VARCHAR(5) COLLATE utf8mb4_bin': quoted('é'),
  TINYTEXT: quoted('a'),
  TEXT: ["REPEAT('ab', 200)"],
  MEDIUMTEXT: ["REPEAT('😀', 100)"],
  LONGTEXT: quoted('{"not": "json"}'),
  'BINARY(3)': ["X'00FF'"],
  'VARBINARY(5)': ["X'FB00'", "''"],
  TINYBLOB: ["X'80'"],
  BLOB: ["REPEAT(X'FE', 300)"],
  MEDIUMBLOB: ["X'01'"],
  LONGBLOB: ["X'02'"],
  "ENUM('a','é')": quoted('é'),
  "SET('a','b')": quoted('a,b', ''),
  JSON: quoted('{"a": [1, "é", null]}', 'null', '"text"', '{"big": 9007199254740993}'),
  POINT: [shape('POINT(1.5 -2)')],
  GEOMETRY: [
    'LINESTRING(0 0,1 1)',
    'POLYGON((0 0,9 0,9 9,0 0),(2 1,3 1,3 2,2 1))',
    'MULTIPOINT(1 1,2 2)',
    'MULTILINESTRING((0 0,1 1),(2 2,3 3))',
    'MULTIPOLYGON(((0 0,1 0,1 1,0 0)))',
    'GEOMETRYCOLLECTION(POINT(1 2),LINESTRING(0 0,1 1))',
  ].map(shape),
  ...(isMariaDB && { UUID: quoted('123e4567-e89b-12d3-a456-426614174000'), INET6: quoted('::1') }),
  ...(isModernMySQL && { 'VECTOR(2)': ["STRING_TO_VECTOR('[0.1,-2]')"] }),
  ...(isMariaDB && parseInt(server.version, 10) >= 12 && { 'VECTOR(2)': ["VEC_FromText('[0.1,-2]')"] }),
};
const types = Object.keys(columns);
const nameOf = (type: string) => `c${types.indexOf(type)}`;
const ROWS = MOMENTS.length;
const SELECT = 'SELECT kinds.*, NULL AS nothing, id / 3 AS ratio FROM kinds ORDER BY id';

beforeAll(async () => {
  await using admin = await createConnection(database.config);
  await admin.query("SET sql_mode = ''");
  await admin.query(
    `CREATE TABLE kinds (id INT PRIMARY KEY, ${types.map((type) => `${nameOf(type)} ${type}`)})`,
  );
  for (let id = 0; id < ROWS; id++)
    await admin.query(
      `INSERT INTO kinds VALUES (${id}, ${Object.values(columns).map((values) => values[id] ?? 'NULL')})`,
    );
});

const described = (field: any, next: () => unknown) => {
  const { type, name, table, db, length, extendedTypeName, extendedFormat } = field;
  return [type, name, table, db, length, extendedTypeName, extendedFormat, next()];
};
/** Over the binary protocol, mysql2 cannot give these as text or bytes. */
const isFixedWidth = ({ type }: any) => /^(TINY|SHORT|INT24|LONG|LONGLONG|YEAR|FLOAT|DOUBLE)$/.test(type);

const optionSets: [string, object][] = Object.entries({
  defaults: {},
  dateStrings: { dateStrings: true },
  'dateStrings for DATE and TIMESTAMP': { dateStrings: ['DATE', 'TIMESTAMP'] },
  'dateStrings for DATETIME': { dateStrings: ['DATETIME'] },
  'timezone Z': { timezone: 'Z' },
  'timezone +05:30': { timezone: '+05:30' },
  'timezone -08:00': { timezone: '-08:00' },
  supportBigNumbers: { supportBigNumbers: true },
  'bigNumberStrings alone': { bigNumberStrings: true },
  'both big number options': { supportBigNumbers: true, bigNumberStrings: true },
  decimalNumbers: { decimalNumbers: true },
  jsonStrings: { jsonStrings: true },
  rowsAsArray: { rowsAsArray: true },
  'nestTables true': { nestTables: true },
  'nestTables with a separator': { nestTables: '_' },
  'typeCast false': { typeCast: false },
  'typeCast by next()': { typeCast: described, dateStrings: ['DATE'] },
  'typeCast by string()': {
    typeCast: (field: any, next: any) =>
      isFixedWidth(field) ? next() : field.string(field.type === 'JSON' ? 'utf8' : undefined),
  },
  'typeCast by buffer()': {
    typeCast: (field: any, next: any) => (isFixedWidth(field) ? next() : field.buffer()),
  },
  'typeCast by geometry()': {
    typeCast: (field: any, next: any) => (field.type === 'GEOMETRY' ? field.geometry() : next()),
  },
});

describe.each(methods)('%s', (method) => {
  it.each(optionSets)('gives the rows and fields of every column type with %s', async (_, options) => {
    const [ofConnection, ofStatement] = await same(async ({ connect }) => [
      await (await connect(options))[method](SELECT),
      await (await connect())[method]({ sql: SELECT, ...options }),
    ]);
    expect(ofConnection[0]).toHaveLength(ROWS);
    expect(ofStatement[1]).toHaveLength(types.length + 3);
  });

  it("keeps mysql2's lossy defaults", async () => {
    const [rows] = await same(async ({ connect }) => (await connect())[method](SELECT));
    expect(rows[3][nameOf('BIGINT')]).toBe(-9007199254740992);
    expect(rows[0][nameOf('DATETIME(6)')]).toEqual(new Date('2020-01-02T18:04:05.678Z'));
    expect(rows[0][nameOf('FLOAT')]).toBe(method === 'query' ? 0.1 : 0.10000000149011612);
    expect(rows[0][nameOf('BIT(1)')]).toEqual(Buffer.of(1));
  });

  it("lets a statement's options win over the connection's, but no boolean over its typeCast function", async () => {
    const sql = "SELECT COUNT(*) AS n, DATE '2020-01-02' AS day";
    const rows = await same(async ({ connect }) => {
      const typeCast = (_: unknown, next: any) => ['outer', next()];
      const conn = await connect({
        supportBigNumbers: true,
        bigNumberStrings: true,
        dateStrings: true,
        rowsAsArray: true,
        typeCast,
      });
      const overrides = [
        { supportBigNumbers: false, dateStrings: false, rowsAsArray: false },
        { typeCast: false },
        { typeCast: (_: unknown, next: any) => ['inner', next()] },
      ];
      return Promise.all(overrides.map(async (options) => (await conn[method]({ sql, ...options }))[0][0]));
    });
    expect(rows[2]).toEqual([
      ['inner', '1'],
      ['inner', '2020-01-02'],
    ]);
  });

  it('keeps the last of two columns of one name, and takes any text for a name', async () => {
    const name = '"+process.exit()+\'\\\u2028${x}';
    const [rows] = await same(async ({ connect, module }) =>
      (await connect())[method](`SELECT 1 AS a, 2 AS ${module.escapeId(name, true)}, 3 AS a, 4 AS toString`),
    );
    expect(Object.entries(rows[0])).toEqual([
      ['a', 3],
      [name, 2],
      ['toString', 4],
    ]);
  });

  it('gives values that outlive the buffer they were read from', async () => {
    const sql = `SELECT UNHEX(SHA2(a.n * 100 + b.n, 256)) AS bytes, SHA2(a.n * 100 + b.n, 512) AS text
      FROM ${numbers(70, 'a')}, ${numbers(70, 'b')} ORDER BY a.n, b.n`;
    const rows = await same(async ({ connect }) => {
      const conn = await connect();
      const [first] = await conn[method](sql);
      await conn[method](`${sql} DESC`);
      return first.map(({ bytes, text }: any) => bytes.toString('hex') + text);
    });
    expect(new Set(rows).size).toBe(4900);
  });

  it('follows a change of the process zone', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    const dates = await same(async ({ connect }) => {
      const conn = await connect();
      const found = [];
      for (const zone of ['Asia/Tokyo', 'Europe/Oslo']) {
        vi.stubEnv('TZ', zone);
        found.push(
          (await conn[method]("SELECT TIMESTAMP '2020-01-02 12:00:00' AS at"))[0][0].at.toISOString(),
        );
      }
      return found;
    });
    expect(dates).toEqual(['2020-01-02T03:00:00.000Z', '2020-01-02T11:00:00.000Z']);
  });
});

it('gives numbers to a typeCast function as text or bytes over the text protocol', async () => {
  for (const reader of ['string', 'buffer']) {
    const [rows] = await same(async ({ connect }) =>
      (await connect()).query({
        sql: SELECT,
        typeCast: (field: any, next: any) => (isFixedWidth(field) ? field[reader]() : next()),
      }),
    );
    expect(String(rows[0][nameOf('INT(6) ZEROFILL')])).toBe('000042');
  }
});

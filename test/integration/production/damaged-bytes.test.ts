import type { Duplex } from 'node:stream';
import fc from 'fast-check';
import { connect, MySQLError, t, type Connection } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { beforeAll, describe, expect, it } from 'vitest';
import { forbidStrayErrors } from '../../support/faults.js';
import { server, useDatabase } from '../../support/server.js';
import { recordingSocket, replayingSocket, type Speech } from './recording.js';

forbidStrayErrors();
const { config } = useDatabase();

const seed = Number(process.env['FUZZ_SEED'] ?? 20_240_229);
const numRuns = Number(process.env['FUZZ_RUNS'] ?? 400);

const COLUMNS: [name: string, type: string, value: string][] = [
  ['a', 'TINYINT', '-7'],
  ['b', 'INT', '123456'],
  ['c', 'BIGINT UNSIGNED', '18446744073709551615'],
  ['d', 'FLOAT', '0.1'],
  ['e', 'DOUBLE', '1e300'],
  ['f', 'DECIMAL(9, 2)', '12.50'],
  ['g', 'VARCHAR(20)', "'Žofka 🐈'"],
  ['h', 'BLOB', "x'00fffb'"],
  ['i', 'JSON', `'{"a": [1, 2.5]}'`],
  ['j', 'DATE', "'2024-02-29'"],
  ['k', 'DATETIME(6)', "'2024-02-29 12:34:56.789'"],
  ['l', 'TIME(3)', "'-100:00:01.5'"],
  ['m', 'BIT(9)', '257'],
];
const Shape = {
  a: t.int.nullable,
  b: t.number.nullable,
  c: t.bigint.nullable,
  d: t.number.nullable,
  e: t.value,
  f: t.decimal.nullable,
  g: t.text.nullable,
  h: t.blob.nullable,
  i: t.json().nullable,
  j: t.date.nullable,
  k: t.instant.nullable,
  l: t.timeDiff.nullable,
};
const ALL = 'SELECT * FROM v';

beforeAll(async () => {
  await using conn = await connect(config);
  await conn.exec(`CREATE TABLE v (${COLUMNS.map(([name, type]) => `${name} ${type}`).join()})`);
  const values = `(${COLUMNS.map(([, , value]) => value).join()})`;
  await conn.exec(`INSERT INTO v VALUES ${values}, (${COLUMNS.map(() => 'NULL').join()}), ${values}`);
  await conn.exec('CREATE PROCEDURE p() BEGIN SELECT g FROM v; SELECT k, i FROM v; END');
});

async function readRange(conn: Connection, sql: string, args?: []): Promise<unknown[]> {
  const range = await conn.query(sql, args);
  const rows = [];
  do for await (const row of range) rows.push([...row].map(String));
  while (await range.nextResult());
  return rows;
}

/** Each gives the commands that it has issued. */
const conversations: [string, (conn: Connection) => Promise<unknown>[], { compress: boolean }?][] = [
  ['a login', () => []],
  ['text rows', (conn) => [conn.queryAll(ALL)]],
  ['binary rows', (conn) => [conn.queryAll(ALL, []), conn.queryRow(ALL, [])]],
  ['text rows in a shape', (conn) => [conn.queryAs(Shape, ALL)]],
  ['binary rows in a shape', (conn) => [conn.queryAs(Shape, `${ALL} WHERE ?`, [1])]],
  ['unsafe objects', (conn) => [unsafe(conn).queryObjects(ALL), unsafe(conn).queryObjects(ALL, [])]],
  ['a range of text results', (conn) => [readRange(conn, 'CALL p()')]],
  ['a range of binary results', (conn) => [readRange(conn, 'CALL p()', [])]],
  [
    'a column in chunks',
    (conn) =>
      [undefined, []].map((args) =>
        conn.queryAll('SELECT a, h, g FROM v', args, {
          columnSpecials: [{ index: 1, chunkDelegate: String }],
        }),
      ),
  ],
  [
    'errors and changes of state',
    (conn) => [
      conn.exec("SET time_zone = '+02:00'"),
      conn.exec('DO missing').catch((error: MySQLError) => error.code),
      conn.transaction((tx) => Promise.all([tx.exec('UPDATE v SET a = a'), tx.exec('DO 1')])),
      conn.selectDB('mysql'),
      conn.pingServer(),
    ],
  ],
  ['compressed rows', (conn) => [conn.queryAll(ALL), conn.queryAll(ALL, [])], { compress: true }],
];

/** The bytes that mean most in the protocol are the likeliest. */
const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xfb, 0xfc, 0xfd, 0xfe, 0xff), fc.nat(0xff));
const damage = fc.record({
  // In millionths of the way through the bytes.
  place: fc.noBias(fc.nat(999_999)),
  kind: fc.constantFrom('overwrite', 'overwrite', 'overwrite', 'overwrite', 'overwrite', 'insert', 'remove'),
  bytes: fc.array(byte, { minLength: 1, maxLength: 3 }),
});
type Damage = typeof damage extends fc.Arbitrary<infer T> ? T : never;

function damaged(speeches: readonly Speech[], { place, kind, bytes }: Damage): Speech[] {
  const total = speeches.reduce((sum, speech) => sum + speech.bytes.length, 0);
  let next = Math.floor((total * place) / 1_000_000);
  return speeches.map((speech) => {
    const at = next;
    next -= speech.bytes.length;
    if (at < 0 || next >= 0) return speech;
    const added = Buffer.from(kind === 'remove' ? [] : bytes);
    const rest = speech.bytes.subarray(kind === 'insert' ? at : at + bytes.length);
    return { ...speech, bytes: Buffer.concat([speech.bytes.subarray(0, at), added, rest]) };
  });
}

describe(`a real server's bytes, damaged with seed ${seed},`, () => {
  it.for(conversations)('give nothing but MySQLErrors, and settle: %s', async ([, converse, options]) => {
    const run = async (openSocket: () => Duplex, onLogin?: () => void): Promise<unknown[]> => {
      const conn = await connect({ ...config, ...options, ssl: false, connectTimeout: 0, openSocket });
      onLogin?.();
      const results = await Promise.allSettled(converse(conn));
      await conn.close();
      return results.flatMap((result) => (result.status === 'rejected' ? [result.reason as unknown] : []));
    };
    const speeches: Speech[] = [];
    let loginLength = 0;
    const record = (): Duplex => recordingSocket(server, speeches);
    expect(await run(record, () => (loginLength = speeches.length))).toEqual([]);
    expect(await run(() => replayingSocket(speeches))).toEqual([]);

    const spared = speeches.length > loginLength ? loginLength : 0;
    let malformed = 0;
    const property = fc.asyncProperty(fc.array(damage, { minLength: 1, maxLength: 3 }), async (damages) => {
      const script = [...speeches.slice(0, spared), ...damages.reduce(damaged, speeches.slice(spared))];
      const errors = await run(() => replayingSocket(script)).catch((error: unknown) => [error]);
      for (const error of errors) {
        if (!(error instanceof MySQLError)) throw error;
        // The transport wraps what a parser throws, which would hide a read past the end.
        if (error.cause instanceof TypeError || error.cause instanceof RangeError) throw error.cause;
        if (error.name === 'ProtocolError') malformed++;
      }
    });
    await fc.assert(property, { seed, numRuns, timeout: 20_000 });
    expect(malformed).toBeGreaterThan(numRuns / 20);
  });
});

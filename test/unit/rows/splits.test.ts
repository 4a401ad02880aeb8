import fc from 'fast-check';
import { SQLType, t, type Connection, type MySQLError } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { forbidStrayErrors } from '../../support/faults.js';
import { readSizes } from '../protocol/support.js';
import { SEEDED } from '../values/support.js';
import { answeredWith, argsFor, cell, result, row, TEXT, type Column } from './support.js';

forbidStrayErrors();

const COLUMNS: Column[] = [
  { name: 'text', ...TEXT },
  { name: 'int', type: SQLType.INT },
  { name: 'blob', type: SQLType.BLOB },
  { name: 'price', type: SQLType.NEWDECIMAL },
];
const Shape = {
  text: t.text.nullable,
  int: t.int.nullable,
  blob: t.blob.nullable,
  price: t.decimal.nullable,
};
const INTERRUPTED = '\xff\x25\x05#70100Query execution was interrupted';

const record = fc.record(
  {
    text: fc.option(fc.oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 90, size: 'max' }))),
    int: fc.option(fc.integer()),
    blob: fc.option(fc.uint8Array({ maxLength: 300, size: 'max' }).map((bytes) => Buffer.from(bytes))),
    price: fc.option(fc.nat().map((cents) => (cents / 100).toFixed(2))),
  },
  { noNullPrototype: true },
);
type Stored = typeof record extends fc.Arbitrary<infer T> ? T : never;

function encode(binary: boolean, { text, int, blob, price }: Stored): string {
  const cells = [text, int?.toString() ?? null, blob, price].map((value) =>
    value === null ? null : cell(value),
  );
  if (binary && int !== null) cells[1] = Buffer.from(Int32Array.of(int).buffer).toString('latin1');
  return row(binary, cells);
}

type Read = (conn: Connection, args: [] | undefined) => Promise<unknown[]>;

const readInChunks: Read = async (conn, args) => {
  const blobs: Buffer[] = [];
  const chunks: Buffer[] = [];
  const chunkDelegate = (chunk: Buffer, finished: boolean): void => {
    chunks.push(chunk);
    if (finished) blobs.push(Buffer.concat(chunks.splice(0)));
  };
  const columnSpecials = [{ index: 2, chunkSize: 64, chunkDelegate }];
  const rows = await conn.queryAs(Shape, 'SELECT', args, { columnSpecials });
  return rows.map((one) => ({ ...one, blob: one.blob && blobs.shift() }));
};

const reads: [string, Read][] = [
  ['rows', async (conn, args) => (await unsafe(conn).queryAll('SELECT', args)).map((one) => one.asAA())],
  ['objects', (conn, args) => unsafe(conn).queryObjects('SELECT', args)],
  ['a shape', (conn, args) => conn.queryAs(Shape, 'SELECT', args)],
  ['a range', async (conn, args) => (await conn.query('SELECT', args)).as(Shape).toArray()],
  ['a column in chunks', readInChunks],
];

describe('however the bytes of a result are split', () => {
  const seeded = { ...SEEDED, numRuns: 100 };
  const answer = fc.record({
    stored: fc.array(record),
    binary: fc.boolean(),
    compress: fc.boolean(),
    readSizes,
  });

  it.each(reads)('%s give what was sent, and keep it through the next result', async (_, read) => {
    const property = fc.asyncProperty(answer, async ({ stored, binary, compress, readSizes }) => {
      const rows = stored.map((one) => encode(binary, one));
      await using conn = await answeredWith(result(COLUMNS, rows), readSizes, { compress });
      const twice = [await read(conn, argsFor(binary)), await read(conn, argsFor(binary))];
      expect(twice).toEqual([stored, stored]);
    });
    await fc.assert(property, seeded);
  });

  it('a range gives the rows before an error, and then the error', async () => {
    const property = fc.asyncProperty(answer, async ({ stored, binary, compress, readSizes }) => {
      const rows = stored.map((one) => encode(binary, one));
      await using conn = await answeredWith(result(COLUMNS, rows, INTERRUPTED), readSizes, { compress });
      const seen: unknown[] = [];
      try {
        for await (const one of (await conn.query('SELECT', argsFor(binary))).as(Shape)) seen.push(one);
      } catch (error) {
        seen.push((error as MySQLError).code);
      }
      expect(seen).toEqual([...stored, 'ER_QUERY_INTERRUPTED']);
      await conn.pingServer();
    });
    await fc.assert(property, seeded);
  });
});

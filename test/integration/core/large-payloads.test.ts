import { createHash } from 'node:crypto';
import { connect, t } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { failure, numbers, protocols, table, useConnection } from './support.js';

const db = useConnection();

const FRAME = 2 ** 24 - 1;
/** Its length divides no frame, so a piece that lands in the wrong place shows. */
const PATTERN = 'abcdefghijk';
const payloadSizes = [FRAME - 1, FRAME, FRAME + 1, 2 * FRAME];

const sha256 = (data: string | Buffer): string => createHash('sha256').update(data).digest('hex');
const patterned = (size: number): Buffer => Buffer.alloc(size, PATTERN);
const patternedSql = (size: number): string =>
  `LEFT(REPEAT(_binary'${PATTERN}', ${Math.ceil(size / PATTERN.length)}), ${size})`;

/** The size of the value that, behind its length, takes `room` bytes. */
const valueSize = (room: number): number => (room - 4 <= FRAME ? room - 4 : room - 9);

describe('a command', () => {
  it.each(payloadSizes)('of %i bytes of text arrives whole', async (size) => {
    const text = patterned(size - 1 - "SELECT SHA2('', 256) AS v".length).toString();
    expect(await db.legacy.queryValue(`SELECT SHA2('${text}', 256) AS v`)).toBe(sha256(text));
  });

  it.each(payloadSizes)('of %i bytes with an argument arrives whole', async (size) => {
    // The command, statement id, flags, iteration count, NULL bitmap, types flag and one type.
    const bytes = patterned(valueSize(size - 14));
    expect(await db.legacy.queryValue('SELECT SHA2(?, 256)', [bytes])).toBe(sha256(bytes));
  });
});

describe.each(protocols)('a row of the $protocol protocol', ({ protocol, args }) => {
  it.each(payloadSizes)('of %i bytes arrives whole, and so does the next', async (size) => {
    const length = valueSize(protocol === 'text' ? size : size - 2);
    const [rows, next] = await Promise.all([
      db.conn.queryAs({ v: t.blob }, `SELECT ${patternedSql(length)} AS v`, args),
      db.legacy.queryValue("SELECT 'next'"),
    ]);
    expect(rows.map(({ v }) => sha256(v))).toEqual([sha256(patterned(length))]);
    expect(next).toBe('next');
  });

  it('streams when it starts with the byte that also ends a result', async () => {
    const range = await db.conn.query(`SELECT ${patternedSql(2 ** 24)}, n FROM ${numbers(2)}`, args);
    const seen = [];
    for await (const row of range) seen.push([sha256(row.get(0, t.blob)), row.get(1, t.int)]);
    const sum = sha256(patterned(2 ** 24));
    expect(seen).toEqual([
      [sum, 1],
      [sum, 2],
    ]);
  });

  it('keeps a character that straddles two frames', async () => {
    const text = await db.legacy.queryValue("SELECT REPEAT('😀', 4194305)", args);
    expect(text === '😀'.repeat(4194305)).toBe(true);
  });

  it('shares no memory with what is read later', async () => {
    const select = (letter: string) =>
      `SELECT REPEAT(_binary'${letter}', n * n * n * 100) AS b, REPEAT('${letter}', n) AS s FROM ${numbers(10)}`;
    const whole = await table(db.legacy, select('a'), args);
    const streamed = await (await db.legacy.query(select('a'), args)).toArray();
    for (const [bytes] of await table(db.legacy, select('b'), args)) (bytes as Buffer).fill('c');
    await (await db.legacy.query(select('d'), args)).toArray();

    const expected = Array.from({ length: 10 }, (_, i) => [
      sha256('a'.repeat((i + 1) ** 3 * 100)),
      'a'.repeat(i + 1),
    ]);
    expect(whole.map(([bytes, text]) => [sha256(bytes as Buffer), text])).toEqual(expected);
    expect(streamed.map((row) => [sha256(row[0]), row[1]])).toEqual(expected);
  });
});

it("refuses a command that passes the server's max_allowed_packet, without losing the connection", async () => {
  const limit = await db.legacy.queryValue('SELECT @@GLOBAL.max_allowed_packet');
  await db.conn.exec('SET GLOBAL max_allowed_packet = 65536');
  await using conn = await connect(db.database.config).finally(() =>
    db.conn.exec(`SET GLOBAL max_allowed_packet = ${limit}`),
  );
  const statement = (payload: number) => 'SELECT 1 AS v'.padEnd(payload - 1);
  expect(await failure(conn.queryValue(statement(65536)))).toMatchObject({
    name: 'LimitError',
    code: 'PACKET_TOO_LARGE',
  });
  expect(await conn.queryRowTuple([t.int], statement(65535))).toEqual([1]);
});

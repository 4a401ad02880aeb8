import { createHash, randomBytes } from 'node:crypto';
import { t, type ConnectionOptions } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { forbidStrayErrors, outcome, times } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import { int, manyRows, open } from './support.js';

forbidStrayErrors();
const config = { ...useDatabase().config, compress: true };

const MAX_FRAME = 0xffffff;

function digest(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}

describe('compression', () => {
  it('shrinks what goes over the wire in both directions', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const text = 'all work and no play '.repeat(50_000);
    expect(await conn.queryRowTuple([t.text], 'SELECT ?', [text])).toEqual([text]);
    expect(proxy.latest.toServer.passed).toBeLessThan(20_000);
    expect(proxy.latest.toClient.passed).toBeLessThan(20_000);
  });

  it('carries commands of every length around the one from which they are deflated', async () => {
    const conn = await open(config);
    const lengths = times(100, (i) => int(conn, `SELECT LENGTH('${'x'.repeat(i)}')`));
    expect(await Promise.all(lengths)).toEqual(times(100, (i) => i));
  });

  it('sends commands that end at and around the end of a frame', async () => {
    const conn = await open(config);
    const overhead = "_SELECT LENGTH('')".length;
    // The frame's own header of 4 bytes is compressed with it, so there are two edges.
    const sizes = [-5, -4, -3, -1, 0, 1].map((step) => MAX_FRAME + step - overhead);
    const lengths = sizes.map((size) => int(conn, `SELECT LENGTH('${'x'.repeat(size)}')`));
    expect(await Promise.all(lengths)).toEqual(sizes);
  });

  it('receives rows that end at and around the end of a frame', async () => {
    const conn = await open(config);
    const sizes = [-9, -8, -5, -4, -3, 1].map((step) => MAX_FRAME + step);
    const lengths = sizes.map(
      async (size) => (await conn.queryRowTuple([t.text], `SELECT REPEAT('x', ${size})`))?.[0].length,
    );
    expect(await Promise.all(lengths)).toEqual(sizes);
  });

  it.for<[string, () => Buffer]>([
    ['40 MB that shrink', () => Buffer.alloc(40_000_000, 'a pattern of 23 bytes, ')],
    ['17 MB that do not', () => randomBytes(17_000_000)],
  ])('echoes %s, between pipelined commands', async ([, make]) => {
    const conn = await open(config);
    const bytes = make();
    const [before, echo, after] = await Promise.all([
      int(conn, 'SELECT 1'),
      conn.queryRowTuple([t.blob], 'SELECT CAST(? AS BINARY)', [bytes]),
      int(conn, 'SELECT 2'),
    ]);
    expect([before, digest(echo![0]), after]).toEqual([1, digest(bytes), 2]);
  });

  it.for<[string, ConnectionOptions]>([
    ['plain', {}],
    ['over TLS', { ssl: 'required' }],
  ])('keeps 3000 pipelined results, errors and evictions apart, %s', async ([, options]) => {
    const conn = await open({ ...config, ...options, statementCacheSize: 3 });
    const text = (i: number): string => `${i},`.repeat(i % 11 === 0 ? 5000 : i % 40);
    const answers = times(3000, async (i) => {
      if (i % 7 === 0) return await outcome(conn.queryAll('SELECT * FROM missing'));
      const row =
        i % 2 === 0
          ? await conn.queryRowTuple([t.text], `SELECT '${text(i)}'`)
          : await conn.queryRowTuple([t.text], `SELECT ? AS c${Math.floor(i / 100)}`, [text(i)]);
      return row?.[0];
    });
    expect(await Promise.all(answers)).toEqual(
      times(3000, (i) => (i % 7 === 0 ? 'ServerError ER_NO_SUCH_TABLE' : text(i))),
    );
  });

  it('streams a result of more frames than a sequence number counts, and purges another', async () => {
    const conn = await open(config);
    const sql = `SELECT REPEAT('x', 100) FROM ${manyRows(5)}`;
    let bytes = 0;
    for await (const row of await conn.query(sql)) bytes += row.get(0, t.text).length;
    await conn.query(sql);
    expect([bytes, await int(conn, 'SELECT 1')]).toEqual([10_000_000, 1]);
  });

  it('reads several results of one command, and an error among them', async () => {
    const conn = await open({ ...config, multipleStatements: true });
    const range = await conn.query("SELECT REPEAT('x', 50000); DO 1; SELECT 2; SELECT * FROM missing");
    expect(range.front.get(0, t.text)).toHaveLength(50_000);
    expect(await range.nextResult()).toBe(true);
    expect(range.front.get(0, t.int)).toBe(2);
    expect(await outcome(range.nextResult())).toBe('ServerError ER_NO_SUCH_TABLE');
    expect(await int(conn, 'SELECT 3')).toBe(3);
  });

  it("reads a procedure's results over both protocols", async () => {
    const conn = await open(config);
    await conn.exec("CREATE PROCEDURE two() BEGIN SELECT 1; SELECT REPEAT('x', 50000); END");
    const firsts = [int(conn, 'CALL two()'), int(conn, 'CALL two()', []), int(conn, 'SELECT 3')];
    expect(await Promise.all(firsts)).toEqual([1, 1, 3]);
  });

  it('uploads a file, a batch and an argument in chunks', async () => {
    const conn = await open(config);
    await conn.exec('CREATE TABLE line (text LONGTEXT)');
    const infile = times(600, () => `${'x'.repeat(999)}\n`);
    await conn.exec("LOAD DATA LOCAL INFILE 'lines' INTO TABLE line", undefined, { infile });
    await conn.execBatch(
      'INSERT INTO line VALUES (?)',
      times(400, () => ['y'.repeat(1000)]),
    );
    const insert = await conn.prepare('INSERT INTO line VALUES (?)');
    insert.setArg(0, 'z'.repeat(300_600), { chunkSize: 1000 });
    await conn.exec(insert);
    const totals = await conn.queryRowTuple([t.int, t.int], 'SELECT COUNT(*), SUM(LENGTH(text)) FROM line');
    expect(totals).toEqual([1001, 1_300_000]);
  });

  it('stays on through a reset and a reconnect', async () => {
    const conn = await open(config);
    const state = async (): Promise<unknown> =>
      (await conn.queryRow("SHOW SESSION STATUS LIKE 'Compression'"))?.get(1, t.text);
    await conn.reset();
    expect(await state()).toBe('ON');
    await conn.reconnect();
    expect(await state()).toBe('ON');
  });
});

import { createReadStream } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { SvrCapFlags } from 'mysql-native-ts/unsafe';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually, outcome, outcomes } from '../../support/faults.js';
import { Admin, apis, failure, upTo } from './support.js';

const admin = new Admin('CREATE TABLE line (id INT PRIMARY KEY, body TEXT)');
const { config } = admin;

let folder: string;
let file: string;
/** Names a file that exists, and that the driver must never open. */
let LOAD: string;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'load-data-'));
  file = join(folder, 'lines.tsv');
  await writeFile(file, '99\tfrom the file\n');
  LOAD = `LOAD DATA LOCAL INFILE ${admin.conn.escape(file)} INTO TABLE line CHARACTER SET utf8mb4`;
});
beforeEach(() => admin.run('TRUNCATE line'));
afterAll(() => rm(folder, { recursive: true }));

const lines = () => admin.table('SELECT * FROM line ORDER BY id');

describe.each(apis)('LOAD DATA LOCAL in the $name API', (api) => {
  it.each<[string, () => any]>([
    ['a Node stream', () => Readable.from(['1\t', '', 'é😀\n'])],
    ['a web stream', () => new Blob(['1\té😀\n']).stream()],
    ['an array', () => ['1\t', Buffer.alloc(0), Buffer.from('é😀')]],
    ['a Buffer', () => Buffer.from('1\té😀')],
  ])('reads %s, and not the file that the statement names', async (_, infile) => {
    const result = await api.openPool(config).exec(LOAD, undefined, { infile: infile() });
    expect([result.affectedRows, await lines()]).toEqual([1, [[1, 'é😀']]]);
  });

  it('reads a file that the caller opens, and an empty source', async () => {
    const conn = await api.open(config);
    expect((await conn.exec(LOAD, undefined, { infile: [] })).affectedRows).toBe(0);
    await conn.exec(api.entry.sql`${api.entry.sql.raw(LOAD)}`, undefined, { infile: createReadStream(file) });
    expect(await lines()).toEqual([[99, 'from the file']]);
  });

  it('sends more packets than a sequence number counts, each under max_allowed_packet', async () => {
    await admin.setGlobal('max_allowed_packet', 32_768);
    const rows = upTo(2000).map((id) => `${id}\t${'x'.repeat(100)}\n`);
    const infile = [...rows.slice(0, 600), rows.slice(600).join('')];
    expect((await (await api.open(config)).exec(LOAD, undefined, { infile })).affectedRows).toBe(2000);
    expect(await admin.table('SELECT SUM(id), SUM(LENGTH(body)) FROM line')).toEqual([['2001000', '200000']]);
  });

  it("sends nothing without infile, and never another command's stream", async () => {
    const conn = await api.open(config);
    const calls = [
      conn.exec('DO 1', undefined, { infile: ['1\tunasked\n'] }),
      conn.exec(LOAD),
      conn.exec(LOAD, undefined, { infile: ['2\tasked\n'] }),
      conn.exec(`/* again */ ${LOAD}`),
      conn.exec('DO 1'),
    ];
    const refused = 'UsageError INFILE_NOT_GIVEN';
    expect(await outcomes(calls)).toEqual(['ok', refused, 'ok', refused, 'ok']);
    expect(await lines()).toEqual([[2, 'asked']]);
  });

  it('gives the stream to only the first of several statements', async () => {
    const conn = await api.open({ ...config, multipleStatements: true });
    const load = conn.exec(`DO 1; ${LOAD}; ${LOAD}`, undefined, { infile: ['1\ta\n'] });
    expect(await outcome(load)).toBe('UsageError INFILE_NOT_GIVEN');
    expect(await api.table(conn, 'SELECT * FROM line')).toEqual([[1, 'a']]);
  });

  it('refuses a path as infile, and a stream that was read already', async () => {
    const conn = await api.open(config);
    expect(await outcome(conn.exec(LOAD, undefined, { infile: file }))).toBe('UsageError INVALID_OPTION');
    const infile = Readable.from(['1\ta\n']);
    await conn.exec(LOAD, undefined, { infile });
    expect(await outcome(conn.exec(LOAD, undefined, { infile }))).toBe('UsageError STREAM_ALREADY_READ');
    expect(await lines()).toEqual([[1, 'a']]);
  });

  it('stores nothing of a source that throws midway, and the pool goes on', async () => {
    const pool = api.openPool({ ...config, maxConcurrency: 1 });
    const threadId = await api.value(pool, 'SELECT CONNECTION_ID()');
    const oops = new Error('oops');
    async function* infile() {
      yield '1\twhole\n2\tha';
      await admin.untilRunning('LOAD DATA');
      throw oops;
    }
    expect(await failure(pool.exec(LOAD, undefined, { infile: infile() }))).toBe(oops);
    await admin.untilGone(threadId);
    expect(await api.table(pool, 'SELECT * FROM line')).toEqual([]);
  });

  it('keeps the connection and its transaction when the source fails before its first byte', async () => {
    const conn = await api.open(config);
    await conn.transaction(async (tx) => {
      await tx.exec("INSERT INTO line VALUES (1, 'kept')");
      const infile = createReadStream(join(folder, 'absent.tsv'));
      expect((await failure(tx.exec(LOAD, undefined, { infile }))).code).toBe('ENOENT');
    });
    expect(await lines()).toEqual([[1, 'kept']]);
  });

  it('is part of its transaction, and counts the rows that it skips as warnings', async () => {
    const conn = await api.open(config);
    await conn.exec('BEGIN');
    const result = await conn.exec(LOAD, undefined, { infile: ['1\ta\n1\tb\n'] });
    await conn.exec('ROLLBACK');
    expect([result.affectedRows, result.warnings, await lines()]).toEqual([1, 1, []]);
  });

  it('stops reading an endless stream when it is aborted', async () => {
    const conn = await api.open(config);
    const controller = new AbortController();
    const infile = new Readable({ read: () => setImmediate(() => infile.push('1\ta\n')) });
    const load = outcome(conn.exec(LOAD, undefined, { infile, signal: controller.signal }));
    await eventually(() => expect(infile.readableDidRead).toBe(true));
    controller.abort();
    expect(await load).toBe('AbortError ABORT_ERR');
    await eventually(() => expect(infile.destroyed).toBe(true));
    await admin.untilGone(conn.threadId);
    expect(await lines()).toEqual([]);
  });

  it('is refused by the server without the LOCAL_FILES capability', async () => {
    const conn = await api.open({ ...config, capabilities: SvrCapFlags.FOUND_ROWS });
    expect((await failure(conn.exec(LOAD, undefined, { infile: ['1\ta\n'] }))).name).toBe('ServerError');
    expect(await api.table(conn, 'SELECT * FROM line')).toEqual([]);
  });
});

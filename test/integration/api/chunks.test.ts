import { createHash, randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type ParameterSpecialization, SQLType } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { eventually, outcome, times } from '../../support/faults.js';
import { Admin, apis, failure, gate, protocols, sessionStatus, thrown } from './support.js';

const admin = new Admin(
  'CREATE TABLE file (id INT PRIMARY KEY, body LONGBLOB, label LONGTEXT)',
  'CREATE TABLE typed (latin TEXT CHARACTER SET latin1, doc JSON)',
);
const { config } = admin;

const INSERT = 'INSERT INTO file (id, body) VALUES (?, ?)';
const bodies = async () =>
  (await admin.column('SELECT body FROM file ORDER BY id')).map((body) => body?.toString());
beforeEach(() => admin.run('TRUNCATE file', 'TRUNCATE typed'));

const oops = new Error('oops');

function readerOf(bytes: Buffer): (buffer: Buffer) => number {
  let at = 0;
  return (buffer) => {
    const count = bytes.copy(buffer, 0, at);
    at += count;
    return count;
  };
}

/** A column specialization that notes each call as text, with `!` behind a value's last chunk. */
function recorder(index: number, chunkSize?: number) {
  const calls: string[] = [];
  const chunkDelegate = (chunk: Buffer, finished: boolean) => calls.push(`${chunk}${finished ? '!' : ''}`);
  return { calls, special: { index, chunkSize, chunkDelegate } };
}

describe.each(apis)('in the $name API', (api) => {
  async function prepared(special: ParameterSpecialization, value: unknown = null) {
    const conn = await api.open(config);
    const insert = await conn.prepare(INSERT);
    insert.setArg(0, 1);
    insert.setArg(1, value, special);
    return { conn, insert };
  }

  it('moves a BLOB of several frames in and out through a pool, with the same hash', async () => {
    const pool = api.openPool({ ...config, maxPacketSize: 1 << 20 });
    const [sent, received] = [createHash('sha256'), createHash('sha256')];
    function* source() {
      for (let i = 0; i < 18; i++) {
        const piece = randomBytes(1_000_003);
        sent.update(piece);
        yield piece;
      }
    }
    const insert = await pool.prepare(INSERT);
    insert.setArg(0, 1);
    insert.setArg(1, null, { stream: Readable.from(source()) });
    await pool.exec(insert);

    const select = await pool.prepare('SELECT body, SHA2(body, 256) FROM file');
    select.columnSpecials = [{ index: 0, chunkDelegate: (chunk) => received.update(chunk) }];
    const hash = sent.digest('hex');
    expect(await api.table(pool, select)).toEqual([[Buffer.alloc(0), hash]]);
    expect(received.digest('hex')).toBe(hash);
  });

  describe('an argument in chunks', () => {
    it.each(['', 'abc', 'abcd', 'abcdefgh', 'abcdefghi'])("takes '%s' from a chunkDelegate", async (text) => {
      const chunkDelegate = vi.fn(readerOf(Buffer.from(text)));
      const { conn, insert } = await prepared({ chunkSize: 4, chunkDelegate });
      await conn.exec(insert);
      expect(await bodies()).toEqual([text]);
      expect(chunkDelegate).toHaveBeenCalledTimes(Math.floor(text.length / 4) + 1);
    });

    it.each<[string, () => ParameterSpecialization, unknown?]>([
      ['a web stream', () => ({ stream: new Blob(['ab', 'cé']).stream() })],
      [
        'an array of strings and bytes',
        () => ({ stream: ['a', '', new Uint8Array([0, 98, 0]).subarray(1, 2), 'cé'] }),
      ],
      ['an async chunkDelegate', () => ({ chunkDelegate: async (buffer) => buffer.write('abcé') })],
      ['its own text', () => ({}), 'abcé'],
      ['its own bytes', () => ({}), new TextEncoder().encode('abcé')],
    ])('comes from %s', async (_, special, value) => {
      const { conn, insert } = await prepared(special(), value);
      await conn.exec(insert);
      expect(await bodies()).toEqual(['abcé']);
      expect(await sessionStatus(conn, 'Com_stmt_send_long_data')).toBeGreaterThan(0);
    });

    it('is converted as text, even where a chunk ends inside a character', async () => {
      const conn = await api.open(config);
      const insert = await conn.prepare('INSERT INTO typed VALUES (?, ?)');
      insert.setArg(0, null, { type: SQLType.VARSTRING, chunkSize: 1, stream: ['déjà'] });
      insert.setArg(1, '["😀"]', { chunkSize: 3 });
      await conn.exec(insert);
      expect(await admin.table('SELECT HEX(latin), latin, doc FROM typed')).toEqual([
        ['64E96AE0', 'déjà', ['😀']],
      ]);
    });

    it('works in a query, and keeps its place among other commands', async () => {
      const conn = await api.open(config);
      const select = await conn.prepare('SELECT LENGTH(?)');
      const calls = times(4, (i) => {
        select.setArg(0, 'x'.repeat(i), i % 2 === 0 ? undefined : { chunkSize: 2 });
        return api.value(conn, select);
      });
      expect(await Promise.all(calls)).toEqual([0, 1, 2, 3]);
    });

    it.each([5, 1.5, new Date(0), 'text', null])(
      'arrives whole after an execution with %j in its place',
      async (value) => {
        const { conn, insert } = await prepared({ stream: ['ab', 'cd'] });
        await conn.exec(insert, [2, value]);
        await conn.exec(insert);
        await conn.execBatch(insert, [[3, value]]);
        insert.setArg(0, 0);
        await conn.exec(insert);
        expect((await bodies()).slice(0, 2)).toEqual(['abcd', 'abcd']);
      },
    );

    it('arrives whole after the table was altered', async () => {
      const { conn, insert } = await prepared({ stream: ['ab', 'cd'] });
      await admin.run('ALTER TABLE file ADD extra INT', 'ALTER TABLE file DROP extra');
      await conn.exec(insert);
      expect(await bodies()).toEqual(['abcd']);
    });

    it.each<[string, () => ParameterSpecialization, object]>([
      [
        'a stream that throws midway',
        () => ({
          stream: (async function* () {
            yield 'half';
            await nextTurn();
            throw oops;
          })(),
        }),
        oops,
      ],
      [
        'a chunkDelegate that throws midway',
        () => ({ chunkSize: 4, chunkDelegate: vi.fn().mockReturnValueOnce(4).mockRejectedValue(oops) }),
        oops,
      ],
      ['a count beyond the buffer', () => ({ chunkSize: 4, chunkDelegate: () => 5 }), { name: 'UsageError' }],
      ['a stream of objects', () => ({ stream: ['half', {}] as any }), { name: 'UsageError' }],
      ['no source', () => ({}), { name: 'UsageError' }],
    ])('leaves no half value after %s', async (_, special, error) => {
      const { conn, insert } = await prepared(special());
      const failed = failure(conn.exec(insert));
      insert.setArg(0, 3);
      insert.setArg(1, null, { stream: ['chunked'] });
      await Promise.all([conn.exec(insert, [2, Buffer.from('plain')]), conn.exec(insert)]);
      expect(await failed).toMatchObject(error);
      expect(await bodies()).toEqual(['plain', 'chunked']);
    });

    it('gives the error of a stream that failed before its turn', async () => {
      const stream = new Readable();
      const { conn, insert } = await prepared({ stream });
      stream.destroy(oops);
      await nextTurn();
      expect([await failure(conn.exec(insert)), await bodies()]).toEqual([oops, []]);
    });

    it('leaves no half value after an abort, and its transaction goes on', async () => {
      const controller = new AbortController();
      const resumed = gate();
      async function* stream() {
        yield 'half';
        controller.abort();
        await resumed.opened;
        yield 'late';
      }
      const { conn, insert } = await prepared({ stream: stream() });
      await conn.transaction(async (tx) => {
        expect(await outcome(tx.exec(insert, undefined, { signal: controller.signal }))).toBe(
          'AbortError ABORT_ERR',
        );
        resumed.open();
        await tx.exec(insert, [2, Buffer.from('plain')]);
      });
      expect(await bodies()).toEqual(['plain']);
    });

    it('leaves nothing behind when the server refuses the row', async () => {
      const { conn, insert } = await prepared({ stream: ['again'] });
      await conn.exec(insert);
      expect(await outcome(conn.exec(insert))).toBe('ServerError ER_DUP_ENTRY');
      await conn.exec(insert, [2, Buffer.from('plain')]);
      expect(await bodies()).toEqual(['again', 'plain']);
    });

    it('fails past max_allowed_packet, and the statement still works afterwards', async () => {
      await admin.setGlobal('max_allowed_packet', 32_768);
      const { conn, insert } = await prepared({ stream: [Buffer.alloc(100_000)] });
      await expect(conn.exec(insert)).rejects.toThrow(/max_allowed_packet|max_long_data_size/);
      await conn.exec(insert, [2, Buffer.from('plain')]);
      expect(await bodies()).toEqual(['plain']);
    });

    it('refuses a stream that was read already, instead of storing an empty value', async () => {
      const { conn, insert } = await prepared({ stream: Readable.from(['once']) });
      await conn.exec(insert);
      insert.setArg(0, 2);
      expect(await outcome(conn.exec(insert))).toBe('UsageError STREAM_ALREADY_READ');
      expect(await bodies()).toEqual(['once']);
    });

    it('stops reading its stream when the connection is lost', async () => {
      const stream = new Readable({ read: () => setImmediate(() => stream.push('more')) });
      const { conn, insert } = await prepared({ stream });
      const sent = failure(conn.exec(insert));
      await eventually(() => expect(stream.readableDidRead).toBe(true));
      await admin.kill(conn.threadId);
      expect((await sent).name).toBe('ConnectionError');
      await eventually(() => expect(stream.destroyed).toBe(true));
    });

    it('is checked when it is set', async () => {
      const { insert } = await prepared({});
      const both = { stream: [], chunkDelegate: () => 0 };
      for (const special of [{ type: SQLType.INT }, { chunkSize: 0 }, { stream: 'a.bin' }, { size: 1 }, both])
        expect(thrown(() => insert.setArg(1, null, special as any)).name).toBe('UsageError');
    });
  });

  describe.each(protocols)('a column in chunks, over the $protocol protocol,', ({ args }) => {
    const SELECT = 'SELECT id, body, label, -id FROM file ORDER BY id';
    const EMPTY = Buffer.alloc(0);

    beforeEach(() =>
      admin.run("INSERT INTO file VALUES (1, 'abcdefg', 'one'), (2, NULL, ''), (3, 'abcdef', NULL)"),
    );

    it.each(['queryAll', 'query'])(
      'reaches its delegate, and leaves the other columns to %s',
      async (command) => {
        const conn = await api.open(config);
        const [body, label] = [recorder(1, 3), recorder(2)];
        const options = { columnSpecials: [label.special, body.special] };
        const rows = await (command === 'query'
          ? (await conn.query(SELECT, args, options)).toArray()
          : conn.queryAll(SELECT, args, options));
        expect(rows.map(api.cells)).toEqual([
          [1, EMPTY, EMPTY, -1],
          [2, null, EMPTY, -2],
          [3, EMPTY, null, -3],
        ]);
        expect([body.calls, label.calls]).toEqual([
          ['abc', 'def', 'g!', 'abc', 'def!'],
          ['one!', '!'],
        ]);
        expect((await api.table(conn, SELECT, args))[0]).toEqual([1, Buffer.from('abcdefg'), 'one', -1]);
      },
    );

    it('is delivered for the first row only by queryRow', async () => {
      const { calls, special } = recorder(1);
      await (await api.open(config)).queryRow(SELECT, args, { columnSpecials: [special] });
      expect(calls).toEqual(['abcdefg!']);
    });

    it("waits for its delegate's promise, the last one too", async () => {
      const steps: string[] = [];
      const chunkDelegate = async (chunk: Buffer) => {
        steps.push(`start ${chunk}`);
        await admin.conn.pingServer();
        steps.push('end');
      };
      const conn = await api.open(config);
      await conn.queryRow('SELECT body FROM file WHERE id = 1', args, {
        columnSpecials: [{ index: 0, chunkSize: 4, chunkDelegate }],
      });
      expect(steps).toEqual(['start abcd', 'end', 'start efg', 'end']);
    });

    it.each<[string, () => unknown]>([
      ['rejects', () => nextTurn().then(() => Promise.reject(oops))],
      [
        'throws',
        () => {
          throw oops;
        },
      ],
    ])('fails the command when its delegate %s, and leaves the connection usable', async (_, fail) => {
      const conn = await api.open(config);
      for (const chunkSize of [2, 100]) {
        const chunkDelegate = vi.fn(fail);
        const options = { columnSpecials: [{ index: 1, chunkSize, chunkDelegate }] };
        expect(await failure(conn.queryRow(SELECT, args, options))).toBe(oops);
        expect(await failure(conn.query(SELECT, args, options).then((range) => range.toArray()))).toBe(oops);
        expect(chunkDelegate).toHaveBeenCalledTimes(2);
      }
      expect(await conn.queryAll(SELECT, args)).toHaveLength(3);
    });

    it('is no longer delivered once its range is purged, even if the delegate is stuck', async () => {
      const conn = await api.open(config);
      const chunkDelegate = vi.fn((_: Buffer, finished: boolean) => (finished ? undefined : gate().opened));
      const statement = "SELECT REPEAT('x', IF(id = 1, 1, 1000000)) FROM file ORDER BY id";
      await conn.query(statement, args, { columnSpecials: [{ index: 0, chunkDelegate }] });
      await eventually(() => expect(chunkDelegate).toHaveBeenCalledTimes(2));
      expect(await api.value(conn, 'SELECT 7', args)).toBe(7);
      expect(chunkDelegate).toHaveBeenCalledTimes(2);
    });

    it('must exist, and hold text or bytes', async () => {
      const conn = await api.open(config);
      const refusal = (index: number) =>
        failure(conn.queryAll(SELECT, args, { columnSpecials: [recorder(index).special] }));
      expect(await refusal(0)).toMatchObject({
        name: 'UsageError',
        message: expect.stringContaining('"id"'),
      });
      expect((await refusal(4)).name).toBe('UsageError');
      expect(await conn.queryAll(SELECT, args)).toHaveLength(3);
    });
  });

  it("lets a command's columnSpecials replace those of its Prepared", async () => {
    const conn = await api.open(config);
    const select = await conn.prepare("SELECT 'a', 'b'");
    const [stored, given] = [recorder(0), recorder(1)];
    select.columnSpecials = [stored.special];
    await conn.queryRow(select);
    await conn.queryRow(select, [], { columnSpecials: [given.special] });
    expect(api.cells((await conn.queryRow(select, [], { columnSpecials: [] }))!)).toEqual(['a', 'b']);
    expect([stored.calls, given.calls]).toEqual([['a!'], ['b!']]);
  });
});

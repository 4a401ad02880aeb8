import { Readable } from 'node:stream';
import { type ResultRange, safe, t } from 'mysql-native-ts/unsafe';
import { describe, expect, it, vi } from 'vitest';
import { eventually, outcome } from '../../support/faults.js';
import {
  Admin,
  apis,
  CREATE_WIDE,
  protocols,
  SELECT_WIDE,
  sessionStatus,
  upTo,
  WIDE_ROWS,
} from './support.js';

const admin = new Admin(
  ...CREATE_WIDE,
  `CREATE PROCEDURE wide_twice() BEGIN ${SELECT_WIDE}; ${SELECT_WIDE}; SET @finished = 'yes'; END`,
);
const { config } = admin;

const SESSIONS = 'SELECT id FROM information_schema.processlist WHERE db = DATABASE()';

describe.each(apis)('in the $name API', (api) => {
  describe.each(protocols)('a range of the $protocol protocol', ({ args }) => {
    it.each<[string, (range: ResultRange) => AsyncIterable<any>]>([
      ['stored in a wrapper', (range) => ({ [Symbol.asyncIterator]: () => range[Symbol.asyncIterator]() })],
      ['wrapped in a Node stream', (range) => Readable.from(range)],
      [
        'mapped by an async generator',
        async function* (range) {
          for await (const row of range) yield await Promise.resolve(row);
        },
      ],
    ])('yields every row when it is %s', async (_, wrap) => {
      const conn = await api.open(config);
      const open = async () => wrap(await conn.query(SELECT_WIDE, args));
      expect(await api.column(await open())).toEqual(upTo(WIDE_ROWS));
    });

    describe.each([
      ['a SELECT', SELECT_WIDE],
      ['a procedure with another result pending', 'CALL wide_twice()'],
    ])('over %s', (_, statement) => {
      it.each<[string, string, (range: ResultRange) => Promise<unknown>]>([
        [
          'break',
          'RANGE_CLOSED',
          async (range) => {
            for await (const _row of range) break;
          },
        ],
        ['close()', 'RANGE_CLOSED', (range) => range.close()],
        ['await using', 'RANGE_CLOSED', (range) => range[Symbol.asyncDispose]()],
        ['auto-purge', 'RANGE_INVALIDATED', (range) => range.popFront()],
      ])('leaves the connection usable after %s', async (_, code, leave) => {
        const conn = await api.open(config);
        const range = await conn.query(statement, args);
        await leave(range);
        const finished = statement === SELECT_WIDE ? null : 'yes';
        expect(await api.table(conn, 'SELECT 7, CAST(@finished AS CHAR)', args)).toEqual([[7, finished]]);
        expect(range.isValid).toBe(false);
        expect(await outcome(range.toArray())).toBe(`InvalidatedRangeError ${code}`);
        expect(await outcome(range.nextResult())).toBe(`InvalidatedRangeError ${code}`);
      });
    });

    it('throws in a loop whose body uses the same connection, rather than ending early', async () => {
      const conn = await api.open(config);
      const loop = async () => {
        for await (const _row of await conn.query('SELECT 1 UNION SELECT 2', args)) await conn.exec('DO 1');
      };
      await expect(loop()).rejects.toThrow(/queryAll.*pool/);
    });

    it('decodes nothing of what is purged', async () => {
      const conn = await api.open(config);
      const validate = vi.fn((value: unknown) => ({ value }));
      const doc = t.json({ '~standard': { version: 1, vendor: 'test', validate } });
      const range = await conn.query("SELECT JSON_OBJECT('a', filler) AS doc FROM wide", args);
      await safe(range).as({ doc })[Symbol.asyncIterator]().next();
      expect(await conn.purgeResult()).toBe(WIDE_ROWS - 1);
      expect(validate).toHaveBeenCalledTimes(1);
    });
  });

  it("returns one statement's range from a function that read and released another", async () => {
    const conn = await api.open(config);
    async function rowsAfterSecond(): Promise<ResultRange> {
      const first = await conn.prepare('SELECT n FROM wide WHERE n > ? ORDER BY n');
      const second = await conn.prepare('SELECT n, filler FROM wide WHERE n > ? ORDER BY n');
      try {
        const { front } = await conn.query(first, [1]);
        return await conn.query(second, [front.at(0)]);
      } finally {
        conn.release(first);
      }
    }
    expect(await api.column(await rowsAfterSecond())).toEqual(upTo(WIDE_ROWS).slice(2));
  });

  describe('release', () => {
    it.each([3, WIDE_ROWS])('closes the statement only after its open range of %i rows', async (count) => {
      const conn = await api.open(config);
      const statement = await conn.prepare(`${SELECT_WIDE} LIMIT ${count}`);
      const range = await conn.query(statement);
      // A session that is ending moves its counts to the global ones.
      await eventually(async () => expect(await admin.column(SESSIONS)).toHaveLength(2));
      const closes = await admin.globalStatus('Com_stmt_close');

      conn.release(statement);
      expect([conn.isRegistered(statement), range.isValid]).toEqual([false, true]);
      await admin.conn.pingServer();
      expect(await admin.globalStatus('Com_stmt_close')).toBe(closes);

      expect(await api.column(range)).toEqual(upTo(count));
      await eventually(async () => expect(await admin.globalStatus('Com_stmt_close')).toBe(closes + 1));
    });

    it('of all statements leaves an open range alone too', async () => {
      const conn = await api.open(config);
      await conn.register('SELECT 1');
      const range = await conn.query(SELECT_WIDE, []);
      conn.releaseAll();
      expect([conn.isRegistered('SELECT 1'), conn.isRegistered(SELECT_WIDE)]).toEqual([false, false]);
      expect(await api.column(range)).toEqual(upTo(WIDE_ROWS));
      expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(2);
    });

    it('is undone by a use that comes before the close was sent', async () => {
      const conn = await api.open(config);
      const statement = await conn.prepare(SELECT_WIDE);
      await conn.query(statement);
      conn.release(statement);
      expect(await api.column(await conn.query(statement))).toEqual(upTo(WIDE_ROWS));
      expect(conn.isRegistered(statement)).toBe(true);
      expect(await conn.queryAll(statement)).toHaveLength(WIDE_ROWS);
      expect(await sessionStatus(conn, 'Com_stmt_prepare')).toBe(2);
      expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(1);
    });

    it('keeps its place among commands that are issued together', async () => {
      const conn = await api.open(config);
      const sql = 'SELECT ? + 0e0';
      const before = [api.value(conn, sql, [1]), api.value(conn, sql, [2])];
      conn.release(sql);
      expect(await Promise.all(before)).toEqual([1, 2]);
      expect(conn.isRegistered(sql)).toBe(false);

      const first = api.value(conn, sql, [3]);
      conn.release(sql);
      expect(await Promise.all([first, api.value(conn, sql, [4])])).toEqual([3, 4]);
      expect(conn.isRegistered(sql)).toBe(true);
    });

    it('does nothing for a statement that is not registered, or on a closed connection', async () => {
      const conn = await api.open(config);
      conn.release('SELECT 1');
      await conn.register('SELECT 2');
      expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(0);
      await conn.close();
      conn.release('SELECT 2');
      conn.releaseAll();
      expect(conn.isRegistered('SELECT 2')).toBe(false);
    });
  });
});

import { type Connection, safe, unsafe } from 'mysql-native-ts/unsafe';
import { describe, expect, it, vi } from 'vitest';
import { outcomes, times } from '../../support/faults.js';
import { Admin, apis, closeAll, failure, lockMany, THREAD } from './support.js';

const admin = new Admin();
const { config } = admin;
const single = { ...config, maxConcurrency: 1 };

describe.each(apis)('a pool of the $name API', (api) => {
  describe('onNewConnection', () => {
    it("runs once for each connection, before it is lent, and in the pool's API", async () => {
      const onNewConnection = vi.fn((conn: Connection) => void conn.exec('SET @ready = ?', [7]));
      const pool = api.openPool({ ...config, maxConcurrency: 2, onNewConnection });
      expect(pool.onNewConnection).toBe(onNewConnection);
      await closeAll(await lockMany(pool, 2));
      expect(await Promise.all(times(6, () => api.value(pool, 'SELECT @ready')))).toEqual(times(6, () => 7));
      expect(onNewConnection).toHaveBeenCalledTimes(2);
      const [kept] = onNewConnection.mock.calls[0]!;
      expect([kept instanceof api.entry.Connection, kept.closed]).toEqual([true, true]);
    });

    it('keeps the API that it was set in, whichever API borrows', async () => {
      const pool = api.openPool(single);
      const seen: boolean[] = [];
      pool.onNewConnection = (conn) => seen.push(conn instanceof api.entry.Connection);
      for (const twin of [safe(pool), unsafe(pool)]) {
        await twin.exec('DO 1');
        await twin.removeUnusedConnections();
      }
      pool.onNewConnection = undefined;
      await pool.exec('DO 1');
      expect(seen).toEqual([true, true]);
    });

    it.each<[string, (conn: Connection) => unknown, RegExp]>([
      ['throws', () => JSON.parse('{'), /JSON/],
      ['runs a bad statement', (conn) => conn.exec('DO nothing'), /nothing/],
      [
        'loses its connection',
        (conn) => outcomes([conn.exec('KILL CONNECTION_ID()'), conn.pingServer()]),
        /closed/,
      ],
    ])('that %s fails one caller each time, and loses no slot', async (_, fail, message) => {
      const threads: number[] = [];
      const onNewConnection = (conn: Connection) =>
        threads.push(conn.threadId) <= 2 ? fail(conn) : undefined;
      const pool = api.openPool({ ...single, onNewConnection });
      const calls = [failure(pool.exec('DO 1')), failure(pool.lockConnection()), api.value(pool, THREAD)];
      const error = expect.objectContaining({ message: expect.stringMatching(message) });
      expect(await Promise.all(calls)).toEqual([error, error, threads[2]]);
      await admin.untilGone(threads[0]!);
      expect(pool.stats).toEqual({ total: 1, idle: 1, active: 0, waiting: 0 });
    });
  });

  describe('the auto lists', () => {
    const SQL = 'SELECT ? + 1';

    it('say what holds for a statement, by text or by Prepared', async () => {
      const pool = api.openPool(single);
      const statement = await pool.prepare(SQL);
      const state = () => [
        pool.isAutoRegistered(SQL),
        pool.isAutoReleased(statement),
        pool.isAutoCleared(SQL),
      ];
      expect(state()).toEqual([false, false, true]);
      pool.autoRegister(statement);
      expect(state()).toEqual([true, false, false]);
      pool.autoRelease(SQL);
      expect(state()).toEqual([false, true, false]);
      pool.clearAuto(statement);
      expect(state()).toEqual([false, false, true]);
      pool.autoRegister(SQL);
      pool.clearAllRegistrations();
      expect(state()).toEqual([false, false, true]);
    });

    it.each([false, true])(
      'reach present and future connections when next lent (resetOnRelease %s)',
      async (resetOnRelease) => {
        const pool = api.openPool({ ...config, maxConcurrency: 2, resetOnRelease });
        const registered = async () => {
          const conns = await lockMany(pool, 2);
          const answers = conns.map((conn) => conn.isRegistered(SQL));
          await closeAll(conns);
          return answers;
        };
        const present = await pool.lockConnection();
        pool.autoRegister(SQL);
        expect(present.isRegistered(SQL)).toBe(false);
        await present.close();
        expect(await registered()).toEqual([true, true]);
        pool.clearAuto(SQL);
        expect(await registered()).toEqual([!resetOnRelease, !resetOnRelease]);
        pool.autoRelease(SQL);
        expect(await api.value(pool, SQL, [1])).toBe(2);
        expect(await registered()).toEqual([false, false]);
      },
    );

    it('register again what a borrower released', async () => {
      const pool = api.openPool(single);
      pool.autoRegister(SQL);
      for (let round = 0; round < 2; round++) {
        await using conn = await pool.lockConnection();
        expect(conn.isRegistered(SQL)).toBe(true);
        conn.release(SQL);
      }
    });

    it('let a statement that cannot be prepared fail only where it is used', async () => {
      const pool = api.openPool(single);
      pool.autoRegister('SELECT * FROM absent');
      expect(
        await outcomes([pool.exec('DO 1'), pool.queryAll('SELECT * FROM absent', []), pool.exec('DO 1')]),
      ).toEqual(['ok', 'ServerError ER_NO_SUCH_TABLE', 'ok']);
    });
  });
});

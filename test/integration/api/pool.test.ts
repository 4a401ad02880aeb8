import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { runUnderHeapCap } from '../../support/child.js';
import { eventually, outcome, outcomes, times } from '../../support/faults.js';
import {
  Admin,
  apis,
  closeAll,
  failure,
  gate,
  lockMany,
  sessionStatus,
  THREAD,
  thrown,
  upTo,
} from './support.js';

const admin = new Admin('CREATE TABLE note (id INT)');
const { config } = admin;
const single = { ...config, maxConcurrency: 1 };

const POOL_CLOSED = 'ConnectionError POOL_CLOSED';

describe.each(apis)('a pool of the $name API', (api) => {
  describe('lending', () => {
    it('opens connections when they are needed, up to maxConcurrency, and counts them', async () => {
      const pool = api.openPool({ ...config, maxConcurrency: 2 });
      expect([pool.maxConcurrency, pool.stats]).toEqual([2, { total: 0, idle: 0, active: 0, waiting: 0 }]);
      const conns = await lockMany(pool, 2);
      expect(conns[0]).toBeInstanceOf(api.entry.Connection);
      const third = api.value(pool, THREAD);
      expect(pool.stats).toEqual({ total: 2, idle: 0, active: 2, waiting: 1 });
      await conns[1]!.close();
      expect(await third).toBe(conns[1]!.threadId);
      await conns[0]!.close();
      expect(pool.stats).toEqual({ total: 2, idle: 2, active: 0, waiting: 0 });
    });

    it('is first come, first served, whatever the kind of call', async () => {
      const pool = api.openPool(single);
      const mark = (n: number) => `SET @seen = CONCAT_WS(',', @seen, ${n})`;
      const kinds = [
        (n: number) => pool.exec(mark(n)),
        (n: number) => pool.transaction((conn) => conn.exec(mark(n))),
        (n: number) => pool.execBatch(mark(n), [[]]),
        (n: number) => pool.exec(mark(n), []),
        async (n: number) => {
          await using conn = await pool.lockConnection();
          await conn.exec(mark(n));
        },
      ];
      // Each early caller comes again at once, and has to go to the back.
      await Promise.all(upTo(10).map((n) => kinds[n % 5]!(n).then(() => pool.exec(mark(n + 10)))));
      expect(await api.value(pool, 'SELECT CAST(@seen AS CHAR)')).toBe(upTo(20).join());
    });

    it('never lends one connection to two borrowers, however they end', async () => {
      const pool = api.openPool({ ...config, maxConcurrency: 3 });
      const held = new Map<number, { closed: boolean }>();
      const borrow = async (n: number) => {
        await using conn = await pool.lockConnection();
        expect(held.has(conn.threadId)).toBe(false);
        held.set(conn.threadId, conn);
        expect([...held.values()].filter(({ closed }) => !closed).length).toBeLessThanOrEqual(3);
        expect(await api.table(conn, 'SELECT @@autocommit, DATABASE()')).toEqual([[1, config.database]]);
        const mess = [
          'BEGIN',
          'SET autocommit = 0',
          'USE mysql',
          'SELECT 1',
          'DO nothing',
          'KILL CONNECTION_ID()',
        ];
        const statement = mess[n % mess.length]!;
        await outcome(conn.query(statement));
        if (statement.startsWith('KILL')) await eventually(() => expect(conn.closed).toBe(true));
        held.delete(conn.threadId);
      };
      await Promise.all(times(120, borrow));
      await eventually(() => expect(pool.stats).toMatchObject({ active: 0, waiting: 0 }));
    });

    it('ends a wait at acquireTimeout, with the counts in the error', async () => {
      const pool = api.openPool({ ...single, acquireTimeout: 1000 });
      const conn = await eventually(() => pool.lockConnection());
      const [first, second] = await Promise.all([failure(pool.exec('DO 1')), failure(pool.lockConnection())]);
      expect(first).toMatchObject({ name: 'TimeoutError', code: 'ACQUIRE_TIMEOUT' });
      expect(first.message).toContain('(1000 ms): 1 of 1 connections open, 1 active, 0 idle, 1 more waiting');
      expect(second.code).toBe('ACQUIRE_TIMEOUT');
      await conn.close();
      expect(await api.value(pool, THREAD)).toBe(conn.threadId);
    });

    it('follows a change of maxConcurrency', async () => {
      const pool = api.openPool(single);
      const first = await pool.lockConnection();
      const more = lockMany(pool, 2);
      pool.maxConcurrency = 3;
      const conns = [first, ...(await more)];
      pool.maxConcurrency = 1;
      await Promise.all(conns.map((conn) => conn.pingServer()));
      await closeAll(conns);
      await eventually(() => expect(pool.stats.total).toBeLessThanOrEqual(1));
      expect(new Set(await Promise.all(times(5, () => api.value(pool, THREAD)))).size).toBe(1);
      expect(thrown(() => (pool.maxConcurrency = 0)).name).toBe('UsageError');
    });
  });

  describe('a borrowed connection', () => {
    it('is dead after close(), and a second close() leaves the next borrower alone', async () => {
      const pool = api.openPool(single);
      const old = await pool.lockConnection();
      await Promise.all([old.close(), old.close()]);
      await using next = await pool.lockConnection();
      await next.register('SELECT 1');
      const range = await next.query('SELECT 1 UNION SELECT 2');

      await old.close();
      old.releaseAll();
      const calls = [
        old.exec('DO 1'),
        old.reset(),
        old.reconnect(),
        old.purgeResult(),
        old.transaction(() => 1),
      ];
      expect(await outcomes(calls)).toEqual(times(5, () => 'ConnectionError CONNECTION_CLOSED'));
      expect([old.closed, old.rowsPending, old.isRegistered('SELECT 1')]).toEqual([true, false, false]);

      expect([next.threadId, next.isRegistered('SELECT 1')]).toEqual([old.threadId, true]);
      expect(await api.column(range)).toEqual([1, 2]);
      expect(pool.stats).toEqual({ total: 1, idle: 0, active: 1, waiting: 0 });
    });

    it('says that a bare release() is not the way to give it back', async () => {
      await using conn = await api.openPool(single).lockConnection();
      expect(thrown(() => (conn as any).release()).message).toContain('call close()');
      expect(conn.closed).toBe(false);
    });

    it('finishes the commands that were issued before close()', async () => {
      const conn = await api.openPool(single).lockConnection();
      const calls = [
        conn.exec('DO SLEEP(0.01)'),
        conn.transaction((tx) => tx.exec('DO 1')),
        conn.exec('DO ?', [1]),
      ];
      expect(await outcomes([...calls, conn.close()])).toEqual(['ok', 'ok', 'ok', 'ok']);
    });

    it('may reconnect, without a connection being left behind', async () => {
      const pool = api.openPool({ ...single, onNewConnection: (conn) => conn.exec('SET @ready = 1') });
      const conn = await pool.lockConnection();
      await conn.reconnect();
      await conn.close();
      await admin.untilGone(conn.threadId);
      expect(await api.value(pool, 'SELECT @ready')).toBe(1);
    });
  });

  describe('a waiter that gives up', () => {
    it('loses no slot, whether it waited for a login or for a borrower', async () => {
      const pool = api.openPool(single);
      for (let round = 0; round < 20; round++) {
        const controller = new AbortController();
        const holder = round === 0 ? undefined : await pool.lockConnection();
        const waiter = pool.lockConnection({ signal: controller.signal }).then((conn) => conn.close());
        if (round % 2 === 0) controller.abort();
        const returned = holder?.close();
        setImmediate(() => controller.abort());
        expect(await outcome(waiter)).toMatch(round % 2 === 0 ? /ABORT_ERR/ : /ok|ABORT_ERR/);
        await returned;
      }
      await pool.exec('DO 1');
      expect(pool.stats).toEqual({ total: 1, idle: 1, active: 0, waiting: 0 });
    });

    it('makes the pool open no connection', async () => {
      const onNewConnection = vi.fn();
      const pool = api.openPool({ ...config, onNewConnection });
      const controller = new AbortController();
      const kept = pool.exec('DO 1');
      const dropped = outcomes(times(5, () => pool.lockConnection({ signal: controller.signal })));
      controller.abort();
      await Promise.all([kept, dropped]);
      await pool.close();
      expect(onNewConnection).toHaveBeenCalledTimes(1);
    });
  });

  describe('an idle connection', () => {
    it('is closed after idleTimeout, but a borrowed one is not', async () => {
      const pool = api.openPool({ ...config, idleTimeout: 30 });
      const [idle, busy] = await lockMany(pool, 2);
      await idle!.close();
      await admin.untilGone(idle!.threadId);
      await busy!.pingServer();
      await busy!.close();
      await eventually(() => expect(pool.stats.total).toBe(0));
      expect(await api.value(pool, 'SELECT 1')).toBe(1);
    });

    it('is retired at maxLifetime, however often it is used', async () => {
      const pool = api.openPool({ ...single, maxLifetime: 100 });
      const first = await api.value(pool, THREAD);
      const seen: string[] = [];
      await eventually(async () => {
        seen.push(await outcome(pool.exec('DO 1')));
        expect(await api.value(pool, THREAD)).not.toBe(first);
      });
      expect(new Set(seen)).toEqual(new Set(['ok']));
      await admin.untilGone(first);
    });

    it('is not taken from a borrower at maxLifetime, but closed when it comes back', async () => {
      const pool = api.openPool({ ...single, maxLifetime: 50 });
      const conn = await pool.lockConnection();
      await sleep(60);
      await conn.pingServer();
      await conn.close();
      await admin.untilGone(conn.threadId);
    });

    it('is lent once even if its set-up outlasted maxLifetime', async () => {
      const onNewConnection = vi.fn(() => sleep(20));
      const pool = api.openPool({ ...single, maxLifetime: 10, acquireTimeout: 5000, onNewConnection });
      expect(await api.value(pool, 'SELECT 1')).toBe(1);
      expect(onNewConnection).toHaveBeenCalledTimes(1);
    });

    it('is closed by removeUnusedConnections()', async () => {
      const pool = api.openPool(config);
      const [busy, ...idle] = await lockMany(pool, 3);
      await closeAll(idle);
      await pool.removeUnusedConnections();
      expect(pool.stats).toEqual({ total: 1, idle: 0, active: 1, waiting: 0 });
      for (const conn of idle) await admin.untilGone(conn.threadId);
      await busy!.pingServer();
      await busy!.close();
    });

    it('is replaced unseen after a KILL', async () => {
      await admin.run('DELETE FROM note');
      const pool = api.openPool(single);
      for (const id of upTo(5)) {
        await admin.kill(await api.value(pool, THREAD));
        await pool.exec('INSERT INTO note VALUES (?)', [id]);
      }
      expect(await admin.column('SELECT id FROM note')).toEqual(upTo(5));
    });

    it('is replaced unseen after wait_timeout', async () => {
      const pool = api.openPool(single);
      await pool.exec('SET wait_timeout = 1');
      const first = await api.value(pool, THREAD);
      await admin.untilGone(first);
      expect(await api.value(pool, THREAD)).not.toBe(first);
    });

    it('does not keep the process alive, while work and close() do', async () => {
      const stats = await runUnderHeapCap(new URL('pool-child.ts', import.meta.url), {
        api: api.name,
        config,
      });
      expect(stats).toEqual({ total: 2, idle: 2, active: 0, waiting: 0 });
    });
  });

  it('never sends a statement again whose connection was killed while it ran', async () => {
    const pool = api.openPool(single);
    const threadId = await api.value(pool, THREAD);
    const running = failure(pool.exec('DO SLEEP(50)'));
    await admin.untilRunning('DO SLEEP(50)');
    await admin.kill(threadId);
    expect((await running).name).toBe('ConnectionError');
    expect(await sessionStatus(pool, 'Com_do')).toBe(0);
  });

  it.each(['BEGIN', '/* a */ start transaction', 'COMMIT', 'ROLLBACK', 'LOCK TABLES note READ'])(
    'refuses %s, which would not outlast the command',
    async (statement) => {
      const pool = api.openPool(single);
      expect(await outcome(pool.exec(statement))).toBe('UsageError NEEDS_CONNECTION');
      expect(await outcome(pool.exec(statement, []))).toBe('UsageError NEEDS_CONNECTION');
    },
  );

  describe('close()', () => {
    it('lets running and waiting work finish, and refuses new work', async () => {
      const pool = api.openPool({ ...config, maxConcurrency: 2 });
      const conn = await pool.lockConnection();
      const { opened, open } = gate();
      const running = pool.transaction((tx) => opened.then(() => api.value(tx, THREAD)));
      const waiting = api.value(pool, THREAD);
      const onClosed = vi.fn();
      const closing = pool.close().then(onClosed);

      const late = [
        pool.exec('DO 1'),
        pool.lockConnection(),
        pool.prepare('DO 1'),
        pool.execBatch('DO ?', [[1]]),
      ];
      expect([pool.closed, await outcomes(late)]).toEqual([true, times(4, () => POOL_CLOSED)]);
      open();
      const threads = await Promise.all([running, waiting]);
      expect(onClosed).not.toHaveBeenCalled();
      threads.push(await api.value(conn, THREAD));
      await conn.close();
      await Promise.all([closing, pool.close()]);
      expect(pool.stats).toEqual({ total: 0, idle: 0, active: 0, waiting: 0 });
      for (const threadId of threads) await admin.untilGone(threadId);
    });

    it('does not wait for a range whose rows have all arrived, which stays readable', async () => {
      const pool = api.openPool(single);
      const range = await pool.query('SELECT 1 UNION SELECT 2');
      await pool.close();
      expect(await api.column(range)).toEqual([1, 2]);
    });

    it('happens at the end of await using, also for a pool that was never used', async () => {
      const pool = api.openPool(config);
      {
        await using _ending = pool;
      }
      expect(await outcome(pool.exec('DO 1'))).toBe(POOL_CLOSED);
    });
  });
});

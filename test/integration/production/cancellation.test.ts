import { getEventListeners } from 'node:events';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { connect, type Connection } from 'mysql-native-ts/safe';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually, forbidStrayErrors, outcome, outcomes, tally, times } from '../../support/faults.js';
import { createAccount } from '../../support/login.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import {
  ABORTED,
  CLOSED,
  int,
  ints,
  manyRows,
  open,
  openPool,
  ownServer,
  TIMED_OUT,
  untilRunning,
} from './support.js';

forbidStrayErrors();
const { config } = useDatabase();

/** Longer than a test may take, so a test that gets past it has stopped it. */
const FOREVER = 'SELECT SLEEP(300)';

let admin: Connection;
beforeAll(async () => {
  admin = await connect(config);
  await admin.exec('CREATE TABLE note (id INT PRIMARY KEY)');
});
beforeEach(() => admin.exec('DELETE FROM note'));
afterAll(() => admin.close());

/** Starts a statement that does not end, and aborts it once the server runs it. */
async function abortWhileRunning(conn: Connection, sql: string): Promise<string> {
  const controller = new AbortController();
  const result = outcome(conn.queryAll(sql, undefined, { signal: controller.signal }));
  await untilRunning(admin, sql);
  controller.abort();
  return await result;
}

describe('a statement that is running', () => {
  it.for([
    ['text', undefined, {}],
    ['prepared', [], {}],
    ['compressed over TLS', undefined, { compress: true, ssl: 'required' }],
  ] as const)('is stopped on the server by its timeout, %s', async ([, args, options]) => {
    const conn = await open({ ...config, ...options });
    await conn.register(FOREVER);
    expect(await outcome(conn.queryAll(FOREVER, args, { timeout: 100 }))).toBe(TIMED_OUT);
    expect(await int(conn, 'SELECT CONNECTION_ID()')).toBe(conn.threadId);
  });

  it("is stopped by its signal, whose reason is the error's cause", async () => {
    const conn = await open(config);
    const controller = new AbortController();
    const result = conn.queryAll(FOREVER, undefined, { signal: controller.signal });
    await untilRunning(admin, FOREVER);
    controller.abort('the user left');
    await expect(result).rejects.toMatchObject({ name: 'AbortError', cause: 'the user left' });
    await untilRunning(admin, FOREVER, 0);
  });

  it('is stopped for an account without privileges, and the side connection is closed', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...(await createAccount()), ...proxy.address });
    expect(await abortWhileRunning(conn, FOREVER)).toBe(ABORTED);
    expect(await int(conn, 'SELECT 1')).toBe(1);
    await eventually(() => expect(proxy.wires.map((wire) => wire.closed)).toEqual([false, true]));
  });

  it('is stopped in a pool that has no connection to spare, which then lends the same one', async () => {
    const pool = openPool({ ...config, maxConcurrency: 1 });
    const id = await int(pool, 'SELECT CONNECTION_ID()');
    expect(await outcome(pool.queryAll(FOREVER, undefined, { timeout: 100 }))).toBe(TIMED_OUT);
    expect(await int(pool, 'SELECT CONNECTION_ID()')).toBe(id);
  });

  it('is undone while it waits for a lock, and its transaction goes on', async () => {
    const [conn, holder] = [await open(config), await open(config)];
    await holder.exec('BEGIN');
    await holder.exec('INSERT INTO note VALUES (3)');
    await conn.transaction(async (tx) => {
      await tx.exec('INSERT INTO note VALUES (1)');
      expect(await abortWhileRunning(tx, 'INSERT INTO note VALUES (2), (3)')).toBe(ABORTED);
      await tx.exec('INSERT INTO note VALUES (4)');
    });
    await holder.exec('ROLLBACK');
    expect(await ints(admin, 'SELECT id FROM note ORDER BY id')).toEqual([1, 4]);
  });

  it('is stopped in the middle of an endless range that nobody is reading', async () => {
    const conn = await open(config);
    const controller = new AbortController();
    // Without the hint, MySQL builds a hash table of the whole join before it sends a row.
    const endless = `SELECT /*+ NO_BNL() */ 1 FROM ${manyRows(12)}`;
    const range = await conn.query(endless, undefined, { signal: controller.signal });
    controller.abort();
    expect(await outcome(range.toArray())).toBe(ABORTED);
    expect(await int(conn, 'SELECT 2')).toBe(2);
  });

  it('is stopped when it reaches the server only after the first kill', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const { toServer } = proxy.latest;
    toServer.stall();
    proxy.onWire = (side) =>
      side.toServer.before('KILL', () => side.toClient.after(0, () => toServer.resume()));
    expect(await outcome(conn.queryAll(FOREVER, undefined, { timeout: 50 }))).toBe(TIMED_OUT);
    expect(await int(conn, 'SELECT 1')).toBe(1);
  });

  it('is stopped in a batch, which stores nothing of the run', async () => {
    const conn = await open(config);
    const batch = conn.execBatch(
      'INSERT INTO note SELECT ? + SLEEP(?)',
      [
        [1, 0],
        [2, 300],
      ],
      { timeout: 500 },
    );
    expect(await outcome(batch)).toBe(TIMED_OUT);
    expect(await int(conn, 'SELECT COUNT(*) FROM note')).toBe(0);
  });
});

describe('a command that is not sent yet', () => {
  it('is never sent if its signal was aborted before the call, or in the same tick', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const controller = new AbortController();
    const seen = outcomes([
      conn.exec('INSERT INTO note VALUES (1)', undefined, { signal: AbortSignal.abort() }),
      conn.exec('INSERT INTO note VALUES (?)', [2], { signal: controller.signal }),
      conn.query('SELECT * FROM note', undefined, { signal: controller.signal }),
      conn.pingServer(),
    ]);
    controller.abort();
    expect(await seen).toEqual([ABORTED, ABORTED, ABORTED, 'ok']);
    expect(proxy.latest.toServer.text).not.toContain('note');
    expect(proxy.wires).toHaveLength(1);
  });

  it('times out in the queue, and leaves the statement before it alone', async () => {
    const conn = await open(config);
    await int(admin, "SELECT GET_LOCK('queue', 0)");
    const first = int(conn, "SELECT GET_LOCK('queue', 300)");
    expect(await outcome(conn.exec('INSERT INTO note VALUES (1)', undefined, { timeout: 20 }))).toBe(
      TIMED_OUT,
    );
    await admin.exec("DO RELEASE_LOCK('queue')");
    expect(await first).toBe(1);
    expect(await int(conn, 'SELECT COUNT(*) FROM note')).toBe(0);
  });

  it('is not executed if it was aborted while it was being prepared', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const controller = new AbortController();
    proxy.latest.toClient.after(0, () => controller.abort());
    const insert = conn.exec('INSERT INTO note VALUES (?)', [1], { signal: controller.signal });
    expect(await outcome(insert)).toBe(ABORTED);
    expect(await int(conn, 'SELECT COUNT(*) FROM note')).toBe(0);
  });

  it("leaves a pool's queue, and takes no connection", async () => {
    const pool = openPool({ ...config, maxConcurrency: 1 });
    const loan = await pool.lockConnection();
    const seen = await outcomes([
      pool.exec('INSERT INTO note VALUES (1)', undefined, { timeout: 20 }),
      pool.lockConnection({ signal: AbortSignal.timeout(20) }),
    ]);
    expect(seen).toEqual([TIMED_OUT, ABORTED]);
    expect(pool.stats).toEqual({ total: 1, idle: 0, active: 1, waiting: 0 });
    await loan.close();
    expect(await int(pool, 'SELECT COUNT(*) FROM note')).toBe(0);
  });
});

describe('the statement after a cancelled one', () => {
  it('waits for a kill that is still on its way', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    proxy.onWire = (side) => side.toServer.before('KILL', () => side.toServer.stall());
    await int(admin, "SELECT GET_LOCK('late', 0)");
    expect(await abortWhileRunning(conn, "SELECT GET_LOCK('late', 300)")).toBe(ABORTED);
    const next = int(conn, 'SELECT SLEEP(0.2)');
    await eventually(() => expect(proxy.wires[1]?.toServer.holding).toBe(true));

    await admin.exec("DO RELEASE_LOCK('late')");
    await eventually(async () => expect(await int(admin, "SELECT IS_FREE_LOCK('late')")).toBe(0));
    await int(admin, 'SELECT SLEEP(0.05)');
    expect(proxy.wires[0]!.toServer.text).not.toContain('SLEEP');
    proxy.latest.toServer.resume();
    expect(await next).toBe(0);
  });

  it.for(['connection', 'pool'])('is never hit, in 300 races on a %s', async (kind) => {
    const proxy = await startProxy(server);
    const proxied = { ...config, ...proxy.address };
    const race = async (): Promise<unknown[]> => {
      const db = kind === 'pool' ? openPool({ ...proxied, maxConcurrency: 1 }) : await open(proxied);
      const answers: unknown[] = [];
      for (let i = 0; i < 75; i++) {
        // The statement ends by itself at about the time when the side connection has logged in.
        const cancelled = outcome(db.queryAll(`SELECT SLEEP(${(i % 25) / 1000})`, undefined, { timeout: 1 }));
        // An interrupted SLEEP gives 1, or an error.
        answers.push(await int(db, 'SELECT SLEEP(0.01)').catch(String));
        await cancelled;
      }
      return answers;
    };
    expect(tally((await Promise.all(times(4, race))).flat().map(String))).toEqual({ 0: 300 });
    expect(proxy.wires.filter((wire) => wire.toServer.text.includes('KILL')).length).toBeGreaterThan(0);
  });

  it('is not hit by a signal that aborts after the answer', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const controller = new AbortController();
    const { signal } = controller;
    await Promise.all(times(50, () => conn.exec('DO 1', undefined, { signal })));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
    const next = int(conn, 'SELECT SLEEP(0.1)');
    await nextTurn();
    controller.abort();
    expect(await next).toBe(0);
    expect(proxy.wires).toHaveLength(1);
  });
});

describe('a kill that cannot be delivered', () => {
  // The server goes on with a statement that it was never told to stop.
  const unstoppable = (name: string): string => `SELECT SLEEP(300) AS ${name}`;

  it('closes the connection if the account may not open another', async () => {
    const conn = await open({
      ...(await createAccount(undefined, undefined, 'WITH MAX_USER_CONNECTIONS 1')),
      host: server.host,
      port: server.port,
    });
    expect(await abortWhileRunning(conn, unstoppable('quota'))).toBe(ABORTED);
    await expect(conn.exec('DO 1')).rejects.toThrow('a cancelled statement could not be stopped');
    expect(conn.closed).toBe(true);
    await outcome(admin.exec(`KILL ${conn.threadId}`));
  });

  it.for([
    ['cut', 'login'],
    ['cut', 'kill'],
    ['stall', 'login'],
    ['stall', 'kill'],
  ] as const)('closes the connection after a %s in the side %s', async ([fault, place]) => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address, connectTimeout: 2000 });
    proxy.onWire = (side) => side.toServer.before(place === 'kill' ? 'KILL' : 'root', () => side[fault]());
    expect(await abortWhileRunning(conn, unstoppable(`${fault}_${place}`))).toBe(ABORTED);
    expect(await outcome(conn.exec('DO 1'))).toBe(CLOSED);
    await eventually(() => expect(proxy.wires.map((wire) => wire.closed)).toEqual([true, true]));
  });

  it('is not sent to another server behind the same address', async () => {
    const [proxy, other] = [await startProxy(server), await ownServer()];
    const conn = await open({ user: 'root', ...proxy.address });
    proxy.target = other;
    expect(await abortWhileRunning(conn, unstoppable('balanced'))).toBe(ABORTED);
    expect(await outcome(conn.exec('DO 1'))).toBe(CLOSED);
    await eventually(() => expect(proxy.wires[1]?.closed).toBe(true));
    expect(proxy.latest.toServer.text).not.toContain('KILL');
    await outcome(admin.exec(`KILL ${conn.threadId}`));
  }, 180_000);

  it('is not sent to a server that has restarted', async () => {
    const own = await ownServer();
    const proxy = await startProxy(own);
    const conn = await open({ user: 'root', ...proxy.address });
    // A machine that loses power says no goodbye, and afterwards its thread ids are other sessions'.
    proxy.latest.stall();
    const controller = new AbortController();
    const pending = outcome(conn.exec('DO 1', undefined, { signal: controller.signal }));
    // A server tells its uptime in whole seconds.
    await Promise.all([own.kill(), sleep(2500)]);
    await own.restart();
    controller.abort();
    expect([await pending, await outcome(conn.exec('DO 1'))]).toEqual([ABORTED, CLOSED]);
    await eventually(() => expect(proxy.wires[1]?.closed).toBe(true));
    expect(proxy.latest.toServer.text).not.toContain('KILL');
  }, 180_000);
});

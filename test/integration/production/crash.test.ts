import { setTimeout as sleep } from 'node:timers/promises';
import { t, type MySQLPool } from 'mysql-native-ts/safe';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, forbidStrayErrors, outcome, times } from '../../support/faults.js';
import { int, ints, open, openPool, ownServer } from './support.js';

forbidStrayErrors();

const ACCOUNTS = 100;
const UNKNOWN = 'ConnectionError COMMIT_OUTCOME_UNKNOWN';

/** Locks in no fixed order, so some transfers deadlock. Every other one is pipelined. */
function transfer(pool: MySQLPool, id: number): Promise<void> {
  const [source, target, amount] = [id % ACCOUNTS, (id * 37 + 11) % ACCOUNTS, 1 + (id % 9)];
  const steps: [string, number[]][] = [
    ['UPDATE account SET balance = balance - ? WHERE id = ?', [amount, source]],
    ['INSERT INTO transfer VALUES (?, ?, ?, ?)', [id, source, target, amount]],
    ['UPDATE account SET balance = balance + ? WHERE id = ?', [amount, target]],
  ];
  return pool.transaction(async (conn) => {
    if (id % 2 === 0) await Promise.all(steps.map(([sql, args]) => conn.exec(sql, args)));
    else for (const [sql, args] of steps) await conn.exec(sql, args);
  });
}

it('keeps every acknowledged transfer of 200 tasks through two SIGKILLs and a shutdown', async () => {
  const server = await ownServer('--innodb-flush-log-at-trx-commit=1');
  const pool = openPool({ url: server.url, maxConcurrency: 20, acquireTimeout: 0 });
  expect(await int(pool, 'SELECT @@innodb_flush_log_at_trx_commit')).toBe(1);
  await pool.exec('CREATE TABLE account (id INT PRIMARY KEY, balance INT)');
  await pool.exec('CREATE TABLE transfer (id INT PRIMARY KEY, source INT, target INT, amount INT)');
  await pool.execBatch(
    'INSERT INTO account VALUES (?, 1000)',
    times(ACCOUNTS, (id) => [id]),
  );

  const ends = new Map<number, string>();
  let started = 0;
  let acknowledged = 0;
  let running = true;
  onTestFinished(() => void (running = false));
  const tasks = times(200, async () => {
    while (running) {
      const id = started++;
      const end = await outcome(transfer(pool, id));
      ends.set(id, end);
      if (end === 'ok') acknowledged++;
      else await sleep(500);
    }
  });
  const progress = async (): Promise<void> => {
    const goal = acknowledged + 300;
    await eventually(() => expect(acknowledged).toBeGreaterThan(goal));
  };

  for (const signal of ['SIGKILL', 'SIGKILL', 'SIGTERM']) {
    await progress();
    if (signal === 'SIGKILL') await server.kill();
    await server.restart();
  }
  await progress();
  running = false;
  await Promise.all(tasks);

  const conn = await open(server.url);
  const stored = new Set(await ints(conn, 'SELECT id FROM transfer'));
  const misreported = [...ends].filter(([id, end]) => end !== UNKNOWN && stored.has(id) !== (end === 'ok'));
  expect(misreported).toEqual([]);
  expect([...ends.values()]).toContain('ConnectionError CONNECT_FAILED');
  const audit = `SELECT SUM(balance), SUM(balance <> 1000
      + (SELECT COALESCE(SUM(amount), 0) FROM transfer WHERE target = account.id)
      - (SELECT COALESCE(SUM(amount), 0) FROM transfer WHERE source = account.id)) FROM account`;
  expect(await conn.queryRowTuple([t.int, t.int], audit)).toEqual([100_000, 0]);
  expect(pool.stats).toMatchObject({ active: 0, waiting: 0 });
  await pool.close();
}, 240_000);

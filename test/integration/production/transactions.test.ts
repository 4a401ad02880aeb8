import { connect, type Connection } from 'mysql-native-ts/safe';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { eventually, forbidStrayErrors, outcome, outcomes, times } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import { CLOSED, int, ints, LOST, open, openPool } from './support.js';

forbidStrayErrors();
const { config } = useDatabase();

const DEADLOCK = 'ServerError ER_LOCK_DEADLOCK';
const REFUSED = 'MySQLError TRANSACTION_ABORTED';
const UNKNOWN = 'ConnectionError COMMIT_OUTCOME_UNKNOWN';

const note = (id: number): string => `INSERT INTO note VALUES (${id})`;
const lock = (id: number): string => `UPDATE seat SET taken = taken + 1 WHERE id = ${id}`;

let admin: Connection;
const notes = (): Promise<number[]> => ints(admin, 'SELECT id FROM note ORDER BY id');

beforeAll(async () => {
  admin = await connect(config);
  await admin.exec('CREATE TABLE note (id INT PRIMARY KEY)');
  await admin.exec('CREATE TABLE ballast (id INT)');
  await admin.exec('CREATE TABLE seat (id INT PRIMARY KEY, taken INT)');
  await admin.exec('INSERT INTO seat VALUES (1, 0), (2, 0)');
});
beforeEach(() => admin.exec('DELETE FROM note'));
afterAll(() => admin.close());

/** Runs `victim`, which locks seat 1 and then seat 2, against a heavier transaction that does the reverse. */
async function withDeadlock<T>(victim: () => Promise<T>): Promise<T> {
  const rival = await open(config);
  await rival.exec('SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
  await rival.exec('BEGIN');
  await rival.exec(`INSERT INTO ballast VALUES ${times(100, () => '(0)').join()}`);
  await rival.exec(lock(2));
  const taken = (): Promise<number | undefined> => int(rival, 'SELECT taken FROM seat WHERE id = 1');
  const before = await taken();
  const strike = async (): Promise<void> => {
    await eventually(async () => expect(await taken()).not.toBe(before));
    await rival.exec(lock(1));
    await rival.exec('ROLLBACK');
  };
  return (await Promise.all([victim(), strike()]))[0];
}

type Issue = (conn: Connection, statements: string[]) => Promise<string[]>;

const styles: [string, Issue][] = [
  [
    'one by one',
    async (conn, statements) => {
      const seen = [];
      for (const statement of statements) seen.push(await outcome(conn.exec(statement)));
      return seen;
    },
  ],
  ['pipelined', (conn, statements) => outcomes(statements.map((statement) => conn.exec(statement)))],
  [
    'prepared and pipelined',
    async (conn, statements) => {
      const prepared = statements.filter((statement) => /^(INSERT|UPDATE)/.test(statement));
      await outcomes(prepared.map((statement) => conn.register(statement)));
      return await outcomes(statements.map((sql) => conn.exec(sql, prepared.includes(sql) ? [] : undefined)));
    },
  ],
];

const WORK = [note(1), lock(1), lock(2), note(2), note(3)];
const SEEN = ['ok', 'ok', DEADLOCK, REFUSED, REFUSED];

/** Shows that the connection is out of its transaction, and commits each statement again. */
async function expectOnlyLaterWorkStored(db: Pick<Connection, 'exec'>): Promise<void> {
  await db.exec(note(9));
  expect(await notes()).toEqual([9]);
}

describe.for(styles)('a deadlock that is caught, with statements issued %s,', ([, issue]) => {
  it.for(['connection', 'pool'])('fails transaction() on a %s, and stores nothing', async (kind) => {
    const db = kind === 'pool' ? openPool({ ...config, maxConcurrency: 1 }) : await open(config);
    let seen: string[] = [];
    const end = await withDeadlock(() =>
      outcome(db.transaction(async (tx) => (seen = await issue(tx, WORK)))),
    );
    expect([...seen, end]).toEqual([...SEEN, REFUSED]);
    await expectOnlyLaterWorkStored(db);
  });

  it('fails the outer transaction() too if it was in a nested one', async () => {
    const conn = await open(config);
    const seen: string[] = [];
    const work = async (outer: Connection): Promise<void> => {
      await outer.exec(note(0));
      seen.push(await outcome(outer.transaction(async (inner) => seen.push(...(await issue(inner, WORK))))));
      seen.push(...(await issue(outer, [note(4), note(5)])));
      seen.push(await outcome(outer.transaction((inner) => inner.exec(note(6)))));
    };
    seen.push(await withDeadlock(() => outcome(conn.transaction(work))));
    expect(seen).toEqual([...SEEN, REFUSED, REFUSED, REFUSED, REFUSED, REFUSED]);
    await expectOnlyLaterWorkStored(conn);
  });

  it.for([
    ['COMMIT', REFUSED],
    ['ROLLBACK', 'ok'],
  ] as const)('refuses all between it and the %s of a manual BEGIN', async ([last, end]) => {
    const conn = await open(config);
    const seen = await withDeadlock(() => issue(conn, ['BEGIN', ...WORK, last]));
    expect(seen).toEqual(['ok', ...SEEN, end]);
    await expectOnlyLaterWorkStored(conn);
  });

  it('refuses the COMMIT of a manual BEGIN if it was in a transaction() inside', async () => {
    const conn = await open(config);
    await conn.exec('BEGIN');
    const inner = await withDeadlock(() => outcome(conn.transaction((tx) => issue(tx, WORK))));
    expect([inner, ...(await issue(conn, [note(4), 'COMMIT']))]).toEqual([REFUSED, REFUSED, REFUSED]);
    await expectOnlyLaterWorkStored(conn);
  });

  it('refuses the COMMIT of a session without autocommit', async () => {
    const conn = await open(config);
    await conn.exec('SET autocommit = 0');
    expect(await withDeadlock(() => issue(conn, [...WORK, 'COMMIT']))).toEqual([...SEEN, REFUSED]);
    await conn.exec('SET autocommit = 1');
    await expectOnlyLaterWorkStored(conn);
  });

  it('has transaction() run again whole, given retries', async () => {
    const conn = await open(config);
    const runs: string[][] = [];
    await withDeadlock(() =>
      conn.transaction(async (tx) => runs.push(await issue(tx, WORK)), { retries: 1 }),
    );
    expect(runs).toEqual([SEEN, ['ok', 'ok', 'ok', 'ok', 'ok']]);
    expect(await notes()).toEqual([1, 2, 3]);
  });
});

describe('a deadlock', () => {
  it('that is not caught comes out of nested transactions as it is', async () => {
    const conn = await open(config);
    const work = (inner: Connection): Promise<unknown> => Promise.all(WORK.map((sql) => inner.exec(sql)));
    expect(await withDeadlock(() => outcome(conn.transaction((tx) => tx.transaction(work))))).toBe(DEADLOCK);
    await expectOnlyLaterWorkStored(conn);
  });

  it('in a statement that nobody awaits still fails the transaction', async () => {
    const conn = await open(config);
    const work = (tx: Connection): void => void outcomes(WORK.map((sql) => tx.exec(sql)));
    expect(await withDeadlock(() => outcome(conn.transaction(work)))).toBe(REFUSED);
    await expectOnlyLaterWorkStored(conn);
  });

  it("in a borrowed connection is forgotten for the pool's next caller", async () => {
    const pool = openPool({ ...config, maxConcurrency: 1 });
    const loan = await pool.lockConnection();
    const seen = await withDeadlock(() => outcomes(['BEGIN', ...WORK].map((sql) => loan.exec(sql))));
    expect(seen).toEqual(['ok', ...SEEN]);
    await loan.close();
    await expectOnlyLaterWorkStored(pool);
  });

  it('in a transaction that a procedure began holds back what is pipelined behind it', async () => {
    const conn = await open(config);
    await conn.exec('CREATE PROCEDURE begin_work() START TRANSACTION');
    const statements = ['CALL begin_work()', ...WORK, 'COMMIT'];
    const seen = await withDeadlock(() => outcomes(statements.map((sql) => conn.exec(sql))));
    expect([await notes(), seen]).toEqual([[], ['ok', ...SEEN, REFUSED]]);
  });
});

describe('a connection that is lost', () => {
  async function proxied() {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    return { proxy, conn, wire: proxy.latest };
  }

  it('after the server got COMMIT says that the outcome is unknown, and is not retried', async () => {
    const { conn, wire } = await proxied();
    wire.toServer.before('COMMIT', () => wire.toClient.after(0, () => wire.cut()));
    let runs = 0;
    const transaction = conn.transaction((tx) => tx.exec(note(++runs)), { retries: 3 });
    await expect(transaction).rejects.toMatchObject({
      code: 'COMMIT_OUTCOME_UNKNOWN',
      message: expect.stringContaining('the outcome is unknown'),
      cause: { code: 'CONNECTION_LOST' },
    });
    expect([runs, await notes()]).toEqual([1, [1]]);
  });

  it('before the server got COMMIT says the same, since it cannot tell', async () => {
    const { conn, wire } = await proxied();
    wire.toServer.before('COMMIT', () => wire.cut());
    expect(await outcome(conn.transaction((tx) => tx.exec(note(1))))).toBe(UNKNOWN);
    expect(await notes()).toEqual([]);
  });

  it.for(['COMMIT', '/* done */ commit work'])('during a manual %s says so too', async (commit) => {
    const { conn, wire } = await proxied();
    wire.toServer.before(commit, () => wire.toClient.after(5, () => wire.cut()));
    const seen = await outcomes(['BEGIN', note(1), commit, note(2)].map((sql) => conn.exec(sql)));
    expect([seen, await notes()]).toEqual([['ok', 'ok', UNKNOWN, LOST], [1]]);
  });

  it('before COMMIT was sent leaves no doubt', async () => {
    const { conn, wire } = await proxied();
    const transaction = conn.transaction(async (tx) => {
      await tx.exec(note(1));
      wire.cut();
      await eventually(() => expect(tx.closed).toBe(true));
    });
    expect([await outcome(transaction), await notes()]).toEqual([CLOSED, []]);
  });

  it('right after COMMIT was acknowledged does not fail the transaction', async () => {
    const { conn, wire } = await proxied();
    wire.toServer.before('COMMIT', () =>
      wire.toClient.after(0, () => wire.toServer.after(0, () => wire.cut())),
    );
    const transaction = conn.transaction((tx) => Promise.all([tx.exec(note(1)), tx.exec(note(2))]));
    expect([await outcome(transaction), await outcome(conn.pingServer()), await notes()]).toEqual([
      'ok',
      expect.stringMatching(/^ConnectionError/),
      [1, 2],
    ]);
  });

  it.for(['connection', 'pool'])('in a transaction of a %s is not opened again', async (kind) => {
    const proxy = await startProxy(server);
    const options = { ...config, ...proxy.address };
    const db = kind === 'pool' ? openPool(options) : await open(options);
    const seen: string[] = [];
    const transaction = db.transaction(async (tx) => {
      await tx.exec(note(1));
      proxy.latest.toServer.after(0, () => proxy.latest.cut());
      for (const id of [2, 3]) seen.push(await outcome(tx.exec(note(id))));
      seen.push(await outcome(tx.reconnect()));
    });
    expect([await outcome(transaction), ...seen]).toEqual([
      CLOSED,
      LOST,
      CLOSED,
      'UsageError IN_TRANSACTION',
    ]);
    expect([proxy.wires.length, await notes()]).toEqual([1, []]);
  });

  it('works again after reconnect(), outside any transaction', async () => {
    const { conn, wire } = await proxied();
    await conn.exec('BEGIN');
    await conn.exec('INSERT INTO note VALUES (?)', [1]);
    wire.cut();
    await eventually(() => expect(conn.closed).toBe(true));
    await conn.reconnect();
    await conn.exec('INSERT INTO note VALUES (?)', [2]);
    expect([await notes(), await int(conn, 'SELECT @@autocommit')]).toEqual([[2], 1]);
  });
});

import { beforeEach, describe, expect, it } from 'vitest';
import { eventually } from '../../support/faults.js';
import { Admin, apis, failure, gate, protocols } from './support.js';

// Ways in which work could pass as done though it was not, or keep a pool's connection for good.

const admin = new Admin(
  'CREATE TABLE item (id INT PRIMARY KEY)',
  `CREATE PROCEDURE half(n INT) BEGIN
    INSERT INTO item VALUES (1); SELECT id FROM item LIMIT n; DO SLEEP(0.05); INSERT INTO item VALUES (1);
  END`,
  'CREATE PROCEDURE unfinished() BEGIN START TRANSACTION; INSERT INTO item VALUES (1); END',
);
const config = { ...admin.config, maxConcurrency: 1 };
const INSERT = 'INSERT INTO item VALUES (?)';
const stored = () => admin.column('SELECT id FROM item ORDER BY id');

beforeEach(() => admin.run('DELETE FROM item'));

describe.each(apis)('in the $name API', (api) => {
  describe.each(protocols)('over $name', ({ args }) => {
    it.each([0, 1])("raises a procedure's error at the end of its last result, of %i rows", async (rows) => {
      const seen: unknown[] = [];
      const work = api.openPool(config).transaction(async (conn) => {
        for await (const row of await conn.query(`CALL half(${rows})`, args)) seen.push(api.plain(row.at(0)));
      });
      expect(await failure(work)).toMatchObject({ code: 'ER_DUP_ENTRY' });
      expect([seen.length, await stored()]).toEqual([rows, []]);
    });
  });

  it('refuses on a pool the writes that it would roll back', async () => {
    const manual = api.openPool({ ...config, onNewConnection: (conn) => conn.exec('SET autocommit = 0') });
    const usual = api.openPool({ ...config, multipleStatements: true });
    for (const write of [
      () => manual.exec(INSERT, [1]),
      () => manual.execBatch(INSERT, [[1]]),
      () => usual.exec('CALL unfinished()'),
      () => usual.queryAll('SELECT 1; BEGIN; INSERT INTO item VALUES (1)'),
    ])
      expect(await failure(write())).toMatchObject({ code: 'NEEDS_CONNECTION' });
    await manual.transaction((conn) => conn.exec(INSERT, [2]));
    expect(await api.table(manual, 'SELECT id FROM item')).toEqual([[2]]);
  });

  it("keeps a borrower's SET TRANSACTION from the next one", async () => {
    const pool = api.openPool(config);
    expect(await failure(pool.exec('SET TRANSACTION READ ONLY'))).toMatchObject({ code: 'NEEDS_CONNECTION' });
    const conn = await pool.lockConnection();
    await conn.exec('SET TRANSACTION READ ONLY');
    await conn.close();
    await pool.exec(INSERT, [1]);
    expect(await stored()).toEqual([1]);
  });

  it('stores the rows that an array held when execBatch was called', async () => {
    const first = [1];
    const rows = [first, [2]];
    const done = api.openPool(config).execBatch(INSERT, rows);
    first[0] = 9;
    rows.length = 0;
    await done;
    expect(await stored()).toEqual([1, 2]);
  });

  it("frees a range's connection on abort, though all its rows have arrived", async () => {
    const pool = api.openPool(config);
    const controller = new AbortController();
    const range = await pool.query('SELECT 1', undefined, { signal: controller.signal });
    expect(pool.stats.active).toBe(1);
    controller.abort();
    await eventually(async () => expect(pool.stats.idle).toBe(1));
    expect(await api.column(range)).toEqual([1]);
  });

  it.each(['transaction', 'batch'])(
    'rolls back without waiting for a nested %s that is stuck',
    async (kind) => {
      const pool = api.openPool(config);
      const stuck = gate();
      async function* rows() {
        yield [2];
        stuck.open();
        await gate().opened;
      }
      let inner!: Promise<unknown>;
      const outer = pool.transaction(async (conn) => {
        await conn.exec(INSERT, [1]);
        inner = failure(
          kind === 'batch'
            ? conn.execBatch(INSERT, rows())
            : conn.transaction(async (nested) => {
                for await (const row of rows()) await nested.exec(INSERT, row);
              }),
        );
        await stuck.opened;
        throw new Error('deadline');
      });
      await expect(outer).rejects.toThrow('deadline');
      expect(await inner).toMatchObject({ code: 'TRANSACTION_ENDED' });
      await pool.exec(INSERT, [3]);
      expect(await stored()).toEqual([3]);
    },
  );

  it('names the cause of a savepoint that DDL has dropped, and of a bad batch', async () => {
    const pool = api.openPool(config);
    const ddl = pool.transaction((conn) => conn.transaction((inner) => inner.exec('TRUNCATE item')));
    expect((await failure(ddl)).message).toContain('DDL');
    expect((await failure(pool.execBatch('SELECT ?', [[1]]))).message).toMatch(/^execBatch\(\) was given/);
    expect((await failure(pool.execBatch(INSERT, [{} as never]))).message).toContain('A row is an array');
  });
});

import type { Connection, ResultRange } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { eventually, outcome, outcomes } from '../../support/faults.js';
import { Admin, apis, CREATE_WIDE, gate, SELECT_WIDE, upTo, WIDE_ROWS } from './support.js';

const admin = new Admin(
  ...CREATE_WIDE,
  'CREATE TABLE note (id INT PRIMARY KEY)',
  'CREATE PROCEDURE short_then_short() BEGIN SELECT 1; SELECT 2; END',
  `CREATE PROCEDURE short_then_wide() BEGIN SELECT 1; ${SELECT_WIDE}; END`,
  `CREATE PROCEDURE begins_and_fails() BEGIN
    START TRANSACTION; INSERT INTO note VALUES (1); SIGNAL SQLSTATE '45000';
  END`,
);
const { config } = admin;
const single = { ...config, maxConcurrency: 1, acquireTimeout: 10_000 };

const notes = () => admin.column('SELECT id FROM note');
beforeEach(() => admin.run('DELETE FROM note'));

const NOTE = 'INSERT INTO note VALUES (1)';
const STATE = 'SELECT CONNECTION_ID(), DATABASE(), @@autocommit, @@time_zone';

describe.each(apis)('a pool of the $name API', (api) => {
  describe.each([false, true])('with resetOnRelease %s', (resetOnRelease) => {
    it.each<[string, string[]]>([
      ['an open transaction', ['BEGIN', NOTE]],
      ['autocommit off, with work pending', ['SET autocommit = 0', NOTE]],
      ['locked tables, with work pending', ['SET autocommit = 0', 'LOCK TABLES note WRITE', NOTE]],
      ['locked tables', ['LOCK TABLES wide READ']],
      ['a transaction that a failed procedure began', ['CALL begins_and_fails()']],
      ['a read-only transaction', ['START TRANSACTION READ ONLY']],
      ['another database', ['USE mysql']],
      ['another time zone', ["SET time_zone = '+05:00'"]],
      ['pending rows', [SELECT_WIDE]],
      ['pending rows in a transaction', ['BEGIN', NOTE, 'CALL short_then_wide()']],
    ])('cleans up %s', async (_, statements) => {
      const pool = api.openPool({ ...single, resetOnRelease });
      const before = await api.table(pool, STATE);
      {
        await using conn = await pool.lockConnection();
        for (const statement of statements) await outcome(conn.query(statement));
      }
      expect(await api.table(pool, STATE)).toEqual(before);
      await pool.exec('INSERT INTO note VALUES (2)');
      expect(await notes()).toEqual([2]);
    });

    it('cleans up after commands that nobody awaited', async () => {
      const pool = api.openPool({ ...single, resetOnRelease });
      const conn = await pool.lockConnection();
      const calls = [conn.exec('BEGIN'), conn.exec(NOTE), conn.selectDB('mysql'), conn.close()];
      await Promise.all([...calls, pool.exec('INSERT INTO note VALUES (2)')]);
      expect(await notes()).toEqual([2]);
    });

    it('goes back to the state that onNewConnection left', async () => {
      const setUp = async (conn: Connection) => {
        await conn.exec("SET autocommit = 0, time_zone = '+02:00'");
        await conn.selectDB('mysql');
      };
      const pool = api.openPool({ ...single, resetOnRelease, onNewConnection: setUp });
      {
        await using conn = await pool.lockConnection();
        await conn.exec("SET autocommit = 1, time_zone = '+03:00'");
        await conn.selectDB(config.database);
      }
      expect(await api.table(pool, STATE)).toEqual([[expect.any(Number), 'mysql', 0, '+02:00']]);
    });

    it("sets a connection up again after a borrower's reset()", async () => {
      const onNewConnection = (conn: Connection) => conn.exec("SET sql_mode = 'ANSI_QUOTES'");
      const pool = api.openPool({ ...single, resetOnRelease, onNewConnection });
      {
        await using conn = await pool.lockConnection();
        await conn.reset();
      }
      expect(await api.value(pool, 'SELECT @@sql_mode')).toBe('ANSI_QUOTES');
    });

    it(`${resetOnRelease ? 'clears' : 'keeps'} variables, named locks and temporary tables`, async () => {
      const pool = api.openPool({ ...single, resetOnRelease });
      const conn = await pool.lockConnection();
      await conn.exec('SET @mine = 5, foreign_key_checks = 0');
      await conn.exec('CREATE TEMPORARY TABLE scratch (id INT)');
      await conn.exec("DO GET_LOCK(CONCAT('lock ', CONNECTION_ID()), 0)");
      await conn.close();
      expect(await admin.column(`SELECT IS_FREE_LOCK('lock ${conn.threadId}')`)).toEqual([
        Number(resetOnRelease),
      ]);
      expect(await api.table(pool, 'SELECT CONNECTION_ID(), @mine, @@foreign_key_checks')).toEqual([
        resetOnRelease ? [conn.threadId, null, 1] : [conn.threadId, 5, 0],
      ]);
      expect(await outcome(pool.exec('DROP TEMPORARY TABLE scratch'))).toBe(
        resetOnRelease ? 'ServerError ER_BAD_TABLE_ERROR' : 'ok',
      );
    });
  });

  it('cleans up after its own commands too', async () => {
    const pool = api.openPool(single);
    const before = await api.table(pool, STATE);
    await outcomes([pool.exec('USE mysql'), pool.exec('CALL begins_and_fails()')]);
    expect(await api.table(pool, STATE)).toEqual(before);
    expect(await api.table(pool, 'SELECT * FROM note')).toEqual([]);
  });

  it('forbids several statements again, and forgets the last id', async () => {
    const pool = api.openPool(single);
    {
      await using conn = await pool.lockConnection();
      await conn.enableMultiStatements(true);
      await conn.exec('CREATE TEMPORARY TABLE ids (id SERIAL); INSERT INTO ids VALUES ()');
    }
    await using conn = await pool.lockConnection();
    expect(conn.lastInsertID).toBe(api.id(0));
    expect(await outcome(conn.exec('DO 1; DO 2'))).toBe('ServerError ER_PARSE_ERROR');
  });

  it.each([
    ['a database, where it had none', undefined, ['USE mysql']],
    ['an XA transaction', config.database, ["XA START 'x'", NOTE]],
  ])('replaces a connection that was left with %s', async (_, database, statements) => {
    const pool = api.openPool({ ...single, database });
    const conn = await pool.lockConnection();
    for (const statement of statements) await conn.exec(statement);
    await conn.close();
    expect(await api.value(pool, 'SELECT DATABASE()')).toBe(database ?? null);
    await admin.untilGone(conn.threadId);
    expect(await notes()).toEqual([]);
  });

  it('replaces a connection whose set-up fails after a reset', async () => {
    const onNewConnection = vi.fn().mockResolvedValueOnce(0).mockRejectedValueOnce(new Error('once'));
    const pool = api.openPool({ ...single, resetOnRelease: true, onNewConnection });
    const first = await api.value(pool, 'SELECT CONNECTION_ID()');
    expect(await api.value(pool, 'SELECT CONNECTION_ID()')).not.toBe(first);
  });

  it('keeps a transaction whose connection was given back early away from the next borrower', async () => {
    const pool = api.openPool(single);
    const conn = await pool.lockConnection();
    const [inserted, resumed] = [gate(), gate()];
    const cut = outcome(
      conn.transaction(async (tx) => {
        await tx.exec(NOTE);
        inserted.open();
        await resumed.opened;
      }),
    );
    await inserted.opened;
    await conn.close();
    await pool.transaction(async (tx) => {
      await tx.exec('INSERT INTO note VALUES (2)');
      resumed.open();
      expect(await cut).toBe('ConnectionError CONNECTION_CLOSED');
      expect(await notes()).toEqual([]);
    });
    expect(await notes()).toEqual([2]);
  });

  describe('a range', () => {
    it('has a connection of its own, which other commands leave alone', async () => {
      const pool = api.openPool({ ...config, maxConcurrency: 2 });
      const seen = [];
      for await (const row of await pool.query(SELECT_WIDE)) {
        if (seen.push(api.plain(row.at(0))) % 500 === 0) await pool.exec('DO 1');
      }
      expect(seen).toEqual(upTo(WIDE_ROWS));
      expect(pool.stats.active).toBe(0);
    });

    describe.each(['SELECT 1', SELECT_WIDE, 'CALL short_then_short()'])('over %s', (statement) => {
      it.each<[string, (range: ResultRange) => Promise<unknown>]>([
        ['a loop to its end', (range) => api.column(range)],
        ['toArray()', (range) => range.toArray()],
        ['close()', (range) => range.close()],
        [
          'break',
          async (range) => {
            for await (const _row of range) break;
          },
        ],
        [
          'a throw in a loop over batches',
          async (range) => {
            for await (const _batch of range.batches()) throw new Error('enough');
          },
        ],
      ])('frees its slot after %s', async (_, leave) => {
        const pool = api.openPool(single);
        await leave(await pool.query(statement)).catch((error) => expect(error.message).toBe('enough'));
        expect(await api.value(pool, 'SELECT 7')).toBe(7);
        expect(pool.stats).toEqual({ total: 1, idle: 1, active: 0, waiting: 0 });
      });
    });

    it.each<[string, (range: ResultRange) => Promise<unknown>]>([
      ['closed', (range) => range.close()],
      ['read', (range) => range.nextResult().then(() => range.toArray())],
      ['skipped', (range) => range.nextResult().then(() => range.nextResult())],
    ])('keeps its slot for a further large result until that is %s', async (_, leave) => {
      const pool = api.openPool(single);
      const range = await pool.query('CALL short_then_wide()');
      expect([await api.column(range), pool.stats.active]).toEqual([[1], 1]);
      await leave(range);
      expect(await api.value(pool, 'SELECT 7')).toBe(7);
    });

    it('that is closed with billions of rows to come costs its connection, not the wait', async () => {
      const pool = api.openPool(single);
      const range = await pool.query('SELECT CONNECTION_ID() FROM wide a, wide b, wide c');
      const threadId = api.plain(range.front.at(0));
      await range.close();
      expect(await api.value(pool, 'SELECT CONNECTION_ID()')).not.toBe(threadId);
      await admin.untilGone(threadId);
    });

    it('frees its slot when it has no rows, or its statement fails or returns none', async () => {
      const pool = api.openPool(single);
      expect(
        await outcomes(['SELECT * FROM note', 'SELECT nothing', 'DO 1'].map((sql) => pool.query(sql))),
      ).toEqual(['ok', 'ServerError ER_BAD_FIELD_ERROR', 'WrongFunctionError NO_RESULT']);
      await eventually(() => expect(pool.stats).toEqual({ total: 1, idle: 1, active: 0, waiting: 0 }));
    });

    it('of a borrowed connection throws once that is given back', async () => {
      const pool = api.openPool(single);
      const conn = await pool.lockConnection();
      const range = await conn.query(SELECT_WIDE);
      await conn.close();
      const next = await pool.query(SELECT_WIDE);
      expect(await outcome(range.toArray())).toBe('InvalidatedRangeError RANGE_INVALIDATED');
      await range.close();
      expect(await api.column(next)).toEqual(upTo(WIDE_ROWS));
    });
  });
});

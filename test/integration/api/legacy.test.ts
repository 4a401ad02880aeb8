import * as safeEntry from 'mysql-native-ts/safe';
import {
  BackwardCompatPrepared,
  Command,
  MySQLException,
  prepareBackwardCompat,
  Prepared,
  ref,
  ResultSet,
} from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, outcome } from '../../support/faults.js';
import { Admin, apis, failure, sessionStatus, thrown } from './support.js';

const admin = new Admin(
  'CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20))',
  'CREATE FUNCTION plus(a INT, b INT) RETURNS INT DETERMINISTIC RETURN a + b',
  'CREATE PROCEDURE add_item(label TEXT) INSERT INTO item VALUES (NULL, label)',
  'CREATE PROCEDURE items_after(n INT) SELECT id FROM item WHERE id > n ORDER BY id',
  'CREATE PROCEDURE doubled(INOUT n INT) SET n = n * 2',
);
const { config } = admin;

const ALL = 'SELECT id, name FROM item ORDER BY id';
const AFTER = 'SELECT id, name FROM item WHERE id > ? ORDER BY id';
const INSERT = 'INSERT INTO item VALUES (?, ?)';

const added = () => admin.table('SELECT * FROM item WHERE id > 3');
const ids = (rows: Iterable<any>) => [...rows].map((row) => row[0]);
beforeEach(() => admin.run('TRUNCATE item', "INSERT INTO item VALUES (1, 'one'), (2, 'two'), (3, NULL)"));

it('keeps the legacy extras out of the safe entry, and has MySQLException for any error', async () => {
  for (const name of [
    'BackwardCompatPrepared',
    'prepareBackwardCompat',
    'Command',
    'ResultSet',
    'MySQLException',
  ])
    expect(safeEntry).not.toHaveProperty(name);
  expect(MySQLException).toBe(safeEntry.MySQLError);
  expect(await failure(admin.conn.exec('DO nothing'))).toBeInstanceOf(MySQLException);
});

describe.each(apis)('on a connection of the $name API', (api) => {
  async function commandFor(sql: string, { prepare = false } = {}) {
    const conn = await api.open(config);
    const command = new Command(conn, sql);
    if (prepare) await command.prepare();
    return { conn, command };
  }

  describe('a BackwardCompatPrepared', () => {
    it('runs itself on its connection, with stored or given arguments', async () => {
      const conn = await api.open(config);
      const insert = await prepareBackwardCompat(conn, INSERT);
      expect([insert instanceof BackwardCompatPrepared, insert instanceof Prepared]).toEqual([true, true]);
      await conn.exec('BEGIN');
      insert.setArgs([null, 'four']);
      expect(await insert.exec()).toMatchObject({ affectedRows: 1, lastInsertID: 4 });
      expect([insert.lastInsertID, await added()]).toEqual([4, []]);

      const select = await prepareBackwardCompat(conn, AFTER);
      select.setArg(0, 2);
      expect(ids(await (await select.query()).toArray())).toEqual([3, 4]);
      expect((await select.queryRow())?.asAA()).toEqual({ id: 3, name: null });
      expect([await select.queryRowTuple([3]), await select.queryValue()]).toEqual([[4, 'four'], 3]);
      for (const method of ['queryRow', 'queryRowTuple', 'queryValue'] as const)
        expect(await select[method]([9])).toBeUndefined();
    });

    it('is a Prepared like any other elsewhere, and survives a release', async () => {
      const conn = await api.open(config);
      const select = await prepareBackwardCompat(conn, AFTER);
      conn.release(select);
      expect([await select.queryValue([1]), await api.value(api.openPool(config), select, [2])]).toEqual([
        2, 3,
      ]);
      await conn.close();
      expect(await outcome(select.queryValue([1]))).toBe('ConnectionError CONNECTION_CLOSED');
    });
  });

  describe('a Command', () => {
    it('tells rows affected from a result, and remembers its last id', async () => {
      const { command } = await commandFor("INSERT INTO item (name) VALUES ('a'), ('b')");
      expect(command.lastInsertID).toBe(0);
      expect([await command.execSQL(), command.lastInsertID]).toEqual([
        { affectedRows: 2, hasResult: false },
        4,
      ]);
      expect(await outcome(command.getNextRow())).toBe('WrongFunctionError NO_RESULT');
      command.sql = 'SELECT name FROM item WHERE id > 3';
      expect(await command.execSQL()).toEqual({ affectedRows: 0, hasResult: true });
      const rows = [];
      for (let i = 0; i < 4; i++) rows.push((await command.getNextRow())?.[0]);
      expect([rows, command.lastInsertID]).toEqual([['a', 'b', undefined, undefined], 4]);
    });

    it('gives a result whole, as a range or as a tuple, from text or prepared', async () => {
      const { command } = await commandFor(ALL);
      expect(ids(await command.execSQLResult())).toEqual([1, 2, 3]);
      expect(ids(await (await command.execSQLSequence()).toArray())).toEqual([1, 2, 3]);
      expect(await command.execSQLTuple()).toEqual([1, 'one']);

      command.sql = AFTER;
      await command.prepare();
      command.bindParameter(1, 0);
      expect(ids(await command.execPreparedResult())).toEqual([2, 3]);
      expect(ids(await (await command.execPreparedSequence()).toArray())).toEqual([2, 3]);
      expect(await command.execPreparedTuple()).toEqual([2, 'two']);
      expect([(await command.execPrepared()).hasResult, (await command.getNextRow())?.[0]]).toEqual([
        true,
        2,
      ]);
      command.param(0).value = 9;
      expect(await command.execPreparedTuple()).toBeUndefined();
    });

    it('binds values, and refs that are read again at each execution', async () => {
      const { command } = await commandFor(INSERT, { prepare: true });
      const [id, name] = [ref(4), ref('four')];
      command.bindParameterTuple(id, name);
      await command.execPrepared();
      id.value = 5;
      await command.execPrepared();
      expect(command.param(1)).toBe(name);
      command.bindParameters([6, 'six']);
      await command.execPrepared();
      command.param(0).value = null;
      command.bindParameter(name, 1);
      expect([await command.execPrepared(), command.lastInsertID]).toEqual([
        { affectedRows: 1, hasResult: false },
        7,
      ]);
      expect((await added()).join(' ')).toBe('4,four 5,four 6,six 7,four');
    });

    it('sends and receives values in chunks', async () => {
      const { command } = await commandFor(INSERT, { prepare: true });
      command.bindParameters([4, null], [undefined, { stream: ['fo', 'ur'] }]);
      await command.execPrepared();
      command.bindParameter(5, 0);
      command.bindParameter(null, 1, { chunkDelegate: (buffer) => buffer.write('five') });
      await command.execPrepared();

      command.sql = 'SELECT name FROM item WHERE id > 3';
      await command.prepare();
      const chunks: string[] = [];
      const specials = [{ index: 0, chunkDelegate: (chunk: Buffer) => chunks.push(String(chunk)) }];
      await command.execSQLResult(specials);
      await command.execPreparedResult(specials);
      await (await command.execSQLSequence(specials)).toArray();
      await (await command.execPreparedSequence(specials)).toArray();
      expect(chunks.join(' ')).toBe('four five four five four five four five');
    });

    it('runs in order with commands that are issued in the same tick', async () => {
      const { conn, command } = await commandFor(INSERT, { prepare: true });
      const calls = [4, 5, 6].map((id) => {
        command.bindParameters([id, 'x']);
        return command.execPrepared();
      });
      const done = { affectedRows: 1, hasResult: false };
      expect(await Promise.all([...calls, api.value(conn, 'SELECT MAX(id) FROM item')])).toEqual([
        done,
        done,
        done,
        6,
      ]);
    });

    it('purges and resets when its sql is set', async () => {
      const { conn, command } = await commandFor(ALL, { prepare: true });
      const range = await command.execPreparedSequence();
      command.sql = AFTER;
      expect([command.sql, range.isValid, conn.rowsPending, conn.isRegistered(ALL)]).toEqual([
        AFTER,
        false,
        false,
        false,
      ]);
      expect(await outcome(command.execPrepared())).toBe('UsageError NOT_PREPARED');
    });

    it('never runs the old text when its sql is set while it is being prepared', async () => {
      const { command } = await commandFor('DELETE FROM item');
      const preparing = outcome(command.prepare());
      command.sql = ALL;
      await preparing;
      expect(await outcome(command.execPrepared())).toBe('UsageError NOT_PREPARED');
    });

    it('can still read its result after releaseStatement(), until purgeResult()', async () => {
      const { conn, command } = await commandFor(ALL, { prepare: true });
      await command.execPrepared();
      command.releaseStatement();
      expect([conn.isRegistered(ALL), (await command.getNextRow())?.[0]]).toEqual([false, 1]);
      expect([await command.purgeResult(), await command.purgeResult()]).toEqual([2, 0]);
      expect(await outcome(command.getNextRow())).toBe('WrongFunctionError NO_RESULT');
    });

    it('throws for a result that another command discarded', async () => {
      const { conn, command } = await commandFor(ALL);
      await command.execSQL();
      await conn.exec('DO 1');
      for (let i = 0; i < 2; i++)
        expect((await failure(command.getNextRow())).name).toBe('InvalidatedRangeError');
    });

    it('calls functions and procedures, and prepares each once', async () => {
      const { conn, command } = await commandFor('');
      expect([
        await command.execFunction('plus', 1, 2),
        await command.execFunction('plus', ref(3), 4),
      ]).toEqual([3, 7]);
      for (const name of ['four', 'five'])
        expect(await command.execProcedure('add_item', name)).toEqual({ affectedRows: 1, hasResult: false });
      expect(await sessionStatus(conn, 'Com_stmt_prepare')).toBe(2);
      expect((await command.execProcedure('items_after', 4)).hasResult).toBe(true);
      expect([(await command.getNextRow())?.[0], await command.getNextRow()]).toEqual([5, undefined]);
      await eventually(() => expect(conn.rowsPending).toBe(false));
      await command.execProcedure('doubled', 21);
      expect((await command.getNextRow())?.[0]).toBe(42);
    });

    it('names each mistake in its use', async () => {
      const { command } = await commandFor(INSERT);
      expect(thrown(() => new Command(api.openPool(config) as any)).message).toContain('lockConnection');
      expect(thrown(() => command.bindParameter(1, 0)).code).toBe('NOT_PREPARED');
      await command.prepare();
      expect(thrown(() => command.param(2)).code).toBe('INVALID_ARGUMENT');
      expect(thrown(() => command.bindParameters([1])).code).toBe('WRONG_ARGUMENT_COUNT');
      expect(thrown(() => command.bindParameters(5 as any)).name).toBe('UsageError');
      command.bindParameter(4, 0);
      await expect(command.execPrepared()).rejects.toThrow('args[1]');
      command.bindParameter('four', 1);
      expect(await outcome(command.execPreparedResult())).toBe('WrongFunctionError NO_RESULT');
    });
  });

  describe('a ResultSet', () => {
    const resultOf = async (sql: string) => await (await commandFor(sql)).command.execSQLResult();

    it('is a view that shrinks from both ends, is saved, and reverts', async () => {
      const set = await resultOf(ALL);
      expect(set).toBeInstanceOf(ResultSet);
      expect([set.length, set.empty, set.front[0], set.back[0]]).toEqual([3, false, 1, 3]);
      set.popFront();
      const saved = set.save();
      set.popBack();
      expect([ids(set), set.at(0)[0], ids(saved)]).toEqual([[2], 2, [2, 3]]);
      expect(thrown(() => set.at(1)).code).toBe('INVALID_ARGUMENT');
      expect(thrown(() => set.at(-1)).code).toBe('INVALID_ARGUMENT');
      set.popBack();
      expect([set.length, set.empty]).toEqual([0, true]);
      set.revert();
      expect([ids(set), ids(saved)]).toEqual([
        [1, 2, 3],
        [2, 3],
      ]);
    });

    it('gives asAA() for the row last looked at', async () => {
      const set = await resultOf(ALL);
      expect(set.asAA()).toEqual({ id: 1, name: 'one' });
      expect([set.back[0], set.asAA()]).toEqual([3, { id: 3, name: null }]);
      expect([set.at(1)[0], set.asAA()['id']]).toEqual([2, 2]);
      expect(Array.from(set, () => set.asAA()['id'])).toEqual([1, 2, 3]);
    });

    it('without rows has columns, and throws for any row', async () => {
      const set = await resultOf('SELECT * FROM item WHERE FALSE');
      expect([set.colNames, set.empty, [...set]]).toEqual([['id', 'name'], true, []]);
      for (const use of [
        () => set.front,
        () => set.back,
        () => set.popFront(),
        () => set.popBack(),
        () => set.asAA(),
      ])
        expect(thrown(use).code).toBe('RANGE_EMPTY');
    });
  });
});

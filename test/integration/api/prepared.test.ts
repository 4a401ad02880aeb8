import { DateTime, ref, safe, SQLType, TimeDiff, unsafe } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, outcome, times } from '../../support/faults.js';
import { Admin, apis, sessionStatus, thrown, upTo } from './support.js';

const admin = new Admin();
const { config } = admin;

beforeEach(() =>
  admin.run(
    'DROP TABLE IF EXISTS item',
    'CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20))',
    "INSERT INTO item VALUES (1, 'one')",
  ),
);

const BY_ID = 'SELECT * FROM item WHERE id = ?';
const INSERT = 'INSERT INTO item VALUES (?, ?)';

describe.each(apis)('in the $name API', (api) => {
  describe('a Prepared', () => {
    it('describes its text, markers and columns without running', async () => {
      const conn = await api.open(config);
      const select = await conn.prepare(BY_ID);
      expect(select).toBeInstanceOf(api.entry.Prepared);
      expect([select.sql, select.numArgs, select.preparedParamDescriptions.length]).toEqual([BY_ID, 1, 1]);
      expect(select.preparedFieldDescriptions).toMatchObject([
        { name: 'id', table: 'item', type: SQLType.INT, notNull: true },
        { name: 'name', type: SQLType.VARSTRING, notNull: false },
      ]);
      const remove = await conn.prepare('DELETE FROM item');
      expect([remove.numArgs, remove.preparedFieldDescriptions, remove.columnSpecials]).toEqual([0, [], []]);
      expect(await admin.column('SELECT id FROM item')).toEqual([1]);
      expect(await outcome(conn.prepare('SELECT * FROM absent'))).toBe('ServerError ER_NO_SUCH_TABLE');
    });

    it('stores arguments, which those of a call replace for that call only', async () => {
      const conn = await api.open(config);
      const insert = await conn.prepare(INSERT);
      expect(insert.getArg(0)).toBeUndefined();
      insert.setArgs([2, 'two']);
      await conn.exec(insert, [9, 'nine']);
      expect([insert.getArg(0), insert.getArg(1)].map(api.plain)).toEqual([2, 'two']);
      await conn.exec(insert);
      insert.setArg(0, 3);
      insert.setNullArg(1);
      expect(api.plain(insert.getArg(1))).toBeNull();
      await conn.exec(insert);
      expect(await admin.table('SELECT * FROM item WHERE id > 1')).toEqual([
        [2, 'two'],
        [3, null],
        [9, 'nine'],
      ]);
    });

    it('captures stored arguments and refs when the command is called', async () => {
      const pool = api.openPool(config);
      const insert = await pool.prepare(INSERT);
      const id = ref(0);
      insert.setArg(0, id);
      await Promise.all(
        [2, 3, 4].map((n) => {
          id.value = n;
          insert.setArg(1, `name ${n}`);
          return pool.exec(insert);
        }),
      );
      expect(api.plain(insert.getArg(0))).toBe(4);
      expect(await admin.column("SELECT CONCAT(id, ': ', name) FROM item WHERE id > 1 ORDER BY id")).toEqual([
        '2: name 2',
        '3: name 3',
        '4: name 4',
      ]);
    });

    it('refuses a bad index, value or count, and keeps what it had', async () => {
      const conn = await api.open(config);
      const insert = await conn.prepare(INSERT);
      insert.setArg(0, 2);
      await expect(conn.exec(insert)).rejects.toMatchObject({
        name: 'UsageError',
        message: expect.stringContaining('args[1]'),
      });
      for (const index of [-1, 2, 0.5]) {
        expect(thrown(() => insert.setArg(index, 1)).code).toBe('INVALID_ARGUMENT');
        expect(thrown(() => insert.setNullArg(index)).code).toBe('INVALID_ARGUMENT');
        expect(thrown(() => insert.getArg(index)).code).toBe('INVALID_ARGUMENT');
      }
      expect(thrown(() => insert.setArgs([5])).code).toBe('WRONG_ARGUMENT_COUNT');
      expect(thrown(() => insert.setArgs([5, {}])).name).toBe('UsageError');
      expect(thrown(() => insert.setArg(0, NaN)).name).toBe('UsageError');
      expect(api.plain(insert.getArg(0))).toBe(2);
    });

    it("takes a fragment's values as its arguments", async () => {
      const conn = await api.open(config);
      const select = await api.entry.prepare(conn, api.entry.sql`SELECT name FROM item WHERE id = ${1}`);
      expect([await api.value(conn, select), await api.value(conn, select, [2])]).toEqual(['one', undefined]);
    });

    it('remembers the last id that it made, apart from other statements', async () => {
      const pool = api.openPool(config);
      const insert = await pool.prepare(INSERT);
      expect(insert.lastInsertID).toBe(api.id(0));
      await pool.exec(insert, [null, 'two']);
      await pool.exec(INSERT, [null, 'three']);
      expect(insert.lastInsertID).toBe(api.id(2));
    });

    it.each(['reconnect', 'reset'] as const)('survives %s()', async (method) => {
      const conn = await api.open(config);
      const select = await conn.prepare(BY_ID);
      await conn.register(select);
      await conn[method]();
      expect(conn.isRegistered(select)).toBe(false);
      // This one may get the id that the other had.
      await conn.register('SELECT 5, ?');
      expect(await api.table(conn, select, [1])).toEqual([[1, 'one']]);
      expect(conn.isRegistered(select)).toBe(true);
    });

    it.each(['reconnect', 'reset'] as const)('runs on both sides of a %s() in one tick', async (method) => {
      const conn = await api.open(config);
      const select = await conn.prepare(BY_ID);
      const before = api.table(conn, select, [1]);
      conn.release('SELECT 1');
      const all = [before, conn[method](), api.table(conn, select, [1])];
      expect(await Promise.all(all)).toEqual([[[1, 'one']], undefined, [[1, 'one']]]);
    });

    it('outlives the connection that made it', async () => {
      const [first, second] = await Promise.all([api.open(config), api.open(config)]);
      const select = await first.prepare(BY_ID);
      await first.close();
      expect(second.isRegistered(select)).toBe(false);
      expect(await api.table(second, select, [1])).toEqual([[1, 'one']]);
      expect(await api.table(api.openPool(config), select, [1])).toEqual([[1, 'one']]);
    });

    it.each([
      ['ADD extra INT DEFAULT 7 FIRST', ['extra', 'id', 'name'], [7, 1, 'one']],
      ['DROP name', ['id'], [1]],
      ['MODIFY id DECIMAL(4, 1)', ['id', 'name'], ['1.0', 'one']],
      ['CHANGE name label VARCHAR(20)', ['id', 'label'], [1, 'one']],
    ])("follows another session's ALTER TABLE %s", async (change, names, values) => {
      const conn = await api.open(config);
      const select = await conn.prepare(BY_ID);
      await conn.queryAll(select, [1]);
      await admin.run(`ALTER TABLE item ${change}`);
      expect(await Promise.all(times(3, () => api.table(conn, select, [1])))).toEqual(
        times(3, () => [values]),
      );
      expect((await conn.query(select, [1])).colNames).toEqual(names);
      expect(select.preparedFieldDescriptions.map(({ name }) => name)).toEqual(names);
    });

    it('reads a temporary table while one hides its table', async () => {
      const conn = await api.open(config);
      const read = () => api.table(conn, BY_ID, [1]);
      await read();
      await conn.exec('CREATE TEMPORARY TABLE item AS SELECT 1 AS id');
      expect(await read()).toEqual([[1]]);
      await conn.exec('DROP TEMPORARY TABLE item');
      expect(await read()).toEqual([[1, 'one']]);
    });

    it('calls a function as it is defined now', async () => {
      const conn = await api.open(config);
      for (const [type, value] of [
        ['INT', 5],
        ['CHAR(1)', '5'],
      ]) {
        await admin.run(
          'DROP FUNCTION IF EXISTS five',
          `CREATE FUNCTION five() RETURNS ${type} NO SQL RETURN 5`,
        );
        expect(await api.value(conn, await conn.prepareFunction('five', 0))).toBe(value);
      }
    });

    it('fails while its table is gone, and works when it is back', async () => {
      const conn = await api.open(config);
      const select = await conn.prepare(BY_ID);
      await admin.run('DROP TABLE item');
      expect(await outcome(conn.queryAll(select, [1]))).toBe('ServerError ER_NO_SUCH_TABLE');
      await admin.run('CREATE TABLE item AS SELECT 1 AS id');
      expect(await api.table(conn, select, [1])).toEqual([[1]]);
    });

    it.each(['selectDB', 'USE', 'USE among several statements'])(
      'never runs against the old database after %s',
      async (way) => {
        const other = await admin.otherDatabase();
        await admin.run(`CREATE TABLE ${other}.item LIKE item`);
        const conn = await api.open({ ...config, multipleStatements: true });
        const insert = await conn.prepare(INSERT);
        await conn.register(insert);
        const change = (name: string) =>
          way === 'selectDB'
            ? conn.selectDB(name)
            : conn.exec(way === 'USE' ? `USE ${name}` : `DO 1; USE ${name}; DO 2`);
        await Promise.all([
          conn.exec(insert, [2, 'here']),
          change(other),
          conn.exec(insert, [3, 'there']),
          conn.execBatch(insert, [[4, 'there']]),
          change(config.database),
          conn.exec(insert, [5, 'here']),
        ]);
        expect(await admin.column('SELECT id FROM item')).toEqual([1, 2, 5]);
        expect(await admin.column(`SELECT id FROM ${other}.item`)).toEqual([3, 4]);
      },
    );

    it('follows a USE in a text whose later statement fails', async () => {
      const other = await admin.otherDatabase();
      await admin.run(`CREATE TABLE ${other}.item AS SELECT 1 AS id, 'other' AS name`);
      const conn = await api.open({ ...config, multipleStatements: true });
      await conn.register(BY_ID);
      expect(await outcome(conn.exec(`USE ${other}; DO nothing`))).toBe('ServerError ER_BAD_FIELD_ERROR');
      expect(await api.table(conn, BY_ID, [1])).toEqual([[1, 'other']]);
    });
  });

  it.each([
    ['DATETIME(6)', new Date('2024-02-29T01:02:03.004Z'), '2024-02-29 01:02:03.004000'],
    ['DATETIME(6)', DateTime.parse('2024-02-29 01:02:03.000004'), '2024-02-29 01:02:03.000004'],
    ['TIME(6)', TimeDiff.parse('-100:02:03.000004'), '-100:02:03.000004'],
  ])('keeps the fraction of a second in %s and in TEXT, for %s', async (type, value, text) => {
    const conn = await api.open(config);
    await conn.exec(`CREATE TEMPORARY TABLE moment (own ${type}, inserted TEXT, updated VARCHAR(40))`);
    await conn.exec('INSERT INTO moment (own, inserted) VALUES (?, ?)', [value, value]);
    await conn.exec('UPDATE moment SET updated = ? WHERE own = ?', [value, value]);
    expect(await api.table(conn, 'SELECT CAST(own AS CHAR), inserted, updated FROM moment')).toEqual([
      [text, text, text],
    ]);
  });

  it('registers and releases by text or by a Prepared of either API', async () => {
    const conn = await api.open(config);
    const made = await admin.conn.prepare(BY_ID);
    const forms = [BY_ID, safe(made), unsafe(made)];
    for (const form of forms) {
      await conn.register(form);
      await conn.register(form);
      expect(forms.map((other) => conn.isRegistered(other))).toEqual([true, true, true]);
      conn.release(form);
      expect(forms.map((other) => conn.isRegistered(other))).toEqual([false, false, false]);
    }
    expect(await sessionStatus(conn, 'Com_stmt_prepare')).toBe(3);
    expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(3);
  });

  describe('the statement cache', () => {
    const nth = (n: number) => `SELECT ${n}`;

    it('evicts the statement used longest ago, but none that was registered', async () => {
      const conn = await api.open({ ...config, statementCacheSize: 2 });
      await conn.register(nth(1));
      for (const n of [2, 3, 2, 4]) await conn.queryValue(nth(n), []);
      expect(upTo(4).map((n) => conn.isRegistered(nth(n)))).toEqual([true, true, false, true]);
      expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(1);
    });

    it.each([0, 1])(
      'of size %i runs pipelined statements, ranges and batches',
      async (statementCacheSize) => {
        const conn = await api.open({ ...config, statementCacheSize });
        const wanted = [1, 2, 1, 1, 3, 2];
        expect(await Promise.all(wanted.map((n) => api.value(conn, nth(n), [])))).toEqual(wanted);
        await conn.execBatch(
          INSERT,
          times(7, () => [null, 'x']),
        );
        expect(await api.column(await conn.query('SELECT id FROM item', []))).toEqual(upTo(8));
        const open =
          (await sessionStatus(conn, 'Com_stmt_prepare')) - (await sessionStatus(conn, 'Com_stmt_close'));
        expect(open).toBe(statementCacheSize);
      },
    );

    describe('under a low max_prepared_stmt_count', () => {
      async function leaveRoomFor(count: number): Promise<void> {
        admin.conn.releaseAll();
        await eventually(async () => expect(await admin.globalStatus('Prepared_stmt_count')).toBe(0));
        await admin.setGlobal('max_prepared_stmt_count', count);
      }

      it('evicts and retries, registered statements too', async () => {
        await leaveRoomFor(3);
        const conn = await api.open(config);
        for (const n of upTo(5)) await conn.register(nth(-n));
        expect(await Promise.all(upTo(50).map((n) => api.value(conn, nth(n), [])))).toEqual(upTo(50));
        await conn.transaction((tx) =>
          tx.execBatch(
            INSERT,
            times(127, () => [null, 'x']),
          ),
        );
        expect(await admin.column('SELECT COUNT(*) FROM item')).toEqual([128]);
      });

      it('shares the room among more connections of a pool than it has places', async () => {
        await leaveRoomFor(3);
        const pool = api.openPool({ ...config, maxConcurrency: 8 });
        expect(await Promise.all(upTo(400).map((n) => api.value(pool, nth(n), [])))).toEqual(upTo(400));
        await pool.close();
      });

      it("gives the server's error when there is nothing to evict", async () => {
        await leaveRoomFor(0);
        for (const db of [await api.open(config), api.openPool(config)]) {
          expect(await outcome(db.queryValue(nth(1), []))).toBe(
            'ServerError ER_MAX_PREPARED_STMT_COUNT_REACHED',
          );
          expect(await api.value(db, nth(1))).toBe(1);
        }
      });
    });
  });
});

it('runs 50,000 different statements through both APIs without meeting max_prepared_stmt_count', async () => {
  const conn = await apis[0]!.open(config);
  const twins = [conn, unsafe(conn)];
  for (let first = 0; first < 50_000; first += 1000) {
    const wanted = times(1000, (i) => first + i);
    const values = wanted.map((n) => apis[n % 2]!.value(twins[n % 2]!, `SELECT ${n}`, []));
    expect(await Promise.all(values)).toEqual(wanted);
  }
  // A prepare that the limit refused would count here too.
  expect(await sessionStatus(conn, 'Com_stmt_prepare')).toBe(50_000);
  expect(await sessionStatus(conn, 'Com_stmt_close')).toBe(50_000 - 256);
}, 600_000);

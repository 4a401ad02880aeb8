import { Readable } from 'node:stream';
import { CalendarDate, type Connection, DateTime, ref, TimeDiff } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it } from 'vitest';
import { eventually, outcome, tally, times } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server } from '../../support/server.js';
import { Admin, apis, type Db, failure, gate, isMariaDB, upTo } from './support.js';

const admin = new Admin(
  'CREATE TABLE item (id INT AUTO_INCREMENT PRIMARY KEY, body LONGTEXT)',
  'CREATE TABLE tally (id INT AUTO_INCREMENT PRIMARY KEY, n BIGINT NOT NULL DEFAULT 0, body VARCHAR(40))',
  'CREATE PROCEDURE add_tally(a INT, b INT) INSERT INTO tally (n) VALUES (a), (b)',
  'CREATE FUNCTION tally_sum() RETURNS INT READS SQL DATA RETURN (SELECT SUM(n) FROM tally)',
  'CREATE FUNCTION tally_count() RETURNS INT READS SQL DATA RETURN (SELECT COUNT(*) FROM tally)',
);
const { config } = admin;

const INSERT = 'INSERT INTO item VALUES (?, ?)';
/** The rows that are committed together. */
const RUN = 16_384;
const EXECUTIONS: Record<number, string> = { 0x17: 'plain', 0xfa: 'bulk' };

const count = async () => (await admin.column('SELECT COUNT(*) FROM item'))[0];
const items = (length: number) => upTo(length).map((id): unknown[] => [id, 'x']);
beforeEach(() => admin.run('TRUNCATE item'));

describe.each(apis)('execBatch in the $name API', (api) => {
  const open = async (kind: string): Promise<Db> =>
    kind === 'pool' ? api.openPool({ ...config, maxConcurrency: 1 }) : await api.open(config);

  it.each(['connection', 'pool'])('on a %s stores an async iterable of several runs', async (kind) => {
    const total = 2 * RUN + 1001;
    const body = (id: number) => [null, id, `text ${id}`][id % 3];
    let storedMeanwhile;
    async function* rows() {
      // One array, filled again for each row.
      const row: unknown[] = [];
      for (let id = 1; id <= total; id++) {
        if (id === total) storedMeanwhile = await count();
        yield Object.assign(row, [id, body(id)]);
      }
    }
    const result = await (await open(kind)).execBatch(INSERT, rows());
    expect([result.affectedRows, storedMeanwhile]).toEqual([total, 2 * RUN]);
    const wanted = upTo(total).map((id) => body(id)?.toString() ?? null);
    expect((await admin.column('SELECT body FROM item ORDER BY id')).join()).toBe(wanted.join());
  });

  it('uses the bulk command on MariaDB, and one INSERT of many rows on MySQL', async () => {
    const proxy = await startProxy(server);
    await using conn = await api.entry.connect({ ...config, ...proxy.address });
    const executions = async (statement: string) => {
      proxy.latest.toServer.text = '';
      expect(
        (
          await conn.execBatch(
            statement,
            upTo(64).map((id) => ['x', id]),
          )
        ).affectedRows,
      ).toBe(64);
      const sent = Buffer.from(proxy.latest.toServer.text, 'latin1');
      const names = [];
      for (let at = 0; at < sent.length; at += 4 + sent.readUIntLE(at, 3))
        names.push(EXECUTIONS[sent[at + 4]!] ?? []);
      return tally(names.flat());
    };
    expect(await executions('INSERT INTO item (body, id) VALUES (?, ?)')).toEqual(
      isMariaDB ? { bulk: 1 } : { plain: 1 },
    );
    expect(await executions('UPDATE item SET body = ? WHERE id = ?')).toEqual(
      isMariaDB ? { bulk: 1 } : { plain: 64 },
    );
  });

  it('takes a Prepared, a fragment, refs and no rows, and gives the first id', async () => {
    const conn = await api.open(config);
    const insert = await conn.prepare(INSERT);
    const nothing = { affectedRows: 0, lastInsertID: api.id(0), warnings: 0, info: '' };
    expect(await conn.execBatch(insert, [])).toEqual(nothing);
    const result = await conn.execBatch(insert, new Set(times(7, () => [null, ref('x')])));
    expect([result, insert.lastInsertID]).toEqual([
      { ...nothing, affectedRows: 7, lastInsertID: api.id(1) },
      api.id(1),
    ]);
    const { sql } = api.entry;
    await conn.execBatch(sql`INSERT INTO ${sql.id('item')} VALUES (?, ?)`, Readable.from([[20, 'x']]));
    expect(await count()).toBe(8);
    expect(await outcome(conn.execBatch(sql`INSERT INTO item VALUES (?, ${1})`, [[30]]))).toBe(
      'UsageError INVALID_ARGUMENT',
    );
  });

  it.each([1, 70])('stores each type as it is, in a column that mixes them in runs of %i', async (length) => {
    const values: [unknown, string | null][] = [
      [null, null],
      [5, '5'],
      ['007', '007'],
      [1.5, '1.5'],
      [2n ** 64n - 1n, '18446744073709551615'],
      [-1n, '-1'],
      [true, '1'],
      ['', ''],
      [Buffer.from('é'), 'é'],
      ["'); ? \\ 😀", "'); ? \\ 😀"],
      [CalendarDate.parse('2024-02-29'), '2024-02-29'],
      [DateTime.parse('2024-02-29 01:02:03.000004'), '2024-02-29 01:02:03.000004'],
      [TimeDiff.parse('-100:02:03.000004'), '-100:02:03.000004'],
    ];
    const all = values.flatMap((pair) => times(length, () => pair));
    await (
      await api.open(config)
    ).execBatch(
      INSERT,
      all.map(([value]) => [null, value]),
    );
    expect(await admin.column('SELECT body FROM item ORDER BY id')).toEqual(all.map(([, text]) => text));
  });

  describe.each(['STRICT_ALL_TABLES', ''])("means what a loop of exec means under sql_mode '%s'", (mode) => {
    it.each([
      'INSERT IGNORE INTO tally (id, n) VALUES (?, ?)',
      'REPLACE INTO tally (id, n) VALUES (?, ?)',
      'INSERT INTO tally (id, n) VALUES (?, ?) ON DUPLICATE KEY UPDATE n = n * 2 + VALUES(n)',
      'INSERT INTO tally (id) VALUES (?) ON DUPLICATE KEY UPDATE n = n * 2 + ?',
      "INSERT INTO tally (n, body) VALUES (? + ?, 'a ?), (b') -- VALUES (?)",
      'INSERT INTO tally (n) VALUES (?), (?);',
      'INSERT INTO tally SET n = ?, body = ?',
      'INSERT INTO tally (n) SELECT MAX(n) + ? + ? FROM tally',
      'INSERT INTO tally (n) VALUES (? + ? + (SELECT m FROM (SELECT MAX(n) AS m FROM tally) AS x))',
      'INSERT INTO tally (n, body) VALUES (? + ?, tally_count())',
      'INSERT INTO tally (n, body) VALUES (? + ?, LAST_INSERT_ID())',
      'INSERT INTO tally (n, body) VALUES (?, @sum := @sum + ?)',
      'INSERT INTO tally (body, n) VALUES (?, NULLIF(?, 3))',
      "INSERT INTO tally (n, body) VALUES (?, REPEAT('x', 10 * ?))",
      'UPDATE tally SET n = n * 2 + ? WHERE id <= ?',
      'UPDATE tally SET n = (SELECT m FROM (SELECT MAX(n) AS m FROM tally) AS x) + ? WHERE id = ?',
      'DELETE FROM tally WHERE id > ? ORDER BY id LIMIT ?',
      'UPDATE tally SET n = ?, body = tally_sum() WHERE id = ?',
      'UPDATE tally SET n = LAST_INSERT_ID(LAST_INSERT_ID() + ?) WHERE id = ?',
      'UPDATE tally a JOIN tally b ON b.id = a.id + 1 SET a.n = b.n + ? WHERE a.id = ?',
      'DELETE FROM tally WHERE n = (SELECT m FROM (SELECT MAX(n) AS m FROM tally) AS x) AND ? = ?',
      'CALL add_tally(?, ?)',
    ])('for %s', async (statement) => {
      const rows = [1, 2, 2, 7, 1, 7, 3].map((id, i) => [id, i + 1]);
      const run = async (work: (tx: Connection) => Promise<{ affectedRows: number; warnings: number }>) => {
        await using conn = await api.entry.connect(config);
        await conn.exec(`SET sql_mode = '${mode}', @sum = 0`);
        await conn.exec('TRUNCATE tally');
        await conn.exec('INSERT INTO tally (n) VALUES (10), (20), (30), (40)');
        const sums = await conn.transaction(work).then(
          ({ affectedRows, warnings }) => ({ affectedRows, warnings }),
          (error) => error.code,
        );
        return [sums, await admin.table('SELECT n, body FROM tally ORDER BY id')];
      };
      const looped = await run(async (tx) => {
        const sums = { affectedRows: 0, warnings: 0 };
        for (const row of rows) {
          const { affectedRows, warnings } = await tx.exec(statement, row);
          sums.affectedRows += affectedRows;
          sums.warnings += warnings;
        }
        return sums;
      });
      expect(looped[0]).not.toBe('ER_PARSE_ERROR');
      expect(await run((tx) => tx.execBatch(statement, rows))).toEqual(looped);
    });
  });

  it("stays under the server's max_allowed_packet, and refuses a row that cannot", async () => {
    await admin.setGlobal('max_allowed_packet', 32_768);
    const conn = await api.open(config);
    const lengths = times(600, (i) => (i % 100 === 50 ? 16_000 : i));
    await conn.execBatch(
      INSERT,
      lengths.map((length) => [null, 'é'.repeat(length)]),
    );
    await conn.execBatch(
      INSERT,
      times(5000, () => [null, null]),
    );
    expect(
      await admin.column('SELECT CHAR_LENGTH(body) FROM item WHERE body IS NOT NULL ORDER BY id'),
    ).toEqual(lengths);
    const error = await failure(
      conn.execBatch(INSERT, [
        [null, 'x'],
        [null, 'x'.repeat(40_000)],
      ]),
    );
    expect([error.name, error.storedRows, await count()]).toEqual(['LimitError', 1, 5601]);
    await conn.pingServer();
  });

  describe('when a row in the middle fails', () => {
    const faults: [string, () => unknown[], string][] = [
      ['on the server', () => [1, 'twice'], 'ER_DUP_ENTRY'],
      ['with a bad value', () => [null, undefined], 'INVALID_ARGUMENT'],
      ['with a wrong count', () => [null], 'WRONG_ARGUMENT_COUNT'],
      [
        'in the source',
        () => {
          throw Object.assign(new Error('unreadable'), { code: 'EIO' });
        },
        'EIO',
      ],
    ];
    function* rowsWith(fault: () => unknown[], before: number) {
      yield* items(before);
      yield fault();
      yield [before + 5, 'after'];
    }

    it.each(faults)('%s, whole runs stay, and storedRows counts them', async (_, fault, code) => {
      const conn = await api.open(config);
      const error = await failure(conn.execBatch(INSERT, rowsWith(fault, RUN + 100)));
      expect([error.code, await count(), error.storedRows]).toEqual([code, RUN, RUN]);
      await conn.exec(INSERT, [null, 'autocommit']);
      expect(await count()).toBe(RUN + 1);
    });

    it.each([faults[0]!, faults[3]!])(
      '%s in a transaction, none stays, even if it is caught',
      async (_, fault, code) => {
        await api.openPool(config).transaction(async (tx) => {
          await tx.exec(INSERT, [-1, 'before']);
          const error = await failure(tx.execBatch(INSERT, rowsWith(fault, RUN + 100)));
          expect([error.code, error.storedRows]).toEqual([code, undefined]);
          await tx.exec(INSERT, [-2, 'after']);
        });
        expect(await admin.column('SELECT id FROM item')).toEqual([-2, -1]);
      },
    );

    it('names a bad row, and closes the source', async () => {
      const source = Readable.from(rowsWith(() => [1, NaN], 2));
      const error = await failure((await api.open(config)).execBatch(INSERT, source));
      expect(error.message).toMatch(/^Row 3 of the batch: .*args\[1\]/);
      await eventually(() => expect(source.destroyed).toBe(true));
    });
  });

  it('rejects with the error of a stream that fails while the batch waits for a connection', async () => {
    const pool = await open('pool');
    const source = new Readable({ objectMode: true, read() {} });
    const batch = failure(pool.execBatch(INSERT, source));
    const broken = new Error('no such file');
    source.destroy(broken);
    expect(await batch).toBe(broken);
  });

  it('leaves no half run in its pool when it fails', async () => {
    const pool = await open('pool');
    expect(await outcome(pool.execBatch(INSERT, [...items(100), [1, 'twice']]))).toBe(
      'ServerError ER_DUP_ENTRY',
    );
    await pool.exec(INSERT, [1, 'once']);
    expect(await admin.table('SELECT * FROM item')).toEqual([[1, 'once']]);
  });

  it('frees its connection when it is aborted while the source is stuck', async () => {
    const pool = await open('pool');
    const controller = new AbortController();
    async function* stuck() {
      yield [1, 'x'];
      controller.abort();
      await gate().opened;
    }
    expect(await outcome(pool.execBatch(INSERT, stuck(), { signal: controller.signal }))).toBe(
      'AbortError ABORT_ERR',
    );
    expect(await api.value(pool, 'SELECT COUNT(*) FROM item')).toBe(0);
  });

  it('refuses a statement that returns rows, and rows that are no iterable', async () => {
    const conn = await api.open(config);
    expect(await outcome(conn.execBatch('SELECT ?', [[1], [2]]))).toBe('WrongFunctionError RESULT_RECEIVED');
    expect(await outcome(conn.execBatch(INSERT, 5 as any))).toBe('UsageError INVALID_ARGUMENT');
    expect(await outcome(conn.execBatch(INSERT, [1, 'x'] as any))).toBe('UsageError INVALID_ARGUMENT');
  });

  it('keeps its place among commands that are issued together', async () => {
    const conn = await api.open(config);
    const counted = () => api.value(conn, 'SELECT COUNT(*) FROM item');
    const [before, , after] = await Promise.all([counted(), conn.execBatch(INSERT, items(100)), counted()]);
    expect([before, after]).toEqual([0, 100]);
  });

  it('keeps that place with an async source too', async () => {
    const conn = await api.open(config);
    const batch = conn.execBatch(INSERT, Readable.from(items(100)));
    expect(await api.value(conn, 'SELECT COUNT(*) FROM item')).toBe(100);
    await batch;
  });

  it('lets its source query the same connection, or stream from the same pool', async () => {
    const conn = await api.open(config);
    async function* asked() {
      for (const id of upTo(3)) yield [id, await conn.queryValue('SELECT ? * 2', [id])];
    }
    await conn.execBatch(INSERT, asked());
    const pool = api.openPool(config);
    async function* copied() {
      for await (const row of await pool.query('SELECT body FROM item')) yield [null, row.at(0)];
    }
    await pool.execBatch(INSERT, copied());
    expect(await admin.column('SELECT body FROM item ORDER BY id')).toEqual(['2', '4', '6', '2', '4', '6']);
  });

  it('commits nothing in a session without autocommit', async () => {
    const conn = await api.open(config);
    await conn.exec('SET autocommit = 0');
    await conn.execBatch(INSERT, items(3));
    expect(await count()).toBe(0);
    await conn.exec('COMMIT');
    expect(await count()).toBe(3);
  });

  it('keeps the locks of LOCK TABLES', async () => {
    const conn = await api.open(config);
    await conn.exec('LOCK TABLES item WRITE');
    await conn.execBatch(INSERT, items(3));
    expect(await outcome(conn.queryAll('SELECT * FROM tally'))).toBe('ServerError ER_TABLE_NOT_LOCKED');
    expect(await api.value(conn, 'SELECT @@autocommit')).toBe(1);
    await conn.exec('UNLOCK TABLES');
    expect(await count()).toBe(3);
  });
});

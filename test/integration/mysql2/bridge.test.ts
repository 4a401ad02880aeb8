import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import callbacks from 'mysql-native-ts/mysql2';
import { asMysql2 } from 'mysql-native-ts/mysql2/promise';
import { connect as connectSafe, createPool, safe, ServerError, SvrCapFlags, t } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { useDatabase } from '../../support/server.js';
import { called, facadeOn, failure, rowsOf, thrown, valueOf } from './support.js';

const database = useDatabase();
const { connect, open, pool } = facadeOn(database);

const ID = 'SELECT CONNECTION_ID()';
const BIG = 'SELECT 9007199254740993 AS big';
const moment = new Date('2021-07-08T09:10:11.120Z');
const migrated = (legacy: any): any => safe(legacy);

beforeEach(async () => {
  await using conn = await connectSafe(database.config);
  await conn.exec('CREATE TABLE IF NOT EXISTS log (who VARCHAR(9), at DATETIME(3))');
  await conn.exec('DELETE FROM log');
});

describe("safe() and unsafe() on the facade's objects", () => {
  it('give exact values on the same session, while legacy code sees what it saw', async () => {
    const [conn, db] = [await connect(), pool({ connectionLimit: 1 })];
    for (const legacy of [conn, conn.connection, db, db.pool]) {
      const promised = legacy.promise?.() ?? legacy;
      expect(await migrated(legacy).queryAs({ big: t.bigint }, BIG)).toEqual([{ big: 9007199254740993n }]);
      expect(await rowsOf(promised, BIG)).toEqual([{ big: 9007199254740992 }]);
      expect(await (unsafe(legacy) as any).queryValue(ID)).toBe(await valueOf(promised, ID));
    }
  });

  it('give one object for each connection and pool, and the way back gives the original', async () => {
    const [conn, db] = [await connect(), pool()];
    expect(safe(conn)).toBe(safe(conn.connection));
    expect(migrated(unsafe(db))).toBe(safe(db.pool));
    expect(callbacks.asMysql2(migrated(db))).toBe(db.pool);
    expect(callbacks.asMysql2(migrated(conn))).toBe(conn.connection);
  });

  it('take commands before the login, in order, and tell of its failure', async () => {
    const conn = open();
    conn.query('SET @first = 1');
    expect(await migrated(conn).queryRowTuple([t.int], 'SELECT @first')).toEqual([1]);
    const refused = open({ database: 'missing' }).on('error', () => undefined);
    expect(await failure(migrated(refused).exec('DO 1'))).toMatchObject({
      cause: { code: 'ER_BAD_DB_ERROR' },
    });
  });

  it("share the pool's limit", async () => {
    const db = pool({ connectionLimit: 1, waitForConnections: false });
    const held = await migrated(db).lockConnection();
    expect((await failure(db.getConnection())).code).toBe('POOL_CONNLIMIT');
    await held.close();
    const conn = await db.getConnection();
    const waiting = migrated(db).queryRowTuple([t.int], ID);
    expect(migrated(db).stats).toMatchObject({ total: 1, waiting: 1 });
    conn.release();
    expect(await waiting).toEqual([conn.threadId]);
  });

  it("join legacy code's transaction, and nest in it", async () => {
    const conn = await pool().getConnection();
    await conn.beginTransaction();
    await conn.query("INSERT INTO log (who) VALUES ('legacy')");
    await migrated(conn).transaction((tx: any) => tx.exec("INSERT INTO log (who) VALUES ('safe')"));
    expect(await valueOf(conn, 'SELECT COUNT(*) FROM log')).toBe(2);
    await conn.rollback();
    expect(await valueOf(conn, 'SELECT COUNT(*) FROM log')).toBe(0);
  });

  it('end with the loan', async () => {
    const conn = await pool().getConnection();
    const kept = migrated(conn);
    conn.release();
    expect((await failure(kept.exec('DO 1'))).code).toBe('CONNECTION_CLOSED');
  });

  it("get a clean session from the pool, with what a 'connection' listener has set up", async () => {
    const db = pool({ connectionLimit: 1 }).on('connection', (conn: any) => conn.query('SET @tenant = 7'));
    expect(await migrated(db).queryRowTuple([t.int], 'SELECT @tenant')).toEqual([7]);
    await db.query('USE mysql');
    expect(await migrated(db).queryRowTuple([t.text], 'SELECT DATABASE()')).toEqual([database.name]);
  });

  it.each([
    ['local', '2021-07-08 05:10:11.120'],
    ['Z', '2021-07-08 09:10:11.120'],
    ['+05:30', '2021-07-08 14:40:11.120'],
  ])('write and read a Date as legacy code does with timezone %s', async (timezone, stored) => {
    const db = pool({ timezone });
    const sql = "INSERT INTO log VALUES ('any', ?)";
    await Promise.all([db.query(sql, [moment]), db.execute(sql, [moment]), migrated(db).exec(sql, [moment])]);
    expect(await rowsOf(db, { sql: 'SELECT at FROM log', dateStrings: true })).toEqual(
      Array(3).fill({ at: stored }),
    );
    expect(await migrated(db).queryRowTuple([t.instant, t.text], 'SELECT at, @@time_zone FROM log')).toEqual([
      moment,
      'SYSTEM',
    ]);
  });

  it('share a prepared statement without changing its arguments', async () => {
    const conn = await connect();
    const sql = 'SELECT CAST(? AS CHAR) AS text';
    expect((await conn.execute(sql, [5]))[0]).toEqual([{ text: '5' }]);
    expect(await migrated(conn).queryAs({ text: t.text }, sql, [9007199254740993n])).toEqual([
      { text: '9007199254740993' },
    ]);
    expect((await conn.execute(sql, ['007']))[0]).toEqual([{ text: '007' }]);
  });
});

describe('asMysql2()', () => {
  function safePool(options: object = {}) {
    const db = createPool({ ...database.config, maxConcurrency: 1, ...options });
    onTestFinished(() => db.close());
    return db;
  }

  it("runs legacy code on a safe pool's connections, with mysql2's values and options", async () => {
    const db = safePool();
    expect(await rowsOf(asMysql2(db), BIG)).toEqual([{ big: 9007199254740992 }]);
    expect(await rowsOf(asMysql2(db, { supportBigNumbers: true }), BIG)).toEqual([
      { big: '9007199254740993' },
    ]);
    expect([await valueOf(asMysql2(unsafe(db)), ID)]).toEqual(await db.queryRowTuple([t.int], ID));
    expect((await called((done) => callbacks.asMysql2(db).query('SELECT 1 AS a', done)))[1]).toEqual([
      { a: 1 },
    ]);
    expect(safe(asMysql2(db))).toBe(db);
  });

  it.each(['UTC', '-03:30'])("converts a Date in the pool's zone %s", async (timezone) => {
    const db = safePool({ timezone });
    await asMysql2(db).query("INSERT INTO log VALUES ('legacy', ?)", [moment]);
    await db.exec("INSERT INTO log VALUES ('safe', ?)", [moment]);
    expect(await rowsOf(asMysql2(db), 'SELECT DISTINCT at FROM log')).toEqual([{ at: moment }]);
  });

  it('refuses a named zone, an option that it cannot honour, and what is no connection', async () => {
    const db = safePool({ timezone: 'Europe/Oslo' });
    expect(thrown(() => asMysql2(db)).message).toMatch(/Europe\/Oslo/);
    expect(thrown(() => asMysql2(safePool(), { charset: 'latin1' } as any)).message).toMatch(/charset/);
    const row = await safePool().queryRow('SELECT 1');
    expect(thrown(() => asMysql2(row as any)).message).toMatch(/a connection or a pool/);
  });

  it('gives a safe pool its connections back clean, and for good', async () => {
    const db = safePool();
    const conn = await asMysql2(db).getConnection();
    await conn.beginTransaction();
    await conn.query("INSERT INTO log (who) VALUES ('left')");
    conn.release();
    expect(await db.queryRowTuple([t.int], 'SELECT COUNT(*) FROM log')).toEqual([0]);
    expect((await failure(conn.query('DO 1'))).fatal).toBe(true);
    conn.destroy();
    expect(await valueOf(asMysql2(db), ID)).toBe(conn.threadId);
  });

  it('puts legacy code into a safe transaction, until that ends', async () => {
    const db = safePool();
    let legacy: any;
    const error = await failure(
      db.transaction(async (tx) => {
        legacy = asMysql2(tx);
        expect(safe(legacy)).toBe(tx);
        await legacy.query("INSERT INTO log (who) VALUES ('legacy')");
        await legacy.query('SELECT nope');
      }),
    );
    expect(error).toBeInstanceOf(ServerError);
    expect(await db.queryRowTuple([t.int], 'SELECT COUNT(*) FROM log')).toEqual([0]);
    expect((await failure(legacy.query('DO 1'))).fatal).toBe(true);
  });

  it("keeps the facade pool's options in a transaction of migrated code", async () => {
    const db = pool({ supportBigNumbers: true });
    expect(await migrated(db).transaction((tx: any) => rowsOf(asMysql2(tx), BIG))).toEqual([
      { big: '9007199254740993' },
    ]);
  });

  it('closes the shared pool with end()', async () => {
    const db = safePool();
    await asMysql2(db).end();
    expect(db.closed).toBe(true);
  });
});

it("traces legacy statements on the driver's channel, without their values", async () => {
  const conn = await connect();
  const seen: unknown[] = [];
  const listener = ({ command, sql }: any) => seen.push([command, sql]);
  subscribe('tracing:mysql-native-ts:query:start', listener);
  onTestFinished(() => void unsubscribe('tracing:mysql-native-ts:query:start', listener));
  await conn.query('SELECT ?', ['secret']);
  await failure(conn.execute('SELECT nope, ?', ['secret']));
  expect(seen).toEqual([
    ['query', 'SELECT ?'],
    ['execute', 'SELECT nope, ?'],
  ]);
});

it("keeps the facade's sessions on a safe pool with the guide's options", async () => {
  await using db = createPool({
    ...database.config,
    maxConcurrency: 1,
    capabilities: SvrCapFlags.FOUND_ROWS | SvrCapFlags.LOCAL_FILES | SvrCapFlags.IGNORE_SPACE,
    onNewConnection: (conn) => conn.exec('SET NAMES utf8mb4 COLLATE utf8mb4_unicode_ci'),
  });
  const sql = "SELECT @@collation_connection, 'ß' = 'ss', COUNT (*) FROM log";
  for (const target of [migrated(pool()), db, db])
    expect(await target.queryRowTuple([t.text, t.int, t.int], sql)).toEqual(['utf8mb4_unicode_ci', 1, 0]);
});

import { inspect } from 'node:util';
import { connect, RefreshFlags, ServerStatus, SvrCapFlags, t } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { server, useDatabase } from '../../support/server.js';
import { failure, numbers, useConnection } from './support.js';

const db = useConnection();
const other = useDatabase();

it('describes the server and the session', async () => {
  const { conn, legacy } = db;
  const [id, version] = (await legacy.queryRowTuple('SELECT CONNECTION_ID(), VERSION()'))!;
  expect([conn.protocol, conn.threadId, conn.serverVersion]).toEqual([10, id, version]);
  const charset = 'SELECT character_set_name FROM information_schema.collations WHERE id = ?';
  expect(await legacy.queryValue(charset, [conn.charSet])).toBe('utf8mb4');
  expect(conn.serverCapabilities & SvrCapFlags.PROTOCOL_41).toBe(SvrCapFlags.PROTOCOL_41);
  expect(await conn.serverStats()).toMatch(/^Uptime: \d+ {2}Threads: \d+/);
  expect(inspect(conn)).toContain(`${server.host}:${server.port}`);
});

it('reports the status of the last answer', async () => {
  const { IN_TRANS, AUTOCOMMIT } = ServerStatus;
  const status = () => db.conn.serverStatus & (IN_TRANS | AUTOCOMMIT);
  expect(status()).toBe(AUTOCOMMIT);
  await db.conn.exec('BEGIN');
  expect(status()).toBe(IN_TRANS | AUTOCOMMIT);
});

describe('the current database', () => {
  it('follows selectDB and USE, but not one that fails', async () => {
    const { conn, database } = db;
    await conn.selectDB(other.name);
    expect(conn.currentDB).toBe(other.name);
    await conn.exec(`USE ${database.name}`);
    expect((await failure(conn.selectDB('nowhere'))).code).toBe('ER_BAD_DB_ERROR');
    expect(conn.currentDB).toBe(database.name);
  });

  it('is gone once it is dropped', async () => {
    const name = `${other.name}_é`;
    await db.conn.exec(`CREATE DATABASE ${name}`);
    await db.conn.selectDB(name);
    expect(db.conn.currentDB).toBe(name);
    await db.conn.exec(`DROP DATABASE ${name}`);
    expect(db.conn.currentDB).toBeUndefined();
  });

  it('is the one that a cached statement reads, also when the commands are issued together', async () => {
    const { conn, legacy, database } = db;
    await conn.exec("CREATE TABLE place AS SELECT 'first' AS name");
    await conn.exec(`CREATE TABLE ${other.name}.place AS SELECT 'second' AS name`);
    const read = () => legacy.queryValue('SELECT name FROM place', []);
    const answers = await Promise.all([
      read(),
      conn.exec(`USE ${other.name}`),
      read(),
      conn.selectDB(database.name),
      read(),
    ]);
    expect([answers[0], answers[2], answers[4]]).toEqual(['first', 'second', 'first']);
  });
});

it('allows several statements only while they are enabled', async () => {
  const outcome = () =>
    db.conn.exec('DO 1; DO 2').then(
      () => 'ran',
      (error) => error.code,
    );
  expect(await outcome()).toBe('ER_PARSE_ERROR');
  await db.conn.enableMultiStatements(true);
  expect(await outcome()).toBe('ran');
  await db.conn.enableMultiStatements(false);
  expect(await outcome()).toBe('ER_PARSE_ERROR');
});

it('flushes what refreshServer names', async () => {
  const { conn, legacy, database } = db;
  const openTables = () => legacy.queryAll(`SHOW OPEN TABLES FROM ${database.name} LIKE 'cached'`);
  await conn.exec('CREATE TABLE cached (id INT) ENGINE = MEMORY');
  await conn.queryAll('SELECT * FROM cached');
  expect(await openTables()).toHaveLength(1);
  await conn.refreshServer(RefreshFlags.TABLES);
  expect(await openTables()).toHaveLength(0);
});

it('counts the rows that purgeResult discards', async () => {
  const range = await db.conn.query(`SELECT n FROM ${numbers(5)}`);
  await range.popFront();
  expect([await db.conn.purgeResult(), range.isValid, await db.conn.purgeResult()]).toEqual([4, false, 0]);
});

it('has a command pending until it is answered', async () => {
  const answer = db.conn.exec('DO 1');
  expect([db.conn.hasPending, db.conn.rowsPending]).toEqual([true, false]);
  await answer;
  expect(db.conn.hasPending).toBe(false);
});

it.each([
  ['reset', true],
  ['reconnect', false],
] as const)(
  'drops session state on %s, and keeps the database, zone and character set',
  async (method, sameId) => {
    const { conn, legacy } = db;
    const { threadId } = conn;
    const state = () =>
      legacy.queryRowTuple('SELECT @v, DATABASE(), @@time_zone, @@character_set_results, ?', ['é']);
    await conn.selectDB(other.name);
    await conn.exec("SET @v = 1, time_zone = '+03:00'");
    expect(await state()).toEqual([1, other.name, '+03:00', 'utf8mb4', 'é']);
    const [, after] = await Promise.all([conn[method](), state()]);
    expect(after).toEqual([null, other.name, '+00:00', 'utf8mb4', 'é']);
    expect(conn.threadId === threadId).toBe(sameId);
  },
);

it('takes other capabilities on reconnect', async () => {
  const { conn } = db;
  await conn.exec('CREATE TABLE unchanged AS SELECT 1 AS v');
  expect((await conn.exec('UPDATE unchanged SET v = 1')).affectedRows).toBe(1);
  await conn.reconnect(SvrCapFlags.LOCAL_FILES);
  expect((await conn.exec('UPDATE unchanged SET v = 1')).affectedRows).toBe(0);
});

describe('close', () => {
  it('lets issued commands finish, refuses later ones, and may be repeated', async () => {
    const conn = await connect(db.database.config);
    const before = conn.queryRowTuple([t.int], 'SELECT ?', [1]);
    const closing = conn.close();
    expect(conn.closed).toBe(true);
    expect(await failure(conn.pingServer())).toMatchObject({
      name: 'ConnectionError',
      code: 'CONNECTION_CLOSED',
    });
    expect(await before).toEqual([1]);
    await Promise.all([closing, conn.close()]);
  });

  it('happens at the end of await using, and reconnect undoes it', async () => {
    {
      await using _closing = db.legacy;
    }
    expect(db.conn.closed).toBe(true);
    await db.conn.reconnect();
    expect(db.conn.closed).toBe(false);
  });
});

import { once } from 'node:events';
import { expect, it } from 'vitest';
import { useDatabase } from '../../support/server.js';
import { facadeOn, failure, methods, numbers, rowsOf, thrown, valueOf } from './support.js';

// What docs/mysql2.md says that the facade does differently.

const database = useDatabase();
const { connect, open, pool } = facadeOn(database);

it.each(methods)('takes __proto__ for a name like any other in %s', async (method) => {
  const conn = await connect();
  const sql = 'SELECT * FROM (SELECT 1 AS __proto__) AS __proto__';
  expect(JSON.stringify((await conn[method](sql))[0])).toBe('[{"__proto__":1}]');
  expect(JSON.stringify((await conn[method]({ sql, nestTables: true }))[0])).toBe(
    '[{"__proto__":{"__proto__":1}}]',
  );
});

it.each(methods)(
  'lets a typeCast function of %s read a value never or twice, but not later',
  async (method) => {
    const conn = await connect();
    let kept: any;
    const typeCast = (field: any, next: any) =>
      (kept = field).name === 'a' ? 'unread' : [field.string(), next()];
    expect((await conn[method]({ sql: 'SELECT 1 AS a, 2 AS b', typeCast }))[0]).toEqual([
      { a: 'unread', b: ['2', 2] },
    ]);
    expect(thrown(() => kept.string()).message).toMatch(/only during/);
  },
);

it('stays on utf8mb4, whatever the charset option or SET NAMES say', async () => {
  const conn = await connect({ charset: 'latin1' });
  await conn.query('SET NAMES utf8');
  expect((await failure(conn.query('SET NAMES latin1'))).code).toBe('CHARSET_CHANGED');
  expect(await rowsOf(conn, "SELECT '😀' AS text, @@character_set_client AS name")).toEqual([
    { text: '😀', name: 'utf8mb4' },
  ]);
});

it("emits a query's unheard error on the connection, which stays open", async () => {
  const conn = open();
  conn.query('SELECT nope');
  expect((await once(conn, 'error'))[0].code).toBe('ER_BAD_FIELD_ERROR');
  expect(await valueOf(conn.promise(), 'SELECT 1')).toBe(1);
});

it("fails a pool's stream whose connection is lost, and frees its place", async () => {
  const [db, admin] = [pool({ connectionLimit: 1 }), await connect()];
  const id = await valueOf(db, 'SELECT CONNECTION_ID()');
  const stream = db.pool
    .query(`SELECT REPEAT('x', 1000) FROM ${numbers(200, 'a')}, ${numbers(200, 'b')}`)
    .stream();
  await once(stream, 'readable');
  await admin.query('KILL ?', [id]);
  expect(await failure(stream.toArray())).toMatchObject({ fatal: true });
  expect(await valueOf(db, 'SELECT CONNECTION_ID()')).not.toBe(id);
});

it('prepares a closed statement again', async () => {
  const prepared = await (await connect()).prepare('SELECT 1 AS a');
  await prepared.close();
  expect((await prepared.execute([]))[0]).toEqual([{ a: 1 }]);
});

it('opens a new connection for changeUser with another login, and keeps it out of the pool', async () => {
  const db = pool({ connectionLimit: 1 });
  const conn = await db.getConnection();
  const before = conn.threadId;
  await conn.changeUser({ charset: 'utf8mb4_bin' });
  expect(conn.threadId).not.toBe(before);
  expect(await valueOf(conn, 'SELECT @@collation_connection')).toBe('utf8mb4_bin');
  conn.release();
  expect(await valueOf(db, 'SELECT @@collation_connection')).toBe('utf8mb4_unicode_ci');
});

it('ends a connection whose changeUser fails', async () => {
  const conn = await connect();
  expect(await failure(conn.changeUser({ database: 'missing' }))).toMatchObject({
    code: 'ER_BAD_DB_ERROR',
    fatal: true,
  });
  expect((await failure(conn.query('DO 1'))).message).toMatch(/closed state/);
});

it('refuses a statement above max_allowed_packet before it is sent', async () => {
  const admin = await connect();
  const limit = await valueOf(admin, 'SELECT @@GLOBAL.max_allowed_packet');
  await admin.query('SET GLOBAL max_allowed_packet = 1048576');
  const conn = await connect().finally(() => admin.query('SET GLOBAL max_allowed_packet = ?', [limit]));
  expect((await failure(conn.query('SELECT ?', ['x'.repeat(2 ** 20)]))).code).toBe('ER_NET_PACKET_TOO_LARGE');
  expect(await valueOf(conn, 'SELECT 1')).toBe(1);
});

it('throws for binlog streams, the server API and query attributes', async () => {
  const conn = await connect();
  const calls = [
    () => conn.connection.createBinlogStream({}),
    () => conn.connection.serverHandshake({}),
    () => conn.connection.query({ sql: 'DO 1', attributes: { a: 1 } }),
  ];
  expect(calls.map((call) => thrown(call).code)).toEqual(Array(3).fill('NOT_SUPPORTED'));
});

it('throws when a callback query is awaited', async () => {
  await expect((async () => await open().query('DO 1', () => undefined))()).rejects.toThrow(/not a promise/);
});

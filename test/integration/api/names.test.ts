import { Command, MetaData, sql } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { outcome } from '../../support/faults.js';
import { Admin, apis, failure } from './support.js';

const admin = new Admin('CREATE TABLE item (id INT)', 'CREATE TABLE Item (other INT)');
const { config } = admin;

const NAMES = [
  'a`b``',
  `it's "q"`,
  'a\\"b\\',
  'a.b',
  '?, :x @y',
  'x(); -- /*',
  '%_',
  ' a\nb',
  'Ünï 表',
  '1e3',
];

describe.each(apis)('in the $name API', (api) => {
  it.each(NAMES)('%j stays a name of a database, table, column and routine', async (name) => {
    const database = await admin.otherDatabase(name);
    const id = sql.id(name);
    const conn = await api.open(config);
    await conn.selectDB(database);
    await conn.exec(sql`CREATE TABLE ${id} (${id} INT)`);
    await conn.exec('CREATE TABLE ab (decoy INT)');
    await conn.exec(sql`CREATE FUNCTION ${id}(n INT) RETURNS INT DETERMINISTIC RETURN n + 1`);
    await conn.exec(sql`CREATE PROCEDURE ${id}(n INT) SELECT n + 2`);
    await conn.reconnect();
    expect([conn.currentDB, await api.value(conn, 'SELECT DATABASE()')]).toEqual([database, database]);

    const meta = new api.entry.MetaData(conn);
    expect(await meta.databases()).toContain(database);
    expect((await meta.tables()).sort()).toEqual([name, 'ab'].sort());
    expect(await meta.columns(name)).toMatchObject([{ schema: database, table: name, name }]);
    expect([await meta.functions(), await meta.procedures()]).toMatchObject([[{ name }], [{ name }]]);

    await conn.execBatch(sql`INSERT INTO ${id} (${id}) VALUES (?)`, [[1], ['2'], [3]]);
    expect(await api.value(conn, sql`SELECT SUM(${id}) FROM ${id}`)).toBe('6');
    expect(await api.value(conn, await conn.prepareFunction(name, 1), [1])).toBe(2);
    expect(await api.value(conn, await conn.prepareProcedure([database, name], 1), [1])).toBe(3);
    expect(await new Command(conn).execFunction([database, name], 4)).toBe(5);

    const pool = api.openPool({ ...config, database, maxConcurrency: 1 });
    await pool.exec('USE mysql');
    expect(await api.value(pool, 'SELECT DATABASE()')).toBe(database);
  });

  it('does not read SQL or a pattern in a name', async () => {
    const conn = await api.open({ ...config, multipleStatements: true });
    const meta = new MetaData(conn);
    for (const name of ["x' OR '1' = '1", 'it%', 'ite_', 'ITEM', 'ítem', 'item ', '😀', 'x'.repeat(300)])
      expect([name, await meta.columns(name)]).toEqual([name, []]);
    expect(await meta.columns('item')).toMatchObject([{ name: 'id' }]);
    expect(await meta.columns('Item')).toMatchObject([{ name: 'other' }]);

    expect(await outcome(conn.selectDB('mysql; DO 1'))).toBe('ServerError ER_BAD_DB_ERROR');
    expect(await outcome(conn.prepareFunction('1 + abs', 1))).toBe('ServerError ER_SP_DOES_NOT_EXIST');
    expect(conn.currentDB).toBe(config.database);
  });

  it.each(['', 'mysql\0x', '\ud800', 5, undefined])('refuses %j as a name', async (name: any) => {
    const conn = await api.open(config);
    const calls = [
      conn.selectDB(name),
      conn.prepareFunction(name, 0),
      conn.prepareProcedure(['mysql', name], 0),
      new MetaData(conn).columns(name),
    ];
    for (const error of await Promise.all(calls.map(failure))) expect(error.name).toBe('UsageError');
  });
});

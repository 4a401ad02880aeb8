import * as safeApi from 'mysql-native-ts/safe';
import * as unsafeApi from 'mysql-native-ts/unsafe';
import { expect, it } from 'vitest';
import { failure, numbers, thrown, useConnection } from './support.js';

const { safe, t } = safeApi;
const { asVariant, unsafe } = unsafeApi;
const db = useConnection();

const classNames = ['Connection', 'MySQLPool', 'Prepared', 'Row', 'ResultRange'] as const;

it.each([
  ['safe', safeApi, unsafeApi, safe, unsafe],
  ['unsafe', unsafeApi, safeApi, unsafe, safe],
] as [string, any, any, any, any][])(
  'converts each object of the %s API to one twin, and back to itself',
  async (_, api, otherApi, same, other) => {
    await using conn = await api.connect(db.database.config);
    await using pool = api.createPool(db.database.config);
    const objects = [
      conn,
      pool,
      await conn.prepare('SELECT 1'),
      await conn.queryRow('SELECT 1'),
      await conn.query('SELECT 1'),
    ];
    classNames.forEach((name, i) => {
      const object = objects[i];
      expect(object).toBeInstanceOf(api[name]);
      expect(other(object)).toBeInstanceOf(otherApi[name]);
      expect(other(object)).toBe(other(object));
      expect(same(object)).toBe(object);
      expect(same(other(object))).toBe(object);
    });
  },
);

it('passes undefined through, and refuses anything else', () => {
  expect([safe(undefined), unsafe(undefined), asVariant(undefined)]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  for (const convert of [safe, unsafe, asVariant] as ((value: unknown) => unknown)[]) {
    for (const value of [null, 1, {}, []]) expect(thrown(() => convert(value)).code).toBe('INVALID_ARGUMENT');
  }
  expect(thrown(() => safe(Promise.resolve() as never)).message).toContain('Await the promise first.');
});

it('shares one transaction between the APIs', async () => {
  await db.conn.exec('CREATE TEMPORARY TABLE item (id INT) ENGINE = InnoDB');
  const work = db.conn.transaction(async (conn) => {
    await conn.exec('INSERT INTO item VALUES (1)');
    await unsafe(conn).exec('INSERT INTO item VALUES (2)');
    throw new Error(`saw ${await unsafe(conn).queryValue('SELECT COUNT(*) FROM item')}`);
  });
  expect((await failure(work)).message).toBe('saw 2');
  expect(await db.legacy.queryValue('SELECT COUNT(*) FROM item')).toBe(0);
});

it("shares a range's position", async () => {
  const range = await db.conn.query(`SELECT n FROM ${numbers(3)}`);
  await range.popFront();
  expect(unsafe(range).front[0]).toBe(2);
  await unsafe(range).popFront();
  expect(range.front.get(0, t.int)).toBe(3);
});

it("shares a Prepared's arguments", async () => {
  const prepared = await db.conn.prepare('SELECT ?');
  unsafe(prepared).setArg(0, 'set through unsafe');
  expect(await db.conn.queryRowTuple([t.text], prepared)).toEqual(['set through unsafe']);
});

it('answers in the API of the function, whichever the connection or pool is of', async () => {
  await using pool = unsafeApi.createPool(db.database.config);
  const select = 'SELECT ?';
  for (const target of [db.conn, db.legacy, pool, safe(pool)]) {
    expect((await safeApi.exec(target, 'DO 1')).lastInsertID).toBe(0n);
    expect((await safeApi.queryValue(target, select, [7]))?.value).toBe(7n);
    expect((await safeApi.queryRow(target, select, [7]))?.at(0).value).toBe(7n);
    expect((await safeApi.queryAll(target, select, [7]))[0]?.at(0).value).toBe(7n);
    expect((await (await safeApi.query(target, select, [7])).toArray())[0]?.at(0).value).toBe(7n);
    expect(await safeApi.queryRowTuple(target, [t.decimal], select, [7])).toEqual(['7']);
    expect(await safeApi.prepare(target, select)).toBeInstanceOf(safeApi.Prepared);

    expect((await unsafeApi.exec(target, 'DO 1')).lastInsertID).toBe(0);
    expect(await unsafeApi.queryValue(target, select, [7])).toBe(7);
    expect((await unsafeApi.queryRow(target, select, [7]))?.[0]).toBe(7);
    expect((await unsafeApi.queryAll(target, select, [7]))[0]?.[0]).toBe(7);
    expect((await (await unsafeApi.query(target, select, [7])).toArray())[0]?.[0]).toBe(7);
    expect(await unsafeApi.queryRowTuple(target, select, [7])).toEqual([7]);
    expect(await unsafeApi.prepare(target, select)).toBeInstanceOf(unsafeApi.Prepared);
  }
});

it('refuses a function call without a connection or pool', async () => {
  const row = await db.conn.queryRow('SELECT 1');
  for (const target of [undefined, 'SELECT 1', row]) {
    expect((await failure(safeApi.queryAll(target as never, 'SELECT 1'))).code).toBe('INVALID_ARGUMENT');
  }
});

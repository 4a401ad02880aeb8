import { sql, t } from 'mysql-native-ts/safe';
import { beforeEach, describe, expect, it } from 'vitest';
import { failure, table, useConnection } from './support.js';

const db = useConnection();

beforeEach(async () => {
  await db.conn.exec('CREATE TEMPORARY TABLE item (id INT PRIMARY KEY, name VARCHAR(30))');
  await db.conn.exec("INSERT INTO item VALUES (1, 'a'), (2, 'b'), (3, NULL)");
});

async function idsWhere(condition: ReturnType<typeof sql>): Promise<number[]> {
  const rows = await db.conn.queryAs({ id: t.int }, sql`SELECT id FROM item WHERE ${condition} ORDER BY id`);
  return rows.map(({ id }) => id);
}

it('binds values, also in nested fragments, and never splices them', async () => {
  expect(await idsWhere(sql`id > ${1} AND (${sql`name = ${'b'}`} OR id = ${3})`)).toEqual([2, 3]);
  expect(await idsWhere(sql`name = ${"' OR ''='"}`)).toEqual([]);
});

describe('sql.list', () => {
  it('expands for IN, with or without parentheses', async () => {
    expect(await idsWhere(sql`id IN (${sql.list([1, 3])})`)).toEqual([1, 3]);
    expect(await idsWhere(sql`name NOT IN ${sql.list(new Set(['a']))}`)).toEqual([2]);
  });

  it('matches no row with IN and every row with NOT IN when it is empty, NULL included', async () => {
    const none = sql.list([]);
    expect(await idsWhere(sql`name IN (${none})`)).toEqual([]);
    expect(await idsWhere(sql`id IN ${none}`)).toEqual([]);
    expect(await idsWhere(sql`name NOT IN (${none})`)).toEqual([1, 2, 3]);
    expect(await idsWhere(sql`NOT (name IN ${none})`)).toEqual([1, 2, 3]);
    expect((await db.conn.exec(sql`DELETE FROM item WHERE id NOT IN ${none}`)).affectedRows).toBe(3);
  });

  it('takes as many values as the protocol allows, and no more', async () => {
    const upTo = (length: number) => sql.list(Array.from({ length }, (_, i) => i + 2));
    expect(await idsWhere(sql`id IN ${upTo(65535)}`)).toEqual([2, 3]);
    expect((await failure(idsWhere(sql`id IN ${upTo(65536)}`))).code).toBe('ER_PS_MANY_PARAM');
  });
});

it('quotes any identifier with sql.id', async () => {
  const name = 'a`b.c ? \\';
  await db.conn.exec(sql`CREATE TEMPORARY TABLE ${sql.id(name)} (${sql.id(name)} INT)`);
  await db.conn.exec(sql`INSERT INTO ${sql.id(db.database.name, name)} VALUES (${7})`);
  expect(await db.legacy.queryObjects(sql`SELECT * FROM ${sql.id(name)}`)).toEqual([{ [name]: 7 }]);
});

it('stores a document with sql.json', async () => {
  const document = { big: 9007199254740993n, list: ['é"\\', null, 1.5] };
  await db.conn.exec('CREATE TEMPORARY TABLE doc (v JSON)');
  await db.conn.exec(sql`INSERT INTO doc VALUES (${sql.json(document)}), (${sql.json('text')})`);
  expect(await table(db.legacy, 'SELECT v FROM doc')).toEqual([[document], ['text']]);
});

it('runs statements that not every server can prepare, when there is nothing to bind', async () => {
  const { conn, legacy } = db;
  const point = sql.id('point');
  await conn.exec(sql`USE ${sql.id(db.database.name)}`);
  await conn.exec(sql`BEGIN`);
  await conn.exec(sql`SAVEPOINT ${point}`);
  await conn.exec(sql`DELETE FROM item`);
  await conn.exec(sql`ROLLBACK TO SAVEPOINT ${point}`);
  await conn.exec(sql`RELEASE SAVEPOINT ${point}`);
  expect(await legacy.queryValue(sql`SELECT COUNT(*) + CAST('x' AS SIGNED) FROM item`)).toBe(3);
  expect(await legacy.queryObjects(sql`SHOW WARNINGS`)).toMatchObject([{ Code: 1292 }]);
});

it('refuses a value that was interpolated between quotes', async () => {
  expect(await failure(idsWhere(sql`name LIKE '%${'a'}%'`))).toMatchObject({
    name: 'UsageError',
    code: 'WRONG_ARGUMENT_COUNT',
  });
});

import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createConnection } from 'mysql2/promise';
import { useDatabase } from '../../support/server.js';
import { called, differential, facadeOn, rowsOf, valueOf } from './support.js';

const database = useDatabase();
const { connect, open, pool } = facadeOn(database);

const TEXTS = ["\\' OR 1 = 1 -- ", "' OR 1 = 1 -- ", 'C:\\', 'a\nb\0"\x1a', '\\%_'];
const SELECT = `SELECT ${TEXTS.map(() => '?')}`;
const textsOf = async (target: any) => (await rowsOf(target, { sql: SELECT, rowsAsArray: true }, TEXTS))[0];
const escapedBy = (target: any) => ({
  sql: `SELECT ${TEXTS.map((text) => target.escape(text))}`,
  rowsAsArray: true,
});

it('escapes as mysql2 does once the session has NO_BACKSLASH_ESCAPES', async () => {
  const [texts] = await differential(database)(async (driver) => {
    const conn = await driver.connect();
    await conn.query("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
    return [await textsOf(conn), escapedBy(conn), conn.format(SELECT, TEXTS)];
  });
  expect(texts).toEqual(TEXTS);
});

it('keeps values whole behind a change of mode that is still unanswered, in both directions', async () => {
  const conn = await connect();
  for (const mode of ['NO_BACKSLASH_ESCAPES', '', 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES']) {
    const [, placed, escaped] = await Promise.all([
      conn.query('SET sql_mode = ?', [mode]),
      textsOf(conn),
      rowsOf(conn, escapedBy(conn)),
    ]);
    expect([placed, escaped[0]]).toEqual([TEXTS, TEXTS]);
  }
});

it('finds placeholders behind a name that ends in a backslash under ANSI_QUOTES', async () => {
  const conn = await connect();
  await conn.query("SET sql_mode = 'ANSI_QUOTES'");
  expect(await rowsOf(conn, 'SELECT 1 AS "dir\\", ? AS b', ['"'])).toEqual([{ 'dir\\': 1, b: '"' }]);
});

describe('on a server whose default is NO_BACKSLASH_ESCAPES', () => {
  beforeAll(async () => {
    await using admin = await createConnection(database.config);
    await admin.query("SET GLOBAL sql_mode = CONCAT(@@GLOBAL.sql_mode, ',NO_BACKSLASH_ESCAPES')");
  });
  afterAll(async () => {
    await using admin = await createConnection(database.config);
    await admin.query("SET GLOBAL sql_mode = REPLACE(@@GLOBAL.sql_mode, 'NO_BACKSLASH_ESCAPES', '')");
  });

  it('keeps values whole in calls that come before the login, as they were at the call', async () => {
    const conn = open();
    const values = [[...TEXTS]];
    const calls = [
      called((done) => conn.query({ sql: 'SELECT ?', rowsAsArray: true }, values, done)),
      called((done) => conn.query(escapedBy(conn), done)),
    ];
    values[0]!.fill('changed');
    expect((await Promise.all(calls)).map(([error, rows]) => error ?? rows)).toEqual([[TEXTS], [TEXTS]]);
  });

  it('keeps values whole on a pool, also in what it escapes before it has connected', async () => {
    const db = pool();
    const early = [escapedBy(db), { sql: db.format(SELECT, TEXTS), rowsAsArray: true }];
    expect(await textsOf(db)).toEqual(TEXTS);
    for (const options of [...early, escapedBy(db)]) expect(await rowsOf(db, options)).toEqual([TEXTS]);
  });

  it('keeps values whole in named placeholders, objects and a queryFormat', async () => {
    const text = TEXTS[0];
    expect(await valueOf(open({ namedPlaceholders: true }).promise(), 'SELECT :text', { text })).toBe(text);
    function queryFormat(this: any, sql: string, values: any) {
      return sql.replace('$1', () => this.escape(values));
    }
    expect(await valueOf(open({ queryFormat }).promise(), 'SELECT $1', text)).toBe(text);
    const conn = await connect();
    await conn.query('CREATE TEMPORARY TABLE note (text TEXT)');
    await conn.query('INSERT INTO note SET ?', { text });
    expect(await rowsOf(conn, 'SELECT * FROM note')).toEqual([{ text }]);
  });
});

import { sql, t } from 'mysql-native-ts/safe';
import { beforeEach, describe, expect, it } from 'vitest';
import { failure, numbers, protocols, table, useConnection } from './support.js';

const db = useConnection();

beforeEach(async () => {
  await db.conn.exec(
    'CREATE TEMPORARY TABLE item (id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(3))',
  );
});

describe.each(protocols)('over the $protocol protocol', ({ args }) => {
  it('reports what exec did', async () => {
    expect(await db.conn.exec("INSERT INTO item (name) VALUES ('a'), ('b')", args)).toEqual({
      affectedRows: 2,
      lastInsertID: 1n,
      warnings: 0,
      info: 'Records: 2  Duplicates: 0  Warnings: 0',
    });
    expect(await db.legacy.exec("UPDATE item SET name = 'a'", args)).toEqual({
      affectedRows: 2,
      lastInsertID: 0,
      warnings: 0,
      info: 'Rows matched: 2  Changed: 1  Warnings: 0',
    });
  });

  it('gives an id past 2^53 exactly in both APIs, and remembers the last', async () => {
    const { conn, legacy } = db;
    expect([conn.lastInsertID, legacy.lastInsertID]).toEqual([0n, 0]);
    await conn.exec('INSERT INTO item (id) VALUES (9007199254740992)', args);
    expect((await legacy.exec('INSERT INTO item () VALUES ()', args)).lastInsertID).toBe(9007199254740993n);
    await conn.exec('DELETE FROM item', args);
    expect([conn.lastInsertID, legacy.lastInsertID]).toEqual([9007199254740993n, 9007199254740993n]);
  });

  it('counts warnings, and leaves them for SHOW WARNINGS', async () => {
    const { conn, legacy } = db;
    expect(
      (await conn.exec("INSERT IGNORE INTO item (name) VALUES ('long'), ('longer')", args)).warnings,
    ).toBe(2);
    expect((await legacy.queryObjects('SHOW WARNINGS')).map((row) => row['Code'])).toEqual([1265, 1265]);
    await conn.queryAll('SELECT CAST(name AS SIGNED) FROM item', args);
    expect(conn.warnings).toBe(2);
    const range = await conn.query('SELECT CAST(name AS SIGNED) FROM item WHERE id = 1', args);
    await range.toArray();
    expect(range.warnings).toBe(1);
  });

  it('gives the first row or value of many', async () => {
    const { conn, legacy } = db;
    const select = `SELECT n, 'x' AS s FROM ${numbers(3)} ORDER BY n DESC`;
    expect((await conn.queryRow(select, args))?.toStruct({ n: t.int })).toEqual({ n: 3 });
    expect((await conn.queryValue(select, args))?.get(t.int)).toBe(3);
    expect(await conn.queryRowTuple([t.bigint, t.text], select, args)).toEqual([3n, 'x']);
    expect((await legacy.queryRow(select, args))?.asAA()).toEqual({ n: 3, s: 'x' });
    expect(await legacy.queryValue(select, args)).toBe(3);
    expect(await legacy.queryRowTuple(select, args)).toEqual([3, 'x']);
  });

  it('tells no row from NULL', async () => {
    const select = 'SELECT name FROM item';
    for (const api of [db.conn, db.legacy]) {
      expect(await api.queryAll(select, args)).toEqual([]);
      expect(await api.queryRow(select, args)).toBeUndefined();
      expect(await api.queryValue(select, args)).toBeUndefined();
    }
    expect(await db.conn.queryRowTuple([t.text], select, args)).toBeUndefined();
    expect(await db.legacy.queryRowTuple(select, args)).toBeUndefined();
    expect((await db.conn.queryValue('SELECT NULL', args))?.kind).toBe('Null');
    expect(await db.legacy.queryValue('SELECT NULL', args)).toBeNull();
  });

  it('refuses rows in exec, after running the statement', async () => {
    expect(await failure(db.conn.exec('SELECT @ran := 7', args))).toMatchObject({
      name: 'WrongFunctionError',
      code: 'RESULT_RECEIVED',
      message:
        'exec() was given a statement that returns rows. The statement did run. Use query() or queryAll().',
    });
    expect(await db.legacy.queryValue('SELECT @ran')).toBe(7);
  });

  it.each(['query', 'queryAll', 'queryRow', 'queryValue', 'queryRowTuple', 'queryObjects'] as const)(
    'refuses a statement without rows in %s, after running it',
    async (command) => {
      expect(await failure(db.legacy[command]("INSERT INTO item VALUES (1, 'a')", args))).toMatchObject({
        name: 'WrongFunctionError',
        code: 'NO_RESULT',
        message: `${command}() was given a statement that returns no rows. The statement did run. Use exec().`,
      });
      expect(await table(db.legacy, 'SELECT * FROM item')).toEqual([[1, 'a']]);
    },
  );

  it('follows a change of the columns between two runs', async () => {
    const { conn, legacy } = db;
    await conn.exec("INSERT INTO item VALUES (1, '7')");
    const read = () => legacy.queryObjects('SELECT * FROM item', args);
    expect(await read()).toEqual([{ id: 1, name: '7' }]);
    await conn.exec('ALTER TABLE item CHANGE name size SMALLINT');
    expect(await read()).toEqual([{ id: 1, size: 7 }]);
    await conn.exec('ALTER TABLE item ADD note TEXT FIRST');
    expect(await read()).toEqual([{ note: null, id: 1, size: 7 }]);
  });
});

async function counters(): Promise<Record<string, number>> {
  const rows = await table(db.legacy, "SHOW SESSION STATUS LIKE 'Com\\_stmt\\_%'");
  return Object.fromEntries(rows.map(([name, count]) => [name, Number(count)]));
}

it('prepares a statement with arguments once, and a bare string never', async () => {
  for (const id of [1, 2, 3]) {
    await db.conn.queryAll('SELECT name FROM item WHERE id = ?', [id]);
    await db.conn.queryAll(sql`SELECT name FROM item WHERE id = ${id}`);
    await db.conn.queryAll('SELECT name FROM item');
  }
  const { Com_stmt_prepare, Com_stmt_reprepare, Com_stmt_execute } = await counters();
  // The first counter includes what the server prepares again of its own accord.
  expect([Com_stmt_prepare! - Com_stmt_reprepare!, Com_stmt_execute]).toEqual([1, 6]);
});

it('does not take a ? in a literal, a name or a comment for a marker', async () => {
  const statement = "SELECT '?\\'?' AS `a?`, /* ? */ ? AS b -- ?\n# ?";
  expect(await db.legacy.queryObjects(statement, [1])).toEqual([{ 'a?': "?'?", b: 1 }]);
});

describe('commands that are issued together', () => {
  it('run in the order issued, across protocols and APIs', async () => {
    const { conn, legacy } = db;
    await Promise.all([
      conn.exec("INSERT INTO item (name) VALUES ('a')"),
      legacy.exec('INSERT INTO item (name) VALUES (?)', ['b']),
      conn.exec("SET @name = 'c'"),
      conn.exec('INSERT INTO item (name) VALUES (@name)'),
      conn.pingServer(),
      conn.exec('INSERT INTO item (name) VALUES (?)', ['d']),
      conn.exec(sql`INSERT INTO item SET name = ${'e'}`),
    ]);
    expect(await legacy.queryValue('SELECT GROUP_CONCAT(name ORDER BY id) FROM item')).toBe('a,b,c,d,e');
  });

  it('each get their own answer, whichever of them fail', async () => {
    const { legacy } = db;
    const calls = [
      (i: number) => legacy.queryValue(`SELECT ${i}`),
      (i: number) => legacy.queryValue('SELECT ?', [i]),
      () => legacy.queryValue('SELECT * FROM nowhere'),
      (i: number) => legacy.queryValue('SELEC ?', [i]),
      () => legacy.queryValue('SELECT ?', [undefined]),
      () => legacy.exec('SELECT 1'),
    ];
    const pending = Array.from({ length: 600 }, (_, i) => calls[i % 6]!(i).catch((error) => error.code));
    const codes = ['ER_NO_SUCH_TABLE', 'ER_PARSE_ERROR', 'INVALID_ARGUMENT', 'RESULT_RECEIVED'];
    expect(await Promise.all(pending)).toEqual(pending.map((_, i) => codes[(i % 6) - 2] ?? i));
  });

  it('do not deadlock when both directions carry more than the sockets hold', async () => {
    const text = 'x'.repeat(200_000);
    const echoes = await Promise.all(
      Array.from({ length: 100 }, (_, i) => db.legacy.queryValue('SELECT ?', [text + i])),
    );
    expect(echoes.filter((echo, i) => echo === text + i)).toHaveLength(100);
  });
});

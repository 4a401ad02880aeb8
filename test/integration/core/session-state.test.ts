import { describe, expect, it } from 'vitest';
import { failure, isMariaDB, thrown, useConnection } from './support.js';

const db = useConnection();

describe('the character set', () => {
  const probe = () =>
    db.legacy.queryRowTuple("SELECT '😀' AS a, HEX(?), CONVERT('é' USING latin1) AS b", ['é']);
  const intact = ['😀', 'C3A9', 'é'];

  it.each([
    'SET NAMES latin1',
    'SET CHARACTER SET gbk',
    'SET character_set_results = NULL',
    'SET character_set_client = binary',
    'SET collation_connection = latin1_swedish_ci',
  ])('is set back after %s, before the next command runs', async (statement) => {
    const [error, values] = await Promise.all([failure(db.conn.exec(statement)), probe()]);
    expect(error).toMatchObject({ name: 'UsageError', code: 'CHARSET_CHANGED' });
    expect(values).toEqual(intact);
  });

  it('stays utf8mb4, without an error, after SET NAMES utf8', async () => {
    await db.conn.exec('SET NAMES utf8');
    expect(await probe()).toEqual(intact);
  });

  it("is set back also once the server's session tracking is turned off", async () => {
    await db.conn.exec("SET session_track_system_variables = ''");
    await db.conn
      .exec('SET NAMES latin1')
      .catch((error: { code: string }) => expect(error.code).toBe('CHARSET_CHANGED'));
    expect(await db.legacy.queryValue("SELECT CHAR_LENGTH('é')")).toBe(1);
  });

  it('may be given another utf8mb4 collation', async () => {
    await db.conn.exec('SET NAMES utf8mb4 COLLATE utf8mb4_bin');
    expect(await db.legacy.queryRowTuple("SELECT 'a' = 'A', @@collation_connection")).toEqual([
      0,
      'utf8mb4_bin',
    ]);
  });
});

describe('escape', () => {
  const text = "\\'\n";
  const withBackslashes = "'\\\\''\\n'";
  const withoutBackslashes = "'\\''\n'";

  it('follows NO_BACKSLASH_ESCAPES, also through a reset', async () => {
    expect(db.conn.escape(text)).toBe(withBackslashes);
    await db.conn.exec("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
    expect(db.conn.escape(text)).toBe(withoutBackslashes);
    await db.conn.reset();
    expect(db.conn.escape(text)).toBe(withBackslashes);
  });

  // The server restores the mode when a procedure ends, but not the status flag that reports it.
  it('is not misled by a procedure that sets the mode for itself', async () => {
    await db.conn.exec("CREATE PROCEDURE plain_strings() SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
    await db.conn.exec('CALL plain_strings()');
    expect(db.conn.escape(text)).toBe(withBackslashes);
    expect(await db.legacy.queryValue(`SELECT ${withBackslashes}`)).toBe(text);
  });

  it.runIf(isMariaDB)('is not misled by a mode that was set for one statement', async () => {
    await db.conn.exec("SET STATEMENT sql_mode = 'NO_BACKSLASH_ESCAPES' FOR DO 1");
    expect(db.conn.escape(text)).toBe(withBackslashes);
  });

  it('takes only strings', () => {
    expect(thrown(() => db.conn.escape(1 as never)).code).toBe('INVALID_ARGUMENT');
  });
});

describe('the SQL mode', () => {
  it('decides where a literal ends when markers are counted', async () => {
    await db.conn.exec("SET sql_mode = 'NO_BACKSLASH_ESCAPES'");
    expect(await db.legacy.queryRowTuple("SELECT '\\', ?", [1])).toEqual(['\\', 1]);
  });

  it('applies to a statement that was cached under another mode', async () => {
    const run = () => db.legacy.queryValue("SELECT '1' || ?", ['2']);
    expect(await run()).toBe(1);
    await db.conn.exec("SET sql_mode = 'PIPES_AS_CONCAT'");
    expect(await run()).toBe('12');
  });
});

it.each([
  ['SET NAMES utf8mb4 COLLATE utf8mb4_bin', "SELECT 'a' = 'A'", 1, 0],
  ['SET div_precision_increment = 6', 'SELECT 1 / 3', '0.3333', '0.333333'],
])('a cached statement follows %s', async (setting, statement, before, after) => {
  expect(await db.legacy.queryValue(statement, [])).toBe(before);
  await db.conn.exec(setting);
  expect(await db.legacy.queryValue(statement, [])).toBe(after);
});

it.each([
  ['SELECT ROW_COUNT()', [2]],
  ['SHOW COUNT(*) WARNINGS', [1]],
])(
  'what a statement leaves behind reaches a %s that is pipelined in a transaction',
  async (statement, row) => {
    await db.conn.exec('CREATE TEMPORARY TABLE seen (n INT PRIMARY KEY)');
    const [, answer] = await db.legacy.transaction((conn) =>
      Promise.all([conn.exec('INSERT IGNORE INTO seen VALUES (1), (1), (2)'), conn.queryRowTuple(statement)]),
    );
    expect(answer).toEqual(row);
  },
);

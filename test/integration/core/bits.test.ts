import type { MySQLError } from 'mysql-native-ts/safe';
import { beforeEach, describe, expect, it } from 'vitest';
import { failure, protocols, table, useConnection } from './support.js';

// A BIT column is sent as bytes. An expression of type BIT is sent as bytes or as decimal digits, depending
// on the server, the function and the query plan, and its metadata does not say which.

const db = useConnection();

beforeEach(async () => {
  await db.conn.exec('DROP TABLE IF EXISTS flags');
  await db.conn.exec(
    'CREATE TABLE flags (id INT PRIMARY KEY, one BIT(1), eight BIT(8), twelve BIT(12), wide BIT(64))',
  );
  await db.conn.exec('INSERT INTO flags VALUES (1, 0, 5, 2049, 18446744073709551615), (2, 1, 200, 50, 1)');
});

const stored = [
  [0, 2049, 18446744073709551615n],
  [1, 50, 1],
];

/** MySQL 5.7 gives some of these expressions an integer type, so a flag is compared as a number. */
async function read(statement: string, args: readonly [] | undefined): Promise<unknown[][]> {
  return (await table(db.legacy, statement, args)).map(([one, ...rest]) => [Number(one), ...rest]);
}

function ofEachColumn(expression: string): string {
  return ['one', 'twelve', 'wide'].map((name) => expression.replaceAll('$', name)).join();
}

describe.each(protocols)('BIT over the $protocol protocol', ({ args }) => {
  it.each([
    'COALESCE($, $)',
    'IFNULL($, $)',
    'NULLIF($, 77)',
    '(SELECT $ FROM flags AS other WHERE other.id = flags.id)',
  ])('keeps its value through %s', async (expression) => {
    expect(await read(`SELECT ${ofEachColumn(expression)} FROM flags ORDER BY id`, args)).toEqual(stored);
  });

  it.each([
    'SELECT DISTINCT one, twelve, wide FROM flags',
    'SELECT one, twelve, wide FROM flags GROUP BY one, twelve, wide',
    'SELECT MAX(one), MAX(twelve), MAX(wide) FROM flags GROUP BY id + 0',
    'SELECT one, twelve, wide FROM flags WHERE id = 1 UNION SELECT one, twelve, wide FROM flags',
    'SELECT one, twelve, wide FROM flags WHERE id = 1 UNION ALL SELECT one, twelve, wide FROM flags WHERE id = 2',
    'SELECT * FROM (SELECT IFNULL(one, one), IFNULL(twelve, twelve), IFNULL(wide, wide) FROM flags) AS merged',
  ])('keeps its value in %s', async (statement) => {
    expect(await read(statement, args)).toEqual(stored);
  });

  // MySQL 9 takes the bytes of these for Latin-1 text, and converts them to UTF-8.
  it.each(['IF(id, $, $)', 'CASE WHEN id THEN $ END'])(
    'is right or refused through %s',
    async (expression) => {
      const valueOf = (column: string, id: number): Promise<unknown> =>
        db.legacy
          .queryValue(`SELECT ${expression.replaceAll('$', column)} FROM flags WHERE id = ${id}`, args)
          .catch((error: MySQLError) => error.code);
      expect([await valueOf('twelve', 1), await valueOf('wide', 2)]).toEqual([2049, 1]);
      expect(await valueOf('eight', 2)).toBeOneOf([200, 'AMBIGUOUS_BIT']);
      expect(await valueOf('wide', 1)).toBeOneOf([18446744073709551615n, 'AMBIGUOUS_BIT']);
    },
  );

  it('keeps its value through MIN and MAX', async () => {
    expect(
      await table(db.legacy, 'SELECT MIN(one), MAX(one), MAX(twelve), MAX(wide) FROM flags', args),
    ).toEqual([[false, true, 2049, 18446744073709551615n]]);
  });

  it('refuses a value that could be a byte or a digit, and reads it with + 0', async () => {
    const error = await failure(
      table(db.legacy, 'SELECT COALESCE(eight) AS e FROM flags WHERE id = 1', args),
    );
    expect(error).toMatchObject({ name: 'ConversionError', code: 'AMBIGUOUS_BIT' });
    expect(error.message).toContain('"e"');
    expect(await table(db.legacy, 'SELECT COALESCE(eight + 0) FROM flags ORDER BY id', args)).toEqual([
      [5],
      [200],
    ]);
  });
});

it('reads BIT values of OUT parameters', async () => {
  await db.conn.exec('CREATE PROCEDURE out_bits(OUT a BIT(1), OUT b BIT(12)) SET a = 0, b = 50');
  expect(await db.legacy.queryRowTuple('CALL out_bits(?, ?)', [null, null])).toEqual([false, 50]);
});

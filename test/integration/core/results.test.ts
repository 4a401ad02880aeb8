import { connect, t } from 'mysql-native-ts/safe';
import type { ResultRange } from 'mysql-native-ts/unsafe';
import { beforeAll, describe, expect, it } from 'vitest';
import { failsAtThirdRow, failure, numbers, protocols, table, thrown, useConnection } from './support.js';

const db = useConnection({ multipleStatements: true });

beforeAll(async () => {
  await using conn = await connect(db.database.config);
  await conn.exec(`CREATE PROCEDURE three_results() BEGIN
    SELECT 1 AS a UNION SELECT 2; SELECT 1 AS b FROM DUAL WHERE FALSE; SELECT 'x' AS c, 2.5 AS d;
  END`);
  await conn.exec(`CREATE PROCEDURE fails_later() BEGIN
    SELECT 1 AS a; SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'too late';
  END`);
});

async function allResults(range: ResultRange): Promise<unknown[]> {
  const results = [];
  do results.push([range.colNames, (await range.toArray()).map((row) => [...row])]);
  while (await range.nextResult());
  return results;
}

describe.each(protocols)('over the $protocol protocol', ({ args }) => {
  describe('a range', () => {
    it('is walked with empty, front and popFront', async () => {
      const range = await db.legacy.query(`SELECT n, -n AS m FROM ${numbers(2)}`, args);
      expect([range.colNames, range.colNameIndices]).toEqual([['n', 'm'], { n: 0, m: 1 }]);
      const steps = [];
      for (; !range.empty; await range.popFront()) steps.push([range.rowCount, range.front[0], range.asAA()]);
      expect(steps).toEqual([
        [0, 1, { n: 1, m: -1 }],
        [1, 2, { n: 2, m: -2 }],
      ]);
      expect([range.rowCount, range.isValid]).toEqual([2, true]);
      expect(thrown(() => range.front).code).toBe('RANGE_EMPTY');
      expect((await failure(range.popFront())).code).toBe('RANGE_EMPTY');
    });

    it('has columns even without rows', async () => {
      const range = await db.conn.query('SELECT 1 AS a FROM DUAL WHERE FALSE', args);
      expect([range.empty, range.colNames, await range.toArray()]).toEqual([true, ['a'], []]);
    });

    it('hands out each row once, however it is read', async () => {
      const statement = `SELECT a.n * 100 + b.n - 100 AS n, REPEAT('x', 100) FROM ${numbers(100, 'a')}, ${numbers(100, 'b')} ORDER BY 1`;
      const expected = Array.from({ length: 10_000 }, (_, i) => i + 1);

      const looped = [];
      for await (const row of await db.conn.query(statement, args)) looped.push(row.get('n', t.int));
      expect(looped).toEqual(expected);

      const range = await db.conn.query(statement, args);
      await range.popFront();
      const batches = [];
      for await (const batch of range.as({ n: t.int }).batches()) batches.push(batch.map(({ n }) => n));
      expect(batches.length).toBeGreaterThan(1);
      expect(batches.flat()).toEqual(expected.slice(1));
      expect(range.rowCount).toBe(10_000);
    });

    it('throws once a later command has discarded it, while its rows stay valid', async () => {
      const range = await db.legacy.query(`SELECT n FROM ${numbers(3)}`, args);
      const row = range.front;
      expect([db.conn.rowsPending, db.conn.hasPending]).toEqual([true, true]);
      await db.conn.pingServer();
      expect([range.isValid, db.conn.rowsPending, db.conn.hasPending]).toEqual([false, false, false]);
      expect(thrown(() => range.empty)).toMatchObject({
        name: 'InvalidatedRangeError',
        code: 'RANGE_INVALIDATED',
      });
      expect(row[0]).toBe(1);
    });
  });

  describe('an error in the middle of a result', () => {
    const code = 'ER_SUBQUERY_NO_1_ROW';

    it.each(['exec', 'queryAll', 'queryRow', 'queryValue', 'queryObjects'] as const)(
      'fails %s',
      async (command) => {
        expect(await failure(db.legacy[command](failsAtThirdRow, args))).toMatchObject({ code, errno: 1242 });
      },
    );

    it('reaches a range after the rows before it', async () => {
      const range = await db.legacy.query(failsAtThirdRow, args);
      const seen: number[] = [];
      const read = async () => {
        for await (const row of range) seen.push(row[0]);
      };
      expect((await failure(read())).code).toBe(code);
      expect(seen).toEqual([1, 2]);
    });
  });

  describe("a procedure's results", () => {
    it('follow one another in a range, on each call', async () => {
      for (let call = 0; call < 2; call++) {
        expect(await allResults(await db.legacy.query('CALL three_results()', args))).toEqual([
          [['a'], [[1], [2]]],
          [['b'], []],
          [['c', 'd'], [['x', '2.5']]],
        ]);
      }
    });

    it('can be skipped unread', async () => {
      const range = await db.legacy.query('CALL three_results()', args);
      expect([await range.nextResult(), await range.nextResult()]).toEqual([true, true]);
      expect(range.asAA()).toEqual({ c: 'x', d: '2.5' });
      expect(await range.nextResult()).toBe(false);
    });

    it('give the first to the commands that return whole results', async () => {
      expect(await table(db.legacy, 'CALL three_results()', args)).toEqual([[1], [2]]);
    });

    it('do not hide an error that follows the first', async () => {
      const error = { errno: 1644, sqlState: '45000', message: 'too late' };
      expect(await failure(db.conn.queryAll('CALL fails_later()', args))).toMatchObject(error);
      const range = await db.conn.query('CALL fails_later()', args);
      expect(range.empty).toBe(false);
      expect(await failure(range.toArray())).toMatchObject(error);
      const skipped = await db.conn.query('CALL fails_later()', args);
      expect(await failure(skipped.nextResult())).toMatchObject(error);
    });
  });
});

describe('several statements in one text', () => {
  it('give a range the results that have columns', async () => {
    expect(
      await allResults(await db.legacy.query('SET @a = 5; SELECT @a AS a; DO 1; SELECT 6 AS b; DO 2')),
    ).toEqual([
      [['a'], [[5]]],
      [['b'], [[6]]],
    ]);
  });

  it('give exec their sums and the last id', async () => {
    const result = await db.conn.exec(`CREATE TEMPORARY TABLE item (id INT AUTO_INCREMENT PRIMARY KEY);
      INSERT INTO item VALUES (), (); INSERT INTO item VALUES (); DELETE FROM item WHERE id = 1`);
    expect(result).toMatchObject({ affectedRows: 4, lastInsertID: 3n });
  });

  it('stop at the first error', async () => {
    expect((await failure(db.conn.exec('SET @a = 1; DO nothing; SET @a = 2'))).code).toBe(
      'ER_BAD_FIELD_ERROR',
    );
    expect(await db.legacy.queryValue('SELECT @a')).toBe(1);
  });
});

import { type ResultRange, SvrCapFlags } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { outcome } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server } from '../../support/server.js';
import { Admin, apis, failure, isMariaDB } from './support.js';

const admin = new Admin(
  "CREATE FUNCTION greet(name TEXT, times INT) RETURNS TEXT DETERMINISTIC RETURN REPEAT(CONCAT('hi ', name), times)",
  'CREATE FUNCTION answer() RETURNS INT DETERMINISTIC RETURN 42',
  `CREATE PROCEDURE report(IN n INT, OUT label VARCHAR(20), INOUT total DECIMAL(6, 2), OUT unset DATE) BEGIN
    SELECT n AS a UNION ALL SELECT n + 1;
    SELECT 'none' AS b FROM DUAL WHERE FALSE;
    SET label = CONCAT('é', n), total = total * 2;
  END`,
  'CREATE PROCEDURE doubled(INOUT n INT) SET n = n * 2',
  "CREATE PROCEDURE either(n INT) IF n = 1 THEN SELECT 1 AS a; ELSEIF n = 2 THEN SELECT 'x' AS b; END IF",
  "CREATE PROCEDURE fails(OUT n INT) BEGIN SET n = 1; SIGNAL SQLSTATE '45000'; END",
);
const { config } = admin;

/** MySQL names no character set for an OUT parameter. */
const outText = (text: string) => (isMariaDB ? text : Buffer.from(text));

describe.each(apis)('in the $name API', (api) => {
  async function results(range: ResultRange): Promise<unknown[]> {
    const all = [];
    do all.push([range.isOutParams, range.colNames, (await range.toArray()).map(api.cells)]);
    while (await range.nextResult());
    return all;
  }

  const reported = (n: number) => [
    [false, ['a'], [[n], [n + 1]]],
    [false, ['b'], []],
    [true, ['label', 'total', 'unset'], [[outText(`é${n}`), '2.50', null]]],
  ];

  it('prepares a function by its name, or with its database', async () => {
    const pool = api.openPool(config);
    const greet = await pool.prepareFunction('greet', 2);
    expect([greet.numArgs, await api.value(pool, greet, ['Ada', 2])]).toEqual([2, 'hi Adahi Ada']);
    const elsewhere = await api.open({ ...config, database: undefined });
    expect(await api.value(elsewhere, await elsewhere.prepareFunction([config.database, 'answer'], 0))).toBe(
      42,
    );
  });

  it('says what is wrong with a routine that is unknown, or given the wrong count', async () => {
    const conn = await api.open(config);
    expect(await outcome(conn.prepareFunction('no_such_function', 0))).toBe(
      'ServerError ER_SP_DOES_NOT_EXIST',
    );
    const call = conn.prepareProcedure('doubled', 2).then((statement) => conn.queryRow(statement, [1, 2]));
    expect(await outcome(call)).toBe('ServerError ER_SP_WRONG_NO_OF_ARGS');
    for (const count of [-1, 1.5])
      expect((await failure(conn.prepareProcedure('doubled', count))).name).toBe('UsageError');
  });

  describe('OUT parameters', () => {
    it.each(['connection', 'pool'])("follow a procedure's results on a %s, at each call", async (kind) => {
      const db = kind === 'pool' ? api.openPool({ ...config, maxConcurrency: 1 }) : await api.open(config);
      const report = await db.prepareProcedure('report', 4);
      for (const n of [1, 5])
        expect(await results(await db.query(report, [n, null, '1.25', null]))).toEqual(reported(n));
    });

    it('are known as such from their first row, however the bytes arrive', async () => {
      const proxy = await startProxy(server);
      await using conn = await api.entry.connect({ ...config, ...proxy.address });
      proxy.latest.toClient.dribbles = true;
      expect(await results(await conn.query('CALL report(?, ?, ?, ?)', [1, null, '1.25', null]))).toEqual(
        reported(1),
      );
    });

    it('are the row of queryRow where there is no other result', async () => {
      const conn = await api.open({ ...config, capabilities: SvrCapFlags.FOUND_ROWS });
      const doubled = await conn.prepareProcedure('doubled', 1);
      expect(await Promise.all([1, 2, null].map((n) => api.value(conn, doubled, [n])))).toEqual([2, 4, null]);
      expect(await outcome(conn.exec(doubled, [1]))).toBe('WrongFunctionError RESULT_RECEIVED');
    });

    it('do not come from a procedure that fails', async () => {
      const conn = await api.open(config);
      expect(await outcome(conn.query('CALL fails(?)', [null]))).toBe('ServerError ER_SIGNAL_EXCEPTION');
      expect(await api.value(conn, 'CALL doubled(?)', [4])).toBe(8);
    });

    it('can be user variables, which give text as text on every server', async () => {
      const conn = await api.open(config);
      await Promise.all([conn.exec('SET @n = 4'), conn.exec('CALL doubled(@n)')]);
      expect(await api.value(conn, 'SELECT @n')).toBe(8);
      await conn.queryAll('CALL report(?, @label, @total, @unset)', [1]);
      expect(await api.value(conn, 'SELECT @label')).toBe('é1');
    });
  });

  it('follows a procedure whose columns differ from call to call', async () => {
    const conn = await api.open(config);
    const either = await conn.prepareProcedure('either', 1);
    for (let round = 0; round < 2; round++) {
      expect(await results(await conn.query(either, [1]))).toEqual([[false, ['a'], [[1]]]]);
      expect(await results(await conn.query(either, [2]))).toEqual([[false, ['b'], [['x']]]]);
      expect(await outcome(conn.query(either, [3]))).toBe('WrongFunctionError NO_RESULT');
    }
  });
});

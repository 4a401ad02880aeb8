import { Readable } from 'node:stream';
import { describe, expect, it } from 'vitest';
import { useDatabase } from '../../support/server.js';
import { called, differential, facadeOn, failure, methods, rowsOf, valueOf } from './support.js';

const database = useDatabase();
const same = differential(database);

const ITEM =
  'CREATE TEMPORARY TABLE item (id BIGINT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(5) UNIQUE, n INT)';
const moment = new Date('2021-07-08T09:10:11.120Z');

describe('query', () => {
  it('writes values and names into placeholders', async () => {
    const results = await same(async ({ connect, module }) => {
      const conn = await connect();
      await conn.query(ITEM);
      return [
        await conn.query('INSERT INTO ?? (??) VALUES ?', [
          'item',
          ['name', 'n'],
          [
            ['a', 1],
            ["'\\", 2],
          ],
        ]),
        await conn.query('INSERT INTO item SET ?', { name: 'c', n: module.raw('1 + 2') }),
        await conn.query('SELECT name FROM item WHERE n IN (?) ORDER BY n', [[2, 3]]),
        await conn.query('SELECT name FROM item WHERE ?', [module.expand({ n: 1, other: 2 }, ['n'])]),
        await conn.query('SELECT ? a, ? b, ? c, ? d, ? e, ? f, ? g', [
          undefined,
          true,
          2n ** 63n,
          moment,
          Buffer.of(255),
          { a: 1 },
          -1.5,
        ]),
        await conn.query("SELECT '?' AS a, ? AS b /* ? */", 0),
        await conn.query({ sql: 'SELECT ? AS a', values: [1] }, [2]),
      ];
    });
    expect(results[2][0]).toEqual([{ name: "'\\" }, { name: 'c' }]);
  });

  it('formats and escapes as the options say', async () => {
    const texts = await same(async ({ connect, module }) => {
      const conn = await connect({ timezone: '+02:00', stringifyObjects: true });
      const always = await connect({ noBackslashEscapes: true });
      return [
        conn.format('UPDATE t SET ? WHERE at = ?', [{ a: 1 }, moment]),
        ...[conn, always, module].flatMap((each) => [
          each.escape("it's"),
          each.escape({ a: 1 }),
          each.escape(moment),
          each.escapeId('a.b`'),
        ]),
        module.format('?? = ?', ['a', [1, 2]]),
      ];
    });
    expect(texts[0]).toBe("UPDATE t SET '[object Object]' WHERE at = '2021-07-08 11:10:11.120'");
  });

  it('takes a queryFormat that is set later', async () => {
    const value = await same(async ({ connect }) => {
      const conn = await connect();
      conn.config.queryFormat = function (sql: string, values: any) {
        return sql.replace(/\$(\w+)/g, (_, key) => this.escape(values[key]));
      };
      return valueOf(conn, 'SELECT $a', { a: "it's" });
    });
    expect(value).toBe("it's");
  });

  it('gives an array of results for multipleStatements, and refuses them without it', async () => {
    const [several, , midway, refused] = await same(async ({ connect }) => {
      const conn = await connect({ multipleStatements: true });
      return [
        await conn.query('DO 1; SELECT 1 AS a; SELECT 2 AS b FROM DUAL WHERE FALSE'),
        await conn.query('DO 1; DO 2'),
        await failure(conn.query('SELECT 1; SELECT nope')),
        await failure((await connect()).query('DO 1; DO 2')),
      ];
    });
    expect(several[0].slice(1)).toEqual([[{ a: 1 }], []]);
    expect([midway.code, refused.code]).toEqual(['ER_BAD_FIELD_ERROR', 'ER_PARSE_ERROR']);
  });

  it("loads what infileStreamFactory opens, the statement's before the connection's", async () => {
    const [, , rows] = await same(async ({ connect }) => {
      const from = (n: number) => (path: string) => Readable.from([Buffer.from(`${path}\t${n}\n`)]);
      const conn = await connect({ infileStreamFactory: from(1) });
      await conn.query(ITEM);
      const sql = 'LOAD DATA LOCAL INFILE ? INTO TABLE item (name, n)';
      return [
        await conn.query(sql, ['é.tsv']),
        await conn.query({ sql, infileStreamFactory: from(2) }, ['b.tsv']),
        await rowsOf(conn, 'SELECT name, n FROM item ORDER BY n'),
      ];
    });
    expect(rows).toEqual([
      { name: 'é.tsv', n: 1 },
      { name: 'b.tsv', n: 2 },
    ]);
  });

  it('loads nothing without a factory, or when the factory throws, and goes on', async () => {
    const conn = await facadeOn(database).connect();
    await conn.query(ITEM);
    const sql = "LOAD DATA LOCAL INFILE 'any' INTO TABLE item";
    await expect(conn.query(sql)).rejects.toThrow(/infileStreamFactory/);
    const infileStreamFactory = () => expect.unreachable('not that file');
    await expect(conn.query({ sql, infileStreamFactory })).rejects.toThrow(/not that file/);
    expect(await valueOf(conn, 'SELECT COUNT(*) FROM item')).toBe(0);
  });
});

describe.each(methods)('%s', (method) => {
  it('takes named placeholders', async () => {
    const rows = await same(async ({ connect }) => {
      const [named, plain] = [await connect({ namedPlaceholders: true }), await connect()];
      const sql = "SELECT :a AS a, ':a' AS b, :a AS c, :other AS d";
      return [
        (await named[method](sql, { a: 'x', other: 'y' }))[0],
        (await named[method]('SELECT ? AS a', ['z']))[0],
        (await named[method]('SELECT 1 AS a'))[0],
        (await plain[method]({ sql, namedPlaceholders: true, values: { a: 'x', other: 'y' } }))[0],
      ];
    });
    expect(rows[0]).toEqual([{ a: 'x', b: ':a', c: 'x', d: 'y' }]);
  });

  it('gives a ResultSetHeader', async () => {
    const headers = await same(async ({ connect }) => {
      const conn = await connect();
      await conn.query(ITEM);
      const results = [];
      for (const sql of [
        'INSERT INTO item (n) VALUES (1), (2)',
        'UPDATE item SET n = 2',
        "INSERT IGNORE INTO item (name) VALUES ('too long')",
        'INSERT INTO item (id) VALUES (9007199254740993)',
        'INSERT INTO item (id) VALUES (-5)',
        'DELETE FROM item',
      ])
        results.push(await conn[method](sql));
      return results;
    });
    expect(headers[1][0]).toMatchObject({ affectedRows: 2, changedRows: 1 });
    expect(headers.map(([header]: any) => header.insertId)).toEqual([1, 0, 3, '9007199254740993', -5, 0]);
  });

  it("gives a procedure's results", async () => {
    const [results] = await same(async ({ connect }) => {
      const conn = await connect();
      await conn.query('DROP PROCEDURE IF EXISTS twice');
      await conn.query('CREATE PROCEDURE twice(n INT) BEGIN SELECT n; SELECT n + 1 AS m; END');
      return conn[method]('CALL twice(?)', [4]);
    });
    expect(results).toMatchObject([[{ n: 4 }], [{ m: 5 }], { type: 'ResultSetHeader' }]);
  });

  it("shapes the server's errors, and goes on after them", async () => {
    const errors = await same(async ({ connect }) => {
      const conn = await connect();
      await conn.query(ITEM);
      await conn.query("INSERT INTO item (name) VALUES ('a')");
      return [
        await failure(conn[method]('INSERT INTO item (name) VALUES (?)', ['a'])),
        await failure(conn[method]('INSERT INTO item (name) VALUES (?)', ['too long'])),
        await failure(conn[method]('SELEC 1')),
        await failure(conn[method]('SELECT * FROM missing')),
        await failure(conn[method]('SELECT (SELECT 1 UNION SELECT 2)')),
        await failure(conn[method]("SELECT JSON_EXTRACT('{}', '$') + nope()")),
        await failure(conn[method]({ sql: 'SELECT 1', typeCast: () => JSON.parse('{') })),
        await valueOf(conn, 'SELECT 1'),
      ];
    });
    expect(errors[0]).toMatchObject({
      code: 'ER_DUP_ENTRY',
      errno: 1062,
      sqlState: '23000',
      fatal: undefined,
    });
  });

  it('fails a call at its timeout, and lets the statement finish', async () => {
    const [error, after] = await same(async ({ connect }) => {
      const [conn, holder] = [await connect(), await connect()];
      await holder.query("DO GET_LOCK('slow', 30)");
      const late = await failure(conn[method]({ sql: "SELECT GET_LOCK('slow', 30)", timeout: 20 }));
      await holder.query("DO RELEASE_LOCK('slow')");
      return [late, await valueOf(conn, "SELECT RELEASE_LOCK('slow')")];
    });
    expect([error.code, after]).toEqual(['PROTOCOL_SEQUENCE_TIMEOUT', 1]);
  });

  it('calls back with the same arguments', async () => {
    const calls = await same(async ({ open }) => {
      const conn = open();
      return Promise.all(
        ['SELECT 1 AS a', 'DO 1', 'SELEC'].map((sql) => called((done) => conn[method](sql, done))),
      );
    });
    expect(calls.map((args: unknown[]) => args.length)).toEqual([3, 2, 1]);
  });

  it('keeps the order of statements under pipelining', async () => {
    const rows = await same(async ({ connect }) => {
      const conn = await connect({ pipelining: true });
      await conn.query(ITEM);
      await Promise.all(
        ['a', 'b', 'a', 'c'].map((name) =>
          conn[method]('INSERT INTO item (name) VALUES (?)', [name]).catch(() => 0),
        ),
      );
      return rowsOf(conn, 'SELECT name FROM item ORDER BY id');
    });
    expect(rows).toEqual([{ name: 'a' }, { name: 'b' }, { name: 'c' }]);
  });
});

it("takes MySQL's name for an error number on every server", async () => {
  const numbers = [1048, 1205, 1216, 1264, 1364, 1451, 1452, 1644, 3024, 3140, 3819, 4025];
  const errors = await same(async ({ connect }) => {
    const conn = await connect();
    return Promise.all(
      numbers.map((errno) => failure(conn.query("SIGNAL SQLSTATE '45000' SET MYSQL_ERRNO = ?", [errno]))),
    );
  });
  expect(errors.at(-1).code).toBe('ER_INNODB_AUTOEXTEND_SIZE_OUT_OF_RANGE');
});

it('commits and rolls back', async () => {
  const outcome = await same(async ({ connect }) => {
    const conn = await connect();
    await conn.query(ITEM);
    const results = [];
    for (const end of ['commit', 'rollback']) {
      results.push(await conn.beginTransaction());
      await conn.query('INSERT INTO item (name) VALUES (?)', [end.slice(0, 4)]);
      results.push(await conn[end]());
    }
    return [await rowsOf(conn, 'SELECT name FROM item'), results];
  });
  expect(outcome[0]).toEqual([{ name: 'comm' }]);
});

it('goes on after a deadlock without a ROLLBACK', async () => {
  const [codes, values] = await same(async ({ connect }) => {
    const conns = [await connect(), await connect()];
    await conns[0].query(
      'CREATE TABLE IF NOT EXISTS locked (id INT PRIMARY KEY) SELECT 0 AS id UNION SELECT 1',
    );
    const lock = (conn: any, id: number) => conn.query('SELECT id FROM locked WHERE id = ? FOR UPDATE', [id]);
    for (const [i, conn] of conns.entries()) await conn.beginTransaction().then(() => lock(conn, i));
    const outcomes = await Promise.all(
      conns.map((conn, i) =>
        lock(conn, 1 - i).then(
          () => 'locked',
          (error: any) => error.code,
        ),
      ),
    );
    const after = await Promise.all(conns.map((conn) => valueOf(conn, 'SELECT 1')));
    await Promise.all(conns.map((conn) => conn.rollback()));
    return [outcomes.sort(), after];
  });
  expect([codes, values]).toEqual([
    ['ER_LOCK_DEADLOCK', 'locked'],
    [1, 1],
  ]);
});

it("puts the awaiting caller in an error's stack", async () => {
  const conn = await facadeOn(database).connect();
  async function legacyCaller() {
    await conn.query('SELEC');
  }
  expect((await failure(legacyCaller())).stack).toMatch(/^Error: .*legacyCaller/s);
});

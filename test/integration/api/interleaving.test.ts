import { Readable } from 'node:stream';
import fc from 'fast-check';
import { Command, type Connection, type Prepared } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { eventually } from '../../support/faults.js';
import { Admin, type Api, apis, type Db, failure } from './support.js';

// Random mixes of every kind of command, issued without waiting for one another.

const admin = new Admin('CREATE TABLE log (seq SERIAL, mark VARCHAR(20))');
const { config } = admin;
const RUNS = { seed: 3, numRuns: 15, endOnFailure: true };

const INSERT = 'INSERT INTO log (mark) VALUES (?)';
const LOAD = "LOAD DATA LOCAL INFILE 'x' INTO TABLE log (mark)";
const LONG_RESULT = "SELECT REPEAT('x', 200000) FROM (SELECT 1 UNION SELECT 2 UNION SELECT 3) AS three";
const oops = new Error('oops');

type Step = (db: Db, mark: string, insert: Prepared) => Promise<unknown>;

function* failing<T>(first: T): Generator<T> {
  yield first;
  throw oops;
}

function inChunks(db: Db, insert: Prepared, stream: Iterable<string>): Promise<unknown> {
  insert.setArg(0, null, { stream, chunkSize: 2 });
  return db.exec(insert);
}

async function undone(db: Db, mark: string): Promise<void> {
  const work = (tx: Connection) => tx.exec(INSERT, [mark]).then(() => Promise.reject(oops));
  expect(await failure(db.transaction(work))).toBe(oops);
}

/** Each stores its mark once. */
const storing: Record<string, Step> = {
  text: (db, mark) => db.exec(`INSERT INTO log (mark) VALUES ('${mark}')`),
  prepared: (db, mark) => db.exec(INSERT, [mark]),
  'another type': (db, mark) => db.exec(INSERT, [Number(mark)]),
  cancellable: (db, mark) => db.exec(INSERT, [mark], { timeout: 600_000 }),
  chunks: (db, mark, insert) => inChunks(db, insert, [mark]),
  infile: (db, mark) => db.exec(LOAD, undefined, { infile: [mark] }),
  batch: (db, mark) => db.execBatch(INSERT, [[mark]]),
  'async batch': (db, mark) => db.execBatch(INSERT, Readable.from([[mark]])),
  transaction: (db, mark) => db.transaction((tx) => Promise.all([undone(tx, 'no'), tx.exec(INSERT, [mark])])),
};

/** None stores anything. */
const idle: Record<string, Step> = {
  rollback: undone,
  error: (db) => failure(db.exec('DO nothing')),
  'failed prepare': (db) => failure(db.exec('DO nothing + ?', [1])),
  'failed chunks': (db, mark, insert) => failure(inChunks(db, insert, failing(mark))),
  'failed batch': (db, mark) => failure(db.execBatch(INSERT, failing([mark]))),
  'closed range': (db) => db.query(LONG_RESULT, []).then((range) => range.close()),
  'column in chunks': (db) =>
    db.queryAll(LONG_RESULT, undefined, { columnSpecials: [{ index: 0, chunkDelegate: async () => {} }] }),
  aborted: (db, mark) => failure(db.exec(INSERT, [mark], { signal: AbortSignal.abort() })),
};

const ofConnections: Record<string, (conn: Connection) => unknown> = {
  release: (conn) => conn.release(INSERT),
  releaseAll: (conn) => conn.releaseAll(),
  register: (conn) => conn.register(INSERT),
  reset: (conn) => conn.reset(),
  reconnect: (conn) => conn.reconnect(),
  purge: (conn) => conn.purgeResult(),
  'open range': (conn) => conn.query(LONG_RESULT),
  command: (conn) => new Command(conn, 'DO 1').execSQL(),
};

function scripts(...steps: object[]): fc.Arbitrary<string[]> {
  return fc.array(fc.constantFrom(...steps.flatMap(Object.keys)), { minLength: 20, maxLength: 30 });
}

/** Gives the marks that were stored, and those that should have been, in order. */
async function play(
  api: Api,
  db: Db,
  script: string[],
  borrow: (step: (conn: Connection) => unknown) => unknown,
) {
  await admin.run('DELETE FROM log');
  const insert = await api.entry.prepare(db, INSERT);
  await Promise.all(
    script.map(
      (name, i) => (storing[name] ?? idle[name])?.(db, String(i), insert) ?? borrow(ofConnections[name]!),
    ),
  );
  const wanted = script.flatMap((name, i) => (name in storing ? String(i) : []));
  return { stored: await admin.column('SELECT mark FROM log ORDER BY seq'), wanted };
}

describe.each(apis)('in the $name API', (api) => {
  it('a connection runs any mix in the order issued', async () => {
    const property = fc.asyncProperty(
      scripts(storing, idle, ofConnections),
      fc.nat(2),
      async (script, statementCacheSize) => {
        await using conn = await api.entry.connect({ ...config, statementCacheSize });
        const { stored, wanted } = await play(api, conn, script, (step) => step(conn));
        expect(stored).toEqual(wanted);
      },
    );
    await fc.assert(property, RUNS);
  });

  it('a pool runs each command of any mix once, and gets every connection back', async () => {
    const property = fc.asyncProperty(
      scripts(storing, idle, ofConnections),
      fc.boolean(),
      async (script, resetOnRelease) => {
        await using pool = api.entry.createPool({ ...config, maxConcurrency: 3, resetOnRelease });
        const { stored, wanted } = await play(api, pool, script, async (step) => {
          const conn = await pool.lockConnection();
          await Promise.all([step(conn), conn.close()]);
        });
        expect(stored.sort()).toEqual(wanted.sort());
        await eventually(() => expect(pool.stats).toMatchObject({ active: 0, waiting: 0 }));
      },
    );
    await fc.assert(property, RUNS);
  });
});

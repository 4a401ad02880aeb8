import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Connection, ServerStatus } from 'mysql-native-ts/unsafe';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { outcome, outcomes, times } from '../../support/faults.js';
import { Admin, apis, type Db, failure, gate, upTo } from './support.js';

const admin = new Admin(
  'CREATE TABLE note (id INT PRIMARY KEY)',
  'CREATE TABLE seat (id INT PRIMARY KEY, taken INT)',
  "CREATE PROCEDURE deadlock() SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213",
);
const { config } = admin;

const notes = () => admin.column('SELECT id FROM note');
const note = (db: Db, id: number) => db.exec('INSERT INTO note VALUES (?)', [id]);
beforeEach(() => admin.run('DELETE FROM note', 'REPLACE INTO seat VALUES (1, 0), (2, 0)'));

const oops = new Error('oops');

/** Writes a note in a transaction that then fails. */
async function undone(db: Db, id: number): Promise<void> {
  const work = async (tx: Connection) => {
    await note(tx, id);
    throw oops;
  };
  expect(await failure(db.transaction(work))).toBe(oops);
}

describe.each(apis)('in the $name API', (api) => {
  describe.each(['connection', 'pool'])('a transaction of a %s', (kind) => {
    const open = async (): Promise<Db> =>
      kind === 'pool' ? api.openPool({ ...config, maxConcurrency: 1 }) : await api.open(config);

    it('commits, and gives what its callback returns', async () => {
      const result = await (
        await open()
      ).transaction(async (tx) => {
        expect(tx).toBeInstanceOf(api.entry.Connection);
        await Promise.all([note(tx, 1), note(tx, 2), note(tx, 3)]);
        return await notes();
      });
      expect([result, await notes()]).toEqual([[], [1, 2, 3]]);
    });

    it('rolls back and rethrows, also what is no Error, and then autocommits again', async () => {
      const db = await open();
      await undone(db, 1);
      const work = (tx: Connection) => {
        void Promise.all([note(tx, 2), note(tx, 3)]);
        throw null;
      };
      expect(await failure(db.transaction(work))).toBeNull();
      await note(db, 4);
      expect(await notes()).toEqual([4]);
    });

    it('goes on after a failed statement that the callback catches', async () => {
      const seen = await (
        await open()
      ).transaction((tx) => outcomes([note(tx, 1), note(tx, 1), note(tx, 2)]));
      expect(seen).toEqual(['ok', 'ServerError ER_DUP_ENTRY', 'ok']);
      expect(await notes()).toEqual([1, 2]);
    });

    it('nests, and undoes only the level that throws, with what is inside it', async () => {
      await (
        await open()
      ).transaction(async (outer) => {
        await note(outer, 1);
        await outer.transaction(async (middle) => {
          await note(middle, 2);
          await undone(middle, 3);
          await middle.transaction((inner) => note(inner, 4));
        });
        await failure(
          outer.transaction(async (middle) => {
            await middle.transaction((inner) => note(inner, 5));
            throw oops;
          }),
        );
        await note(outer, 6);
        expect(await notes()).toEqual([]);
      });
      expect(await notes()).toEqual([1, 2, 4, 6]);
    });

    it('keeps transactions that are started together apart, nested or not', async () => {
      const db = await open();
      const three = (on: Db, first: number) =>
        Promise.all([on.transaction((tx) => note(tx, first)), undone(on, first + 1), note(on, first + 2)]);
      await three(db, 1);
      await db.transaction((tx) => three(tx, 4));
      expect(await notes()).toEqual([1, 3, 4, 6]);
    });

    it('waits for a sibling that another task has open, and is not undone with it', async () => {
      const db = await open();
      const race = async (on: Db, first: number) => {
        const started = gate();
        const failing = failure(
          on.transaction(async (tx) => {
            await note(tx, first);
            started.open();
            for (let i = 0; i < 20; i++) await tx.pingServer();
            throw oops;
          }),
        );
        await started.opened;
        await Promise.all([on.transaction((tx) => note(tx, first + 1)), failing]);
      };
      await race(db, 1);
      await db.transaction((tx) => race(tx, 4));
      expect(await notes()).toEqual([2, 5]);
    });

    it('ends its connection with the callback', async () => {
      const db = await open();
      const tx = await db.transaction(async (outer) => {
        const inner = await outer.transaction((conn) => conn);
        expect(await outcome(note(inner, 1))).toBe('UsageError TRANSACTION_ENDED');
        return outer;
      });
      expect(tx.closed).toBe(true);
      const late = [note(tx, 2), tx.transaction(() => 1), tx.execBatch('INSERT INTO note VALUES (?)', [[3]])];
      expect(await outcomes(late)).toEqual(times(3, () => 'UsageError TRANSACTION_ENDED'));
      expect(await notes()).toEqual([]);
    });

    it('refuses close(), reset() and reconnect() inside', async () => {
      await (
        await open()
      ).transaction(async (tx) => {
        await note(tx, 1);
        for (const method of ['close', 'reset', 'reconnect'] as const)
          expect(await outcome(tx[method]())).toBe('UsageError IN_TRANSACTION');
      });
      expect(await notes()).toEqual([1]);
    });

    it('commits with a range left open, which then throws', async () => {
      const range = await (
        await open()
      ).transaction((tx) => note(tx, 1).then(() => tx.query('SELECT * FROM note')));
      expect(await outcome(range.toArray())).toBe('InvalidatedRangeError RANGE_INVALIDATED');
      expect(await notes()).toEqual([1]);
    });

    it.each(['DROP TABLE IF EXISTS absent', 'COMMIT'])(
      'still rolls back what follows a %s in its callback',
      async (statement) => {
        const work = async (tx: Connection) => {
          await tx.exec(statement);
          await note(tx, 1);
          throw oops;
        };
        await failure((await open()).transaction(work));
        expect(await notes()).toEqual([]);
      },
    );

    it('does not pass as done when DDL has dropped the savepoint of a nested one', async () => {
      const nested = async (tx: Connection) => {
        await tx.exec('DROP TABLE IF EXISTS absent');
        await note(tx, 1);
        throw oops;
      };
      const run = (await open()).transaction((tx) => failure(tx.transaction(nested)));
      expect([await outcome(run), await notes()]).toEqual(['MySQLError TRANSACTION_ABORTED', []]);
    });

    it.each([
      ['read uncommitted', [1, 2]],
      ['read committed', [1]],
      ['repeatable read', []],
    ] as const)('at %s sees the rows %j of others, and the next one is as usual', async (isolation, rows) => {
      const [db, rival] = await Promise.all([open(), api.open(config)]);
      const look = async (tx: Connection) => {
        await tx.queryAll('SELECT id FROM note');
        await Promise.all([note(rival, 1), rival.exec('BEGIN'), note(rival, 2)]);
        const seen = await api.column(await tx.query('SELECT id FROM note'));
        await Promise.all([rival.exec('ROLLBACK'), rival.exec('DELETE FROM note')]);
        return seen;
      };
      expect(await db.transaction(look, { isolation })).toEqual(rows);
      expect(await db.transaction(look)).toEqual([]);
    });

    it('at serializable makes a writer wait for what it has read', async () => {
      const [db, rival] = await Promise.all([open(), api.open(config)]);
      const read = async (tx: Connection) => {
        await tx.queryAll('SELECT * FROM seat');
        return await outcome(rival.exec('UPDATE seat SET taken = 1', undefined, { timeout: 200 }));
      };
      expect(await db.transaction(read, { isolation: 'serializable' })).toBe('TimeoutError COMMAND_TIMEOUT');
    });

    it('with readOnly has writes refused, for that transaction only', async () => {
      const db = await open();
      const write = (tx: Connection) => tx.transaction((inner) => note(inner, 1));
      expect((await failure(db.transaction(write, { readOnly: true }))).errno).toBe(1792);
      await db.transaction(write);
      expect(await notes()).toEqual([1]);
    });

    it('refuses bad options, and isolation or readOnly when nested, without running the callback', async () => {
      const db = await open();
      const work = vi.fn();
      const bad: any[] = [
        { isolation: 'serializable; DO 1' },
        { readOnly: 1 },
        { retries: -1 },
        { retry: 1 },
      ];
      for (const options of bad)
        expect((await failure(db.transaction(work, options))).name).toBe('UsageError');
      await db.transaction(async (tx) => {
        for (const options of [{ isolation: 'serializable' }, { readOnly: true }] as const)
          expect(await outcome(tx.transaction(work, options))).toBe('UsageError INVALID_OPTION');
      });
      expect(work).not.toHaveBeenCalled();
    });

    it.each([
      [undefined, 1],
      [2, 3],
    ])(
      'with retries %s runs %i times into a deadlock, and only at the outermost level',
      async (retries, runs) => {
        const work = vi.fn(async (tx: Connection) => {
          await note(tx, 1);
          await tx.exec('CALL deadlock()');
        });
        const run = (await open()).transaction((tx) => tx.transaction(work, { retries: 5 }), { retries });
        expect(await outcome(run)).toBe('ServerError ER_LOCK_DEADLOCK');
        expect([work.mock.calls.length, await notes()]).toEqual([runs, []]);
      },
    );

    it('retries a deadlock that the callback wraps, but no other error', async () => {
      const work = vi
        .fn((tx: Connection) => tx.exec('DO nothing'))
        .mockImplementationOnce((tx) =>
          tx.exec('CALL deadlock()').catch((cause) => Promise.reject(new Error('wrapped', { cause }))),
        );
      expect(await outcome((await open()).transaction(work, { retries: 5 }))).toBe(
        'ServerError ER_BAD_FIELD_ERROR',
      );
      expect(work).toHaveBeenCalledTimes(2);
    });
  });

  it('completes both sides of a real deadlock once each, given retries', async () => {
    const pool = api.openPool(config);
    const locked = [gate(), gate()];
    let runs = 0;
    const cross = (side: number) => async (tx: Connection) => {
      runs++;
      await note(tx, side);
      await tx.exec('UPDATE seat SET taken = taken + 1 WHERE id = ?', [1 + side]);
      locked[side]!.open();
      await locked[1 - side]!.opened;
      await tx.exec('UPDATE seat SET taken = taken + 1 WHERE id = ?', [2 - side]);
    };
    await Promise.all([0, 1].map((side) => pool.transaction(cross(side), { retries: 10 })));
    expect(runs).toBeGreaterThan(2);
    expect([await notes(), await admin.column('SELECT taken FROM seat')]).toEqual([
      [0, 1],
      [2, 2],
    ]);
  });

  describe('on a connection', () => {
    it('nests in a manual BEGIN, and leaves its end to the caller', async () => {
      const conn = await api.open(config);
      await Promise.all([conn.exec('BEGIN'), conn.transaction((tx) => note(tx, 1)), undone(conn, 2)]);
      expect(await notes()).toEqual([]);
      await conn.exec('COMMIT');
      expect(await notes()).toEqual([1]);
    });

    it('takes in what the callback runs on the outer connection', async () => {
      const conn = await api.open(config);
      const work = async () => {
        await nextTurn();
        await Promise.all([note(conn, 1), conn.transaction((tx) => note(tx, 2))]);
        throw oops;
      };
      await failure(conn.transaction(work));
      expect(await notes()).toEqual([]);
    });

    it("takes in another task's plain commands too, while its callback runs", async () => {
      const conn = await api.open(config);
      const [started, written] = [gate(), gate()];
      const work = async () => {
        started.open();
        await written.opened;
        throw oops;
      };
      const failing = failure(conn.transaction(work));
      await started.opened;
      await note(conn, 1);
      written.open();
      expect([await failing, await notes()]).toEqual([oops, []]);
    });

    it('keeps the locks of LOCK TABLES', async () => {
      const conn = await api.open(config);
      await conn.exec('LOCK TABLES note WRITE');
      await Promise.all([conn.transaction((tx) => note(tx, 1)), undone(conn, 2)]);
      expect(await outcome(conn.queryAll('SELECT * FROM seat'))).toBe('ServerError ER_TABLE_NOT_LOCKED');
      await conn.exec('UNLOCK TABLES');
      expect(await notes()).toEqual([1]);
    });

    it.each(['autocommit = 0', "completion_type = 'CHAIN'"])('commits and ends under %s', async (setting) => {
      const conn = await api.open(config);
      await conn.exec(`SET ${setting}`);
      await conn.transaction((tx) => Promise.all(upTo(3).map((id) => note(tx, id))));
      expect([conn.serverStatus & ServerStatus.IN_TRANS, await notes()]).toEqual([0, [1, 2, 3]]);
      expect(await api.value(conn, 'SELECT @@autocommit')).toBe(setting.startsWith('autocommit') ? 0 : 1);
    });
  });
});

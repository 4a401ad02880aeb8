import * as safe from 'mysql-native-ts/safe';
import * as unsafe from 'mysql-native-ts/unsafe';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { eventually, forbidStrayErrors, times } from '../../support/faults.js';
import { type TestDatabase, useDatabase } from '../../support/server.js';

export { failure, isMariaDB, isModernMySQL, numbers, protocols, thrown } from '../core/support.js';

export type Db = unsafe.Connection | unsafe.MySQLPool;

/** The safe API is given the unsafe one's types, so that one test body serves both. */
function describeApi(
  name: string,
  entry: typeof unsafe,
  plain: (value: any) => any,
  id: (id: number) => unknown,
) {
  const cells = (row: unsafe.Row): any[] => [...row].map(plain);
  return {
    name,
    entry,
    /** The bare value of a cell. In the safe API it throws unless the cell is a `MySQLVal`. */
    plain,
    id,
    cells,
    value: async (db: Db, statement: unsafe.Statement, args?: readonly unknown[]) =>
      plain(await db.queryValue(statement, args)),
    table: async (db: Db, statement: unsafe.Statement, args?: readonly unknown[]) =>
      (await db.queryAll(statement, args)).map(cells),
    /** The first column of each row. */
    async column(rows: AsyncIterable<unsafe.Row>): Promise<any[]> {
      const values = [];
      for await (const row of rows) values.push(plain(row.at(0)));
      return values;
    },
    /** A connection that ends with the calling test. */
    async open(config: unsafe.ConnectionOptions): Promise<unsafe.Connection> {
      const conn = await entry.connect(config);
      onTestFinished(() => conn.close());
      return conn;
    },
    /** A pool that ends with the calling test. A failed test may still hold a loan, so nothing waits for it. */
    openPool(config: unsafe.PoolConfig): unsafe.MySQLPool {
      const pool = entry.createPool(config);
      onTestFinished(() => void pool.close());
      return pool;
    },
  };
}

export const apis = [
  describeApi('safe', safe as unknown as typeof unsafe, unsafe.asVariant, BigInt),
  describeApi('unsafe', unsafe, (value) => value, Number),
];

export type Api = (typeof apis)[number];

/** A database for the file, and a connection that watches it from outside. */
export class Admin {
  readonly database: TestDatabase = useDatabase();
  readonly config = this.database.config;
  conn!: unsafe.Connection;

  constructor(...setUp: string[]) {
    forbidStrayErrors();
    beforeAll(async () => {
      this.conn = await unsafe.connect(this.config);
      await this.run(...setUp);
    });
    afterAll(() => this.conn.close());
  }

  async run(...statements: string[]): Promise<void> {
    for (const statement of statements) await this.conn.exec(statement);
  }

  async table(sql: string): Promise<any[][]> {
    return (await this.conn.queryAll(sql)).map((row) => [...row]);
  }

  async column(sql: string): Promise<any[]> {
    return (await this.table(sql)).map(([first]) => first);
  }

  async globalStatus(name: string): Promise<number> {
    return Number((await this.table(`SHOW GLOBAL STATUS LIKE '${name}'`))[0]![1]);
  }

  /** Sets a global variable until the calling test ends. */
  async setGlobal(name: string, value: number): Promise<void> {
    const before = await this.conn.queryValue(`SELECT @@GLOBAL.${name}`);
    onTestFinished(() => this.run(`SET GLOBAL ${name} = ${before}`));
    await this.run(`SET GLOBAL ${name} = ${value}`);
  }

  /** A second database, until the calling test ends. */
  async otherDatabase(suffix = '_other'): Promise<string> {
    const name = this.database.name + suffix;
    await this.conn.exec(unsafe.sql`CREATE DATABASE ${unsafe.sql.id(name)}`);
    onTestFinished(async () => void (await this.conn.exec(unsafe.sql`DROP DATABASE ${unsafe.sql.id(name)}`)));
    return name;
  }

  async untilGone(threadId: number): Promise<void> {
    const sql = `SELECT id FROM information_schema.processlist WHERE id = ${threadId}`;
    await eventually(async () => expect(await this.column(sql)).toEqual([]));
  }

  async untilRunning(text: string): Promise<void> {
    const sql = `SELECT id FROM information_schema.processlist WHERE LOCATE(${this.conn.escape(text)}, info) = 1`;
    await eventually(async () => expect(await this.column(sql)).toHaveLength(1));
  }

  async kill(threadId: number): Promise<void> {
    await this.run(`KILL ${threadId}`);
    await this.untilGone(threadId);
  }
}

export async function sessionStatus(conn: Db, name: string): Promise<number> {
  return Number((await unsafe.queryRow(conn, `SHOW SESSION STATUS LIKE '${name}'`))![1]);
}

/** 1, 2, … `count`. */
export function upTo(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i + 1);
}

export const WIDE_ROWS = 2000;

/** Makes the table `wide`, whose 8 MB are far more than a range buffers. */
export const CREATE_WIDE = [
  'CREATE TABLE wide (n INT PRIMARY KEY, filler TEXT)',
  `INSERT INTO wide VALUES ${upTo(WIDE_ROWS).map((n) => `(${n}, REPEAT('x', 4000))`)}`,
];

export const SELECT_WIDE = 'SELECT n, filler FROM wide ORDER BY n';

/** A promise that the test settles. */
export function gate(): { opened: Promise<void>; open: () => void } {
  let open!: () => void;
  return { opened: new Promise((resolve) => (open = resolve)), open };
}

export const THREAD = 'SELECT CONNECTION_ID()';

export function lockMany(pool: unsafe.MySQLPool, count: number): Promise<unsafe.Connection[]> {
  return Promise.all(times(count, () => pool.lockConnection()));
}

export async function closeAll(conns: unsafe.Connection[]): Promise<void> {
  await Promise.all(conns.map((conn) => conn.close()));
}

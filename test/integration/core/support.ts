import * as safe from 'mysql-native-ts/safe';
import * as unsafe from 'mysql-native-ts/unsafe';
import { afterEach, beforeEach, expect } from 'vitest';
import { server, type TestDatabase, useDatabase } from '../../support/server.js';

export const isMariaDB = server.flavor === 'mariadb';
export const isModernMySQL = !isMariaDB && parseInt(server.version, 10) >= 8;

/** An empty argument list is enough to make a statement a prepared one. */
export const protocols = [
  { protocol: 'text', args: undefined },
  { protocol: 'binary', args: [] },
] as const;

export interface Fixture {
  readonly database: TestDatabase;
  readonly conn: safe.Connection;
  /** The same session, through the unsafe API. */
  readonly legacy: unsafe.Connection;
}

/** A database for the file, and a new connection for each test, which must still answer when the test ends. */
export function useConnection(options: safe.ConnectionOptions = {}): Fixture {
  const database = useDatabase();
  let conn: safe.Connection;

  beforeEach(async () => {
    conn = await safe.connect({ ...database.config, ...options });
  });

  afterEach(async () => {
    await using ending = conn;
    expect(await ending.queryRowTuple([safe.t.text], "SELECT 'usable'")).toEqual(['usable']);
  });

  return {
    database,
    get conn() {
      return conn;
    },
    get legacy() {
      return unsafe.unsafe(conn);
    },
  };
}

/** What a call rejects with. */
export function failure(promise: Promise<unknown>): Promise<any> {
  return promise.then(
    () => expect.unreachable('The call succeeded.'),
    (error: unknown) => error,
  );
}

/** What a call throws. */
export function thrown(call: () => unknown): any {
  try {
    call();
  } catch (error) {
    return error;
  }
  return expect.unreachable('The call returned.');
}

/** Every row as an array of plain values. */
export async function table(
  conn: unsafe.Connection,
  statement: safe.Statement,
  args?: readonly unknown[],
): Promise<unknown[][]> {
  return (await conn.queryAll(statement, args)).map((row) => [...row]);
}

/** A derived table whose column `n` counts from 1. MySQL 5.7 has no recursive queries. */
export function numbers(count: number, alias = 'numbers'): string {
  const selects = Array.from({ length: count }, (_, i) => `SELECT ${i + 1} AS n`);
  return `(${selects.join(' UNION ALL ')}) AS ${alias}`;
}

/** Two rows, and then ER_SUBQUERY_NO_1_ROW. */
export const failsAtThirdRow = `SELECT n, (SELECT 1 UNION SELECT 2 FROM DUAL WHERE n > 2) AS one FROM ${numbers(3)}`;

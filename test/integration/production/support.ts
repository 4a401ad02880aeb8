import {
  connect,
  createPool,
  t,
  type Argument,
  type CommandOptions,
  type Connection,
  type ConnectionOptions,
  type MySQLPool,
  type PoolConfig,
} from 'mysql-native-ts/safe';
import { expect, onTestFinished } from 'vitest';
import { eventually } from '../../support/faults.js';
import { server, startServer, type Server } from '../../support/server.js';

export const LOST = 'ConnectionError CONNECTION_LOST';
export const CLOSED = 'ConnectionError CONNECTION_CLOSED';
export const TIMED_OUT = 'TimeoutError COMMAND_TIMEOUT';
export const ABORTED = 'AbortError ABORT_ERR';

/** A connection that ends with the calling test. Unlike `await using`, a failed test does not wait for it. */
export async function open(config: ConnectionOptions | string): Promise<Connection> {
  const conn = await connect(config);
  onTestFinished(() => void conn.close());
  return conn;
}

export function openPool(config: PoolConfig | string): MySQLPool {
  const pool = createPool(config);
  onTestFinished(() => void pool.close());
  return pool;
}

/** A server of the kind under test, for the calling test alone. */
export async function ownServer(...args: string[]): Promise<Server> {
  const own = await startServer(server.name, { args });
  onTestFinished(() => own.stop());
  return own;
}

export async function int(
  db: Connection | MySQLPool,
  sql: string,
  args?: readonly Argument[],
  options?: CommandOptions,
): Promise<number | undefined> {
  return (await db.queryRowTuple([t.int], sql, args, options))?.[0];
}

/** The first column of each row. */
export async function ints(db: Connection | MySQLPool, sql: string): Promise<number[]> {
  return (await db.queryAll(sql)).map((row) => row.get(0, t.int));
}

/** Waits until the server runs a statement that starts with `text` on `count` connections. */
export async function untilRunning(admin: Connection, text: string, count = 1): Promise<void> {
  const sql = 'SELECT COUNT(*) FROM information_schema.processlist WHERE LOCATE(?, info) = 1';
  await eventually(async () => expect(await int(admin, sql, [text])).toBe(count));
}

const DIGIT =
  '(SELECT 0 d UNION SELECT 1 UNION SELECT 2 UNION SELECT 3 UNION SELECT 4 UNION SELECT 5 UNION SELECT 6 UNION SELECT 7 UNION SELECT 8 UNION SELECT 9)';

/** A FROM clause of 10 ** `power` rows. MySQL 5.7 has no recursive queries. */
export function manyRows(power: number): string {
  return Array.from({ length: power }, (_, i) => `${DIGIT} d${i}`).join(', ');
}

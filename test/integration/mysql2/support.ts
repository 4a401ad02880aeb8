import facadeCallbacks from 'mysql-native-ts/mysql2';
import facadePromises from 'mysql-native-ts/mysql2/promise';
import realCallbacks from 'mysql2';
import realPromises from 'mysql2/promise';
import { expect, onTestFinished } from 'vitest';
import type { TestDatabase } from '../../support/server.js';

export { failure, isMariaDB, isModernMySQL, numbers, thrown } from '../core/support.js';

export const methods = ['query', 'execute'] as const;

/** One of the two drivers, aimed at a test's database. What it opens is closed when the test ends. */
export interface Driver {
  readonly module: any;
  /** Of the promise API. */
  connect(options?: object): Promise<any>;
  pool(options?: object): any;
  /** Of the callback API. */
  open(options?: object): any;
}

function driver(callbacks: any, promises: any, { config }: TestDatabase): Driver {
  const kept = (connection: any) => {
    onTestFinished(() => void connection.on('error', () => undefined).destroy());
    return connection;
  };
  return {
    module: callbacks,
    connect: async (options) => kept(await promises.createConnection({ ...config, ...options })),
    open: (options) => kept(callbacks.createConnection({ ...config, ...options })),
    pool(options) {
      const pool = promises.createPool({ ...config, ...options });
      onTestFinished(() => pool.end().catch(() => undefined));
      return pool;
    },
  };
}

export const facadeOn = (database: TestDatabase) => driver(facadeCallbacks, facadePromises, database);
export const realOn = (database: TestDatabase) => driver(realCallbacks, realPromises, database);

const FIELD_MEMBERS =
  `catalog schema db table orgTable name orgName characterSet encoding columnLength columnType
  type flags decimals extendedTypeName extendedFormat`.split(/\s+/);
const ERROR_MEMBERS = 'name message code errno sqlState sqlMessage sql fatal syscall'.split(' ');
const HEADER_MEMBERS = 'fieldCount affectedRows changedRows insertId info warningStatus'.split(' ');
/** The two drivers ask the server to track different things. */
const SESSION_STATE_CHANGED = 0x4000;

const pick = (value: any, keys: string[]) => Object.fromEntries(keys.map((key) => [key, value[key]]));

/** Reduces each driver's own classes to their public members. Rows and their values stay as they are. */
function publicPart(value: any): any {
  if (Array.isArray(value)) return value.map(publicPart);
  if (value instanceof Error) return pick(value, ERROR_MEMBERS);
  const type = value?.constructor?.name;
  if (type === 'ColumnDefinition') return pick(value, FIELD_MEMBERS);
  if (type !== 'ResultSetHeader') return value;
  return { type, ...pick(value, HEADER_MEMBERS), serverStatus: value.serverStatus & ~SESSION_STATE_CHANGED };
}

/** Runs the calls through mysql2 and then through the facade, demands the same outcome, and gives it. */
export function differential(database: TestDatabase) {
  return async (calls: (driver: Driver) => Promise<unknown>): Promise<any> => {
    const expected = publicPart(await calls(realOn(database)));
    const actual = publicPart(await calls(facadeOn(database)));
    expect(actual).toStrictEqual(expected);
    return actual;
  };
}

/** The arguments that a callback is called with. */
export function called(start: (callback: (...args: any[]) => void) => unknown): Promise<any[]> {
  return new Promise((resolve) => start((...args) => resolve(args)));
}

export async function rowsOf(target: any, sql: string | object, values?: unknown): Promise<any> {
  return (await target.query(sql, values))[0];
}

export async function valueOf(target: any, sql: string, values?: unknown): Promise<any> {
  return (await rowsOf(target, { sql, rowsAsArray: true }, values))[0][0];
}

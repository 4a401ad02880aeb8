import { checkFunction } from '../impl/check.js';
import { prepare, routineCall } from '../impl/session/admin.js';
import { execBatch } from '../impl/session/batch.js';
import type { CancelOptions } from '../impl/session/command.js';
import { type Executor, issue } from '../impl/session/executor.js';
import type { ApiTypes, Flavor } from '../impl/session/flavor.js';
import type { CommandOptions } from '../impl/session/request.js';
import { transact, type TransactionOptions } from '../impl/session/transaction.js';
import type { ExecResult } from '../impl/session/whole-queries.js';
import type { SqlFragment } from '../impl/sql/fragment.js';
import type { Convertible } from './convert.js';
import type { Prepared } from './prepared.js';

/**
 * SQL text, a `` sql`…` `` fragment, or a `Prepared` of either API. Text without arguments runs over the text
 * protocol; the rest runs as a prepared statement, cached by its text.
 */
export type Statement = string | SqlFragment | Convertible<Prepared>;

/** The name of a stored routine: alone, or as `[database, name]`. A dot is part of a name. */
export type RoutineName = string | readonly [database: string, name: string];

/** The commands that connections and pools have in both APIs. */
export abstract class Commands<TApi extends ApiTypes> {
  readonly #executor: Executor;
  readonly #flavor: Flavor<TApi>;

  /** @internal */
  constructor(executor: Executor, flavor: Flavor<TApi>) {
    this.#executor = executor;
    this.#flavor = flavor;
  }

  /** @internal */
  get executor(): Executor {
    return this.#executor;
  }

  /** @internal */
  protected get flavor(): Flavor<TApi> {
    return this.#flavor;
  }

  /**
   * Runs a statement that returns no rows.
   *
   * @example
   * ```ts
   * const { lastInsertID } = await db.exec('INSERT INTO actor (first_name) VALUES (?)', ['Ada']);
   * ```
   */
  exec(
    statement: Statement,
    args?: readonly TApi['argument'][],
    options?: CommandOptions,
  ): Promise<ExecResult<TApi['id']>> {
    return issue(this.#executor, 'exec', this.#flavor.exec, statement, args, options);
  }

  /** Streams a result. It resolves as soon as the first row, or the end, is there. */
  query(
    statement: Statement,
    args?: readonly TApi['argument'][],
    options?: CommandOptions,
  ): Promise<TApi['range']> {
    return issue(this.#executor, 'query', this.#flavor.query, statement, args, options);
  }

  /** All rows of the first result. */
  queryAll(
    statement: Statement,
    args?: readonly TApi['argument'][],
    options?: CommandOptions,
  ): Promise<TApi['row'][]> {
    return issue(this.#executor, 'queryAll', this.#flavor.queryAll, statement, args, options);
  }

  /** The first row, or `undefined` if there is none. */
  queryRow(
    statement: Statement,
    args?: readonly TApi['argument'][],
    options?: CommandOptions,
  ): Promise<TApi['row'] | undefined> {
    return issue(this.#executor, 'queryRow', this.#flavor.queryRow, statement, args, options);
  }

  /** The first value of the first row. `undefined` means that there is no row, which is not SQL NULL. */
  queryValue(
    statement: Statement,
    args?: readonly TApi['argument'][],
    options?: CommandOptions,
  ): Promise<TApi['value'] | undefined> {
    return issue(this.#executor, 'queryValue', this.#flavor.queryValue, statement, args, options);
  }

  /**
   * Runs a statement for each row of arguments, in bounded memory, and gives the sums. Inside a transaction
   * it is all or nothing. Outside one, rows are committed in runs, and an error's `storedRows` says how many.
   *
   * @example
   * ```ts
   * await db.execBatch('INSERT INTO tag (id, name) VALUES (?, ?)', [[1, 'new'], [2, null]]);
   * ```
   */
  async execBatch(
    statement: Statement,
    rows: Iterable<readonly TApi['argument'][]> | AsyncIterable<readonly TApi['argument'][]>,
    options?: CancelOptions,
  ): Promise<ExecResult<TApi['id']>> {
    const totals = await execBatch(this.#executor, statement, rows, options);
    return { ...totals, lastInsertID: this.#flavor.id(totals.lastInsertID) };
  }

  /**
   * Runs `work` in a transaction: commits and gives what it returns, or rolls back and rethrows. Inside
   * another transaction it uses a savepoint. The connection that `work` gets ends with it.
   *
   * @example
   * ```ts
   * await db.transaction(async (conn) => {
   *   await conn.exec('UPDATE account SET balance = balance - 5 WHERE id = 1');
   *   await conn.exec('UPDATE account SET balance = balance + 5 WHERE id = 2');
   * }, { retries: 3 });
   * ```
   */
  async transaction<T>(
    work: (conn: TApi['connection']) => T | Promise<T>,
    options?: TransactionOptions,
  ): Promise<T> {
    checkFunction(work, 'The work of transaction()');
    return await transact(this.#executor, (handle) => work(this.#flavor.connection(handle)), options);
  }

  /** Has the server check and describe a statement, without running it. A fragment's values become its arguments. */
  async prepare(sql: string | SqlFragment): Promise<TApi['prepared']> {
    return this.#flavor.prepared(await prepare(this.#executor, sql));
  }

  /** Prepares `SELECT name(?, …)` for a stored function. */
  async prepareFunction(name: RoutineName, numArgs: number): Promise<TApi['prepared']> {
    return await this.prepare(routineCall('SELECT', name, numArgs));
  }

  /** Prepares `CALL name(?, …)`. Pass `null` for an OUT parameter: those come back as the last result. */
  async prepareProcedure(name: RoutineName, numArgs: number): Promise<TApi['prepared']> {
    return await this.prepare(routineCall('CALL', name, numArgs));
  }
}

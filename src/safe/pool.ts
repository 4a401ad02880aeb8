import { checkFunction, checkInteger } from '../impl/check.js';
import type { Pool, PoolStats } from '../impl/pool/pool.js';
import { INSPECT } from '../impl/runtime.js';
import type { CancelOptions } from '../impl/session/command.js';
import { issue } from '../impl/session/executor.js';
import type { ApiTypes, Flavor } from '../impl/session/flavor.js';
import type { Handle } from '../impl/session/handle.js';
import { type CommandOptions, textOf } from '../impl/session/request.js';
import { shapedRows, typedTuple } from '../impl/session/typed-commands.js';
import type { Argument } from '../impl/values/argument.js';
import type { ColumnType, Infer, InferTuple, Shape } from '../impl/values/column-type.js';
import type { SafeApi } from './api.js';
import { Commands, type Statement } from './commands.js';
import { toSafe } from './convert.js';

/** What `MySQLPool` is in both APIs. Each command borrows a connection for as long as it needs one. */
export abstract class PoolBase<TApi extends ApiTypes> extends Commands<TApi> implements AsyncDisposable {
  readonly #pool: Pool;

  /** @internal */
  constructor(pool: Pool, flavor: Flavor<TApi>) {
    super(pool, flavor);
    this.#pool = pool;
  }

  /** @internal */
  get pool(): Pool {
    return this.#pool;
  }

  /**
   * Borrows a connection. Its `close()` gives it back, clean, and ends the handle.
   *
   * @example
   * ```ts
   * await using conn = await db.lockConnection();
   * await conn.exec('CREATE TEMPORARY TABLE scratch (id INT)');
   * ```
   */
  async lockConnection(options?: CancelOptions): Promise<TApi['connection']> {
    return this.flavor.connection(await this.pool.lock(options));
  }

  /** The most connections that the pool opens. */
  get maxConcurrency(): number {
    return this.pool.maxConcurrency;
  }

  /** Lowering it closes the excess as they come back. */
  set maxConcurrency(limit: number) {
    this.pool.maxConcurrency = checkInteger(limit, 'maxConcurrency', 1, Number.MAX_SAFE_INTEGER);
  }

  /** Sets up each new connection, and each one that `resetOnRelease` has reset. If it fails, so does a waiting call. */
  get onNewConnection(): ((conn: TApi['connection']) => unknown) | undefined {
    const { setUp } = this.pool;
    if (setUp?.api === this.flavor) return setUp.callback as (conn: TApi['connection']) => unknown;
    return setUp && ((conn): unknown => setUp.run((conn as { handle: Handle }).handle));
  }

  /** Replaces the callback; `undefined` removes it. */
  set onNewConnection(callback: ((conn: TApi['connection']) => unknown) | undefined) {
    if (callback !== undefined) checkFunction(callback, 'onNewConnection');
    const { flavor } = this;
    this.pool.setUp = callback && {
      api: flavor,
      callback,
      run: (handle): unknown => callback(flavor.connection(handle)),
    };
  }

  /** Has each connection register the statement when it is next lent. */
  autoRegister(statement: Statement): void {
    this.pool.auto.set(textOf(statement), true);
  }

  /** Has each connection release the statement when it is next lent. */
  autoRelease(statement: Statement): void {
    this.pool.auto.set(textOf(statement), false);
  }

  /** Whether `autoRegister` holds for the statement. */
  isAutoRegistered(statement: Statement): boolean {
    return this.pool.auto.get(textOf(statement)) === true;
  }

  /** Whether `autoRelease` holds for the statement. */
  isAutoReleased(statement: Statement): boolean {
    return this.pool.auto.get(textOf(statement)) === false;
  }

  /** Whether neither `autoRegister` nor `autoRelease` holds for the statement. */
  isAutoCleared(statement: Statement): boolean {
    return this.pool.auto.get(textOf(statement)) === undefined;
  }

  /** Takes the statement off both lists. Connections keep what they have registered. */
  clearAuto(statement: Statement): void {
    this.pool.auto.delete(textOf(statement));
  }

  /** Empties both lists. */
  clearAllRegistrations(): void {
    this.pool.auto.clear();
  }

  /** Closes the idle connections. */
  removeUnusedConnections(): Promise<void> {
    return this.pool.removeUnused();
  }

  /** The pool's counts at this moment. */
  get stats(): PoolStats {
    return this.pool.stats;
  }

  /** Whether `close` was called. */
  get closed(): boolean {
    return this.pool.closed;
  }

  /** Refuses new calls, lets earlier ones finish, and resolves when every connection is back and closed. */
  close(): Promise<void> {
    return this.pool.close();
  }

  /** Closes the pool at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  [INSPECT](_depth: number, options: object, inspect: (value: unknown, options: object) => string): string {
    return `MySQLPool ${inspect({ maxConcurrency: this.maxConcurrency, ...this.stats, closed: this.closed }, options)}`;
  }
}

/** Connections that are opened when needed, and lent first come, first served. */
export class MySQLPool extends PoolBase<SafeApi> {
  declare private readonly api: 'safe';

  /**
   * All rows, as plain objects of a shape's type. Columns outside the shape are skipped.
   *
   * @example
   * ```ts
   * const films = await db.queryAs({ title: t.text, length: t.int.nullable }, 'SELECT * FROM film');
   * ```
   */
  queryAs<TShape extends Shape>(
    shape: TShape,
    statement: Statement,
    args?: readonly Argument[],
    options?: CommandOptions,
  ): Promise<Infer<TShape>[]> {
    return issue(this.executor, 'queryAs', shapedRows<Infer<TShape>>(shape), statement, args, options);
  }

  /** The first row as a tuple, with one type for each column, or `undefined` if there is none. */
  queryRowTuple<const TTypes extends readonly ColumnType<unknown>[]>(
    types: TTypes,
    statement: Statement,
    args?: readonly Argument[],
    options?: CommandOptions,
  ): Promise<InferTuple<TTypes> | undefined> {
    return issue(
      this.executor,
      'queryRowTuple',
      typedTuple<InferTuple<TTypes>>(types),
      statement,
      args,
      options,
    );
  }

  /** Use {@link safe} instead of calling this. */
  [toSafe](): this {
    return this;
  }
}

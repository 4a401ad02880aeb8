import { checkKeys } from '../check.js';
import { ServerError, UsageError, WrongFunctionError } from '../errors.js';
import { ServerStatus } from '../protocol/constants.js';
import { ignore } from '../runtime.js';
import { SqlFragment } from '../sql/fragment.js';
import { BatchPlan, type BatchQuery } from './batch-plan.js';
import { type Window, WindowReader } from './batch-window.js';
import { type CancelOptions, type Command, watch } from './command.js';
import { type Executor, traceQuery } from './executor.js';
import type { Link, Turn } from './link.js';
import { preparedStateOf } from './prepared-state.js';
import { checkCancelOptions, textOf } from './request.js';
import { Prepare } from './statement-command.js';
import { inSavepoint, inTransaction, isInTransaction } from './transaction.js';
import { uncommittedError } from './transaction-guard.js';
import type { ExecResult } from './whole-queries.js';

type Totals = ExecResult<number | bigint>;

const ER_UNSUPPORTED_PS = 1295;
/** How many statements are on their way at once, and so at most how many run in vain after a failure. */
const PIPELINE_DEPTH = 256;

function explainRows(error: unknown): never {
  if (error instanceof WrongFunctionError)
    error.message =
      'execBatch() was given a statement that returns rows. Use query() or queryAll() for each row.';
  throw error;
}

/** One call of `execBatch`, on a connection whose turn it has. */
class Batch {
  private readonly link: Link;
  private readonly source: WindowReader;
  private readonly signal: AbortSignal | undefined;
  private readonly totals: Totals = { affectedRows: 0, lastInsertID: 0, warnings: 0, info: '' };
  private storedRows = 0;

  constructor(link: Link, source: WindowReader, signal: AbortSignal | undefined) {
    this.link = link;
    this.source = source;
    this.signal = signal;
  }

  async run(sql: string, turn: Turn, onPool: boolean): Promise<Totals> {
    const { link } = this;
    const width = (await this.send(new Prepare(sql, false))).params.length;
    const plan = new BatchPlan(link, sql, width);
    const eachWindow = async (store: (window: Window) => Promise<void>): Promise<void> => {
      for (let window; (window = await this.read(width, turn)).rows > 0;) await store(window);
    };
    if ((await isInTransaction(link)) || (link.session.status & ServerStatus.AUTOCOMMIT) === 0) {
      if (onPool) throw uncommittedError();
      await inSavepoint(link, () => eachWindow((window) => this.store(plan, window)));
      return this.totals;
    }
    try {
      await eachWindow(async (window) => {
        // The source's own commands may have opened a transaction, which is not ours to commit.
        const scope = (await isInTransaction(link)) ? inSavepoint : inTransaction;
        await scope(link, () => this.store(plan, window));
        this.storedRows += window.rows;
      });
    } catch (error) {
      // Also on an error of the source's own, since the caller needs it to resume.
      if (typeof error === 'object' && error !== null) Reflect.set(error, 'storedRows', this.storedRows);
      throw error;
    }
    return this.totals;
  }

  private send<T>(command: Command<T>): Promise<T> {
    command.cancelOn({ signal: this.signal });
    return this.link.run(command);
  }

  private read(width: number, turn: Turn): Promise<Window> {
    const read = (): Promise<Window> =>
      this.source.read(width, this.link.session.transport.writer.maxPayload);
    if (!this.source.isAsync) return read();
    // The source may itself be reading from this connection.
    const readUntilAborted = (): Promise<Window> =>
      new Promise((resolve, reject) => {
        const unwatch = watch({ signal: this.signal }, reject);
        read().finally(unwatch).then(resolve, reject);
      });
    return turn.opened(() => turn.unlessUndone(readUntilAborted));
  }

  private async store(plan: BatchPlan, window: Window): Promise<void> {
    const queries = plan.queries(window);
    if (plan.bulk && this.totals.affectedRows === 0) {
      try {
        await this.sendAll(queries.splice(0, 1));
      } catch (error) {
        if (!(error instanceof ServerError) || error.errno !== ER_UNSUPPORTED_PS) throw error;
        plan.bulk = false;
        await this.store(plan, window);
        return;
      }
    }
    // Each cancellable statement runs alone in any case.
    const depth = this.signal === undefined ? PIPELINE_DEPTH : 1;
    for (let at = 0; at < queries.length; at += depth) await this.sendAll(queries.slice(at, at + depth));
  }

  private async sendAll(queries: readonly BatchQuery[]): Promise<void> {
    const { totals } = this;
    const results = queries.map((query) => this.send(query));
    for (const result of results) result.catch(ignore);
    for (const pending of results) {
      const result = await pending.catch(explainRows);
      totals.affectedRows += result.affectedRows;
      totals.warnings += result.warnings;
      if (totals.lastInsertID === 0) totals.lastInsertID = result.lastInsertID;
    }
  }
}

export async function execBatch(
  executor: Executor,
  statement: unknown,
  rows: unknown,
  options: CancelOptions = {},
): Promise<Totals> {
  const sql = textOf(statement);
  if (statement instanceof SqlFragment && statement.values.length > 0) {
    throw new UsageError(
      'INVALID_ARGUMENT',
      'The fragment of execBatch() cannot bind values: write a ? for each value of a row.',
    );
  }
  checkKeys(options, ['signal', 'timeout'], 'options');
  checkCancelOptions(options);
  const source = new WindowReader(rows);
  // One signal stands for both options, so that the timeout is the whole batch's.
  const controller =
    options.signal !== undefined || (options.timeout ?? 0) > 0 ? new AbortController() : undefined;
  const unwatch = watch(options, (error) => controller?.abort(error));
  const signal = controller?.signal;
  try {
    const totals = await traceQuery(executor, 'execBatch', sql, () =>
      executor.borrow(
        (handle) =>
          handle.link.takeTurn((turn) =>
            new Batch(handle.link, source, signal).run(sql, turn, handle !== executor),
          ),
        { signal },
      ),
    );
    const prepared = preparedStateOf(statement);
    if (prepared !== undefined && totals.lastInsertID !== 0) prepared.lastInsertID = totals.lastInsertID;
    return totals;
  } finally {
    unwatch();
    source.close();
  }
}

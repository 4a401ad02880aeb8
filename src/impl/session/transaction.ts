import { checkInteger, checkKeys } from '../check.js';
import { MySQLError, ServerError, UsageError } from '../errors.js';
import { ServerStatus } from '../protocol/constants.js';
import { ignore, setTimeout } from '../runtime.js';
import type { Executor } from './executor.js';
import { Handle } from './handle.js';
import type { Link } from './link.js';
import { internalRequest, Request } from './request.js';
import type { Session } from './session.js';
import { Barrier } from './simple-command.js';
import { ER_LOCK_DEADLOCK } from './transaction-guard.js';
import { ExecQuery } from './whole-queries.js';

/** How much of other transactions' work a transaction sees. */
export type IsolationLevel = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** The options of `transaction`. Only an outermost transaction takes `isolation` and `readOnly`. */
export interface TransactionOptions {
  /** The level for this transaction alone. The default is the session's. */
  readonly isolation?: IsolationLevel | undefined;
  /** Has the server refuse writes. */
  readonly readOnly?: boolean | undefined;
  /**
   * How many more times to run the callback after a deadlock. The default is 0, since the callback has to be
   * fit to run again. A nested transaction leaves the retrying to the outermost.
   */
  readonly retries?: number | undefined;
}

const LEVELS: readonly string[] = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];

function checkOptions(options: TransactionOptions): void {
  checkKeys(options, ['isolation', 'readOnly', 'retries'], 'transaction options');
  const { isolation, readOnly, retries } = options;
  if (
    isolation !== undefined &&
    (typeof isolation !== 'string' || !LEVELS.includes(isolation.toLowerCase()))
  ) {
    throw new UsageError('INVALID_OPTION', `isolation must be one of '${LEVELS.join("', '")}'.`);
  }
  if (readOnly !== undefined && typeof readOnly !== 'boolean')
    throw new UsageError('INVALID_OPTION', 'readOnly must be true or false.');
  if (retries !== undefined) checkInteger(retries, 'retries', 0, 1000);
}

/** Refused, like any statement of the caller's, once the server has aborted the transaction. */
function guarded(link: Link, sql: string): Promise<unknown> {
  return link.run(new ExecQuery(new Request(sql), Number));
}

function regardless(link: Link, sql: string): Promise<unknown> {
  return link.run(new ExecQuery(internalRequest(sql), Number));
}

const ER_SP_DOES_NOT_EXIST = 1305;
let savepoints = 0;

/** Runs `body` inside the open transaction, and undoes its work if it throws. The caller has the turn. */
export async function inSavepoint<T>(link: Link, body: () => Promise<T>): Promise<T> {
  const savepoint = `SAVEPOINT mysql_native_${++savepoints}`;
  await guarded(link, savepoint);
  let result: T;
  try {
    result = await body();
  } catch (error) {
    await Promise.all([
      guarded(link, `ROLLBACK TO ${savepoint}`),
      guarded(link, `RELEASE ${savepoint}`),
    ]).catch((cause: unknown) => {
      // Work that cannot be undone alone must not be committed with the rest.
      if (cause instanceof ServerError && !link.returned) link.session.transaction.abort(cause);
    });
    throw error;
  }
  await guarded(link, `RELEASE ${savepoint}`).catch((error: unknown) => {
    if (error instanceof ServerError && error.errno === ER_SP_DOES_NOT_EXIST)
      error.message += '. DDL, COMMIT or ROLLBACK in a nested transaction has ended the outer one.';
    throw error;
  });
  return result;
}

async function begin(link: Link, { isolation, readOnly }: TransactionOptions): Promise<void> {
  const { session } = link;
  const mode = readOnly === undefined ? '' : readOnly ? ' READ ONLY' : ' READ WRITE';
  // START TRANSACTION would give up the locks of LOCK TABLES.
  const keepsLocks = session.mayHoldTableLocks;
  if (keepsLocks && (session.status & ServerStatus.AUTOCOMMIT) !== 0) {
    session.transaction.autocommitSuspended = true;
    await regardless(link, 'SET autocommit = 0');
  }
  if (isolation !== undefined) await regardless(link, `SET TRANSACTION ISOLATION LEVEL ${isolation}`);
  if (!keepsLocks) await regardless(link, `START TRANSACTION${mode}`);
  else if (mode !== '') await regardless(link, `SET TRANSACTION${mode}`);
}

/** Runs `body` in a transaction of its own. The caller has the turn, and no transaction is open. */
export async function inTransaction<T>(
  link: Link,
  body: () => Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  const { session } = link;
  const guard = session.transaction;
  guard.managed = true;
  try {
    await begin(link, options);
    const result = await body();
    await guarded(link, 'COMMIT');
    return result;
  } catch (error) {
    await regardless(link, 'ROLLBACK').catch(() => {
      if (!link.returned) session.destroy('The connection was closed because ROLLBACK failed.');
    });
    throw error;
  } finally {
    if (!link.returned) {
      await leaveTransaction(session).catch(() => {
        session.destroy('The connection was closed because it could not leave its transaction.');
      });
    }
  }
}

/** What is left to do after COMMIT or ROLLBACK, which is nothing as a rule. */
export async function leaveTransaction(session: Session): Promise<void> {
  const { autocommitSuspended } = session.transaction;
  session.transaction.clear();
  // Under `completion_type = CHAIN`, the end of one transaction starts the next.
  if (session.transaction.open && session.open) await session.exec('ROLLBACK AND NO CHAIN');
  if (autocommitSuspended) await session.exec('SET autocommit = 1');
}

/** Waits for the commands issued so far, since they may open or end a transaction. */
export async function isInTransaction(link: Link): Promise<boolean> {
  await link.run(new Barrier());
  if (link.session.statusUnknown) await regardless(link, 'DO 0').catch(ignore);
  return link.session.transaction.open;
}

function isDeadlock(error: unknown): boolean {
  for (let cause = error, depth = 0; cause instanceof Error && depth < 8; cause = cause.cause, depth++) {
    if (cause instanceof MySQLError && cause.code === 'COMMIT_OUTCOME_UNKNOWN') return false;
    if (cause instanceof ServerError && cause.errno === ER_LOCK_DEADLOCK) return true;
  }
  return false;
}

function transactOn<T>(
  handle: Handle,
  work: (handle: Handle) => T | Promise<T>,
  options: TransactionOptions,
  shared: boolean,
): Promise<T> {
  const { link } = handle;
  return link.takeTurn(async (turn) => {
    const body = (): Promise<T> =>
      turn.opened(async () => {
        const scoped = new Handle(link, handle);
        try {
          return await turn.unlessUndone(
            async () => await (shared ? turn.host(scoped, () => work(scoped)) : work(scoped)),
          );
        } catch (error) {
          turn.undo();
          throw error;
        } finally {
          scoped.end();
        }
      });
    if (await isInTransaction(link)) {
      if (options.isolation === undefined && options.readOnly === undefined)
        return await inSavepoint(link, body);
      throw new UsageError(
        'INVALID_OPTION',
        'A transaction is open already, and a nested one cannot have its own isolation or readOnly.',
      );
    }
    for (let attempt = 0; ; attempt++) {
      try {
        return await inTransaction(link, body, options);
      } catch (error) {
        if (attempt >= (options.retries ?? 0) || !isDeadlock(error)) throw error;
        // At random, so that the same two do not meet again.
        await new Promise((resolve) =>
          setTimeout(resolve, Math.random() * Math.min(10 * 2 ** attempt, 1000)),
        );
      }
    }
  }, handle);
}

export async function transact<T>(
  executor: Executor,
  work: (handle: Handle) => T | Promise<T>,
  options: TransactionOptions = {},
): Promise<T> {
  checkOptions(options);
  return await executor.borrow((handle) => transactOn(handle, work, options, handle === executor));
}

import type { Endpoint } from '../config/settings.js';
import type { MySQLError } from '../errors.js';
import type { CancelOptions, Target } from './command.js';
import type { Handle } from './handle.js';
import type { Query } from './query.js';
import { type CommandOptions, makeRequest, type Request } from './request.js';
import { addressOf, queryChannel } from './tracing.js';

/** What a connection and a pool have in common, and all that the commands need. */
export interface Executor extends Target {
  readonly endpoint: Endpoint;
  readonly database: string | undefined;
  /** Throws for a statement that makes no sense here. */
  vet?(request: Request): void;
  /** Runs work that needs one and the same connection throughout. */
  borrow<T>(work: (handle: Handle) => Promise<T>, options?: CancelOptions): Promise<T>;
}

export function traceQuery<T>(
  executor: Executor,
  command: string,
  sql: string,
  run: () => Promise<T>,
): Promise<T> {
  if (!queryChannel.hasSubscribers) return run();
  return queryChannel.tracePromise(run, {
    command,
    sql,
    ...addressOf(executor.endpoint),
    database: executor.database,
  });
}

function start<T>(executor: Executor, query: Query<T>): Promise<T> {
  query.cancelOn(query.request.options);
  executor.submit(query);
  return query.promise;
}

export function submitQuery<T>(executor: Executor, command: string, query: Query<T>): Promise<T> {
  if (!queryChannel.hasSubscribers) return start(executor, query);
  return traceQuery(executor, command, query.sql, () => start(executor, query));
}

/** The path of every statement. A mistake in the call rejects, like any other failure. */
export function issue<T>(
  executor: Executor,
  command: string,
  makeQuery: (request: Request, command: string) => Query<T>,
  statement: unknown,
  args: unknown,
  options: CommandOptions | undefined,
): Promise<T> {
  try {
    const request = makeRequest(statement, args, options);
    executor.vet?.(request);
    return submitQuery(executor, command, makeQuery(request, command));
  } catch (error) {
    return Promise.reject(error as MySQLError);
  }
}

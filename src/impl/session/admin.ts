import { checkInteger } from '../check.js';
import { ServerError, UsageError } from '../errors.js';
import { Com, RefreshFlags } from '../protocol/constants.js';
import { SqlFragment } from '../sql/fragment.js';
import { checkName, quotePath } from '../sql/quote.js';
import type { Executor } from './executor.js';
import type { Handle } from './handle.js';
import { PreparedState } from './prepared-state.js';
import { internalRequest, textOf } from './request.js';
import type { Session } from './session.js';
import { setUp } from './setup.js';
import { Barrier, SimpleCommand } from './simple-command.js';
import { Prepare } from './statement-command.js';
import { ExecQuery } from './whole-queries.js';

// What a connection does besides running statements.

export function selectDatabase(name: unknown): SimpleCommand {
  const database = checkName(name);
  return new SimpleCommand(Com.INIT_DB, Buffer.from(database), (session) => {
    // The server's own spelling is better, where it gives one.
    if (!session.tracker.reported) session.tracker.setDatabase(database);
  });
}

export function setMultiStatements(on: unknown): SimpleCommand {
  if (typeof on !== 'boolean')
    throw new UsageError('INVALID_ARGUMENT', 'enableMultiStatements() takes true or false.');
  return new SimpleCommand(
    Com.SET_OPTION,
    Buffer.of(on ? 0 : 1, 0),
    (session) => (session.multiStatements = on),
  );
}

/** Nothing else may be issued on the session until this resolves. */
export async function resetSession(session: Session): Promise<void> {
  await session.run(new SimpleCommand(Com.RESET_CONNECTION));
  session.forgetState();
  await setUp(session).catch((error: unknown) => {
    session.destroy('The connection was closed because it could not be set up again after a reset.');
    throw error;
  });
}

export async function reset(handle: Handle): Promise<void> {
  handle.use();
  await handle.link.takeTurn(() => {
    handle.checkNoTransaction('reset');
    return resetSession(handle.session);
  });
}

const ER_UNKNOWN_COM_ERROR = 1047;

/** For MySQL 8.3 and later, which have no COM_REFRESH, and no way to flush the thread cache. */
const REFRESH_STATEMENTS: readonly (readonly [number, string])[] = [
  [RefreshFlags.GRANT, 'FLUSH PRIVILEGES'],
  [RefreshFlags.LOG, 'FLUSH LOGS'],
  [RefreshFlags.TABLES, 'FLUSH TABLES'],
  [RefreshFlags.HOSTS, 'TRUNCATE TABLE performance_schema.host_cache'],
  [RefreshFlags.STATUS, 'FLUSH STATUS'],
  [RefreshFlags.SLAVE, 'RESET REPLICA'],
  [RefreshFlags.MASTER, 'RESET BINARY LOGS AND GTIDS'],
];

export async function refresh(handle: Handle, flags: number): Promise<void> {
  checkInteger(flags, 'The refresh flags', 0, 0xff);
  handle.use();
  const { link } = handle;
  await link.takeTurn(async () => {
    try {
      await link.run(new SimpleCommand(Com.REFRESH, Buffer.of(flags)));
    } catch (error) {
      if (!(error instanceof ServerError) || error.errno !== ER_UNKNOWN_COM_ERROR) throw error;
      for (const [flag, sql] of REFRESH_STATEMENTS) {
        if ((flags & flag) !== 0) await link.run(new ExecQuery(internalRequest(sql), Number));
      }
    }
  });
}

/** Gives the number of rows that were not read. */
export async function purge(handle: Handle): Promise<number> {
  const { range } = handle.use();
  await handle.run(new Barrier());
  return range?.rowsUnread ?? 0;
}

export async function prepare(executor: Executor, statement: unknown): Promise<PreparedState> {
  const state = new PreparedState(textOf(statement));
  const command = new Prepare(state.sql, false);
  executor.submit(command);
  const { params, layout } = await command.promise;
  state.params = Object.freeze(params);
  state.fields = layout?.fields ?? [];
  state.args = params.map(() => undefined);
  if (statement instanceof SqlFragment && statement.values.length > 0) state.setArgs(statement.values);
  return state;
}

/** The text that calls a stored routine. `name` is one name, or a database and a name. */
export function routineCall(keyword: 'SELECT' | 'CALL', name: unknown, count: unknown): string {
  const markers = new Array<string>(checkInteger(count, 'The number of arguments', 0, 0xffff)).fill('?');
  return `${keyword} ${quotePath(name)}(${markers.join(', ')})`;
}

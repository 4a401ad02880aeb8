import { MySQLError, type ServerError, UsageError } from '../errors.js';
import { ServerStatus } from '../protocol/constants.js';
import { firstWord, type Verb } from '../sql/verb.js';
import type { Command } from './command.js';
import { Query } from './query.js';
import type { Session } from './session.js';
import { ExecQuery } from './whole-queries.js';

export const ER_LOCK_DEADLOCK = 1213;
const ER_LOCK_WAIT_TIMEOUT = 1205;
/** Besides a deadlock: a snapshot conflict, a full lock table, and a group-replication conflict. */
const ENDS_TRANSACTION = new Set([ER_LOCK_DEADLOCK, 1020, 1206, 3101]);

/** What asks about the statement before it, so that none of the driver's may come between the two. */
const LOOKS_BACK = /\b(?:row_count|warnings|errors|warning_count|error_count|diagnostics)\b/i;

export function uncommittedError(): UsageError {
  return new UsageError(
    'NEEDS_CONNECTION',
    'The statement leaves a transaction open, or autocommit is off, and a pool rolls back what is not committed. ' +
      'Use transaction(), or lockConnection().',
  );
}

/**
 * Some errors make the server roll back the whole transaction and return to autocommit, where the
 * statements that follow would each be stored for good. This keeps such statements from running.
 */
export class TransactionGuard {
  private readonly session: Session;
  /** What ended the transaction. Statements are refused until the caller has ended it too. */
  abortedBy: MySQLError | undefined = undefined;
  /** Whether `transaction()` opened it, so that only `transaction()` may end it. */
  managed = false;
  /** Whether autocommit was turned off for this transaction, and has to be turned on after it. */
  autocommitSuspended = false;
  /** Whether an isolation level or access mode may be waiting for the next transaction. ROLLBACK drops it. */
  preset = false;

  constructor(session: Session) {
    this.session = session;
  }

  get open(): boolean {
    return (
      this.managed || this.abortedBy !== undefined || (this.session.status & ServerStatus.IN_TRANS) !== 0
    );
  }

  clear(): void {
    this.abortedBy = undefined;
    this.managed = this.autocommitSuspended = this.preset = false;
  }

  notePreset(sql: string): void {
    this.preset ||= /\bset\s+transaction\b|@@(?:tx|transaction)_\w+\s*:?=/i.test(sql);
  }

  /** For a statement that is a pool's whole loan: what it has left uncommitted is about to be rolled back. */
  objectToUncommitted(query: Query<unknown>): UsageError | undefined {
    if ((this.session.status & ServerStatus.IN_TRANS) === 0) return undefined;
    const reads = query.verb === 'read' || (firstWord(query.sql) === 'with' && !(query instanceof ExecQuery));
    return reads && !query.mayChangeState(this.session) ? undefined : uncommittedError();
  }

  /**
   * Whether a command may be sent now; it may put another in front. A statement that is already on its way
   * cannot be refused. With autocommit off it only starts a transaction that is rolled back; otherwise it has
   * to wait for the answer before it. Autocommit also goes off once DDL has ended a managed transaction.
   */
  allows(command: Command, behindOthers: boolean): boolean {
    if (this.abortedBy !== undefined) return !behindOthers;
    const { status, statusUnknown } = this.session;
    if (this.autocommitSuspended || (status & ServerStatus.AUTOCOMMIT) === 0) return true;
    const inTransaction = (status & ServerStatus.IN_TRANS) !== 0;
    if (!this.managed) return !behindOthers || !inTransaction;
    if (!behindOthers && inTransaction && !statusUnknown) return true;
    if (!(command instanceof Query) || command.request.internal) return !behindOthers;
    if (LOOKS_BACK.test(command.sql) && (behindOthers || command.verb === 'read')) return !behindOthers;
    this.autocommitSuspended = true;
    this.session.runFirst('SET autocommit = 0', 'write');
    return true;
  }

  observe(error: ServerError): void {
    const ends =
      ENDS_TRANSACTION.has(error.errno) ||
      (error.errno === ER_LOCK_WAIT_TIMEOUT && this.session.facts.rollsBackOnTimeout);
    if (ends && (this.open || (this.session.status & ServerStatus.AUTOCOMMIT) === 0)) this.abort(error);
  }

  abort(cause: MySQLError): void {
    if (this.abortedBy !== undefined) return;
    this.abortedBy = cause;
    this.session.runFirst('ROLLBACK');
  }

  /** Throws unless a statement may be sent. */
  admit(verb: Verb): void {
    if (this.abortedBy === undefined) return;
    const error = this.refusal();
    const ends = !this.managed && (verb === 'rollback' || verb === 'begin' || verb === 'commit');
    if (ends) this.abortedBy = undefined;
    if (!ends || verb === 'commit') throw error;
  }

  refusal(): MySQLError {
    const wayOut = this.managed ? 'Run the whole transaction again.' : 'Send ROLLBACK, then run it again.';
    return new MySQLError(
      'TRANSACTION_ABORTED',
      `The transaction was rolled back after ${String(this.abortedBy?.code)}, and nothing of it is stored. ${wayOut}`,
      { cause: this.abortedBy },
    );
  }
}

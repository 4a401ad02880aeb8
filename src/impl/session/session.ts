import type { Endpoint, Settings } from '../config/settings.js';
import { ConnectionError, type MySQLError, type ServerError } from '../errors.js';
import { SvrCapFlags } from '../protocol/capabilities.js';
import { Com, ServerStatus } from '../protocol/constants.js';
import type { FieldDescription } from '../protocol/field.js';
import type { OkPacket } from '../protocol/ok-packet.js';
import type { PacketReader } from '../protocol/packet-reader.js';
import { parseServerError } from '../protocol/server-error.js';
import { ignore, now } from '../runtime.js';
import type { Verb } from '../sql/verb.js';
import type { Zone } from '../values/zone.js';
import type { Command, Target } from './command.js';
import type { LoginResult } from './login.js';
import { closedByServer, Pipeline } from './pipeline.js';
import type { Query } from './query.js';
import { RangeQuery } from './range-query.js';
import { internalRequest } from './request.js';
import { ResponseReader } from './response-reader.js';
import { Barrier } from './simple-command.js';
import { StateTracker } from './state-tracker.js';
import { StatementCommand } from './statement-command.js';
import { StatementRegistry } from './statement-registry.js';
import { TransactionGuard } from './transaction-guard.js';
import type { Transport } from './transport.js';
import { ExecQuery } from './whole-queries.js';

/** The pool that a session belongs to. */
export interface SessionOwner {
  /** No caller waits for anything any more: the session is idle, or is discarding a closed range. */
  done(): void;
  /** Offers a command that died with the connection before it could run. Gives true to take it. */
  takeBack(command: Command, error: MySQLError): boolean;
  /** Has the other sessions give up prepared statements. Gives false if there are no others. */
  shedStatements(): boolean;
  /** How many statements its sessions have prepared so far. */
  readonly preparedCount: number;
}

/** What the server said of itself after the login. */
export interface ServerFacts {
  /** Tells two servers behind one address apart. */
  identity: string | undefined;
  rollsBackOnTimeout: boolean;
}

/** After these the server hangs up: shutdown, aborted connection, packet too large, session killed. */
const FATAL = [1053, 1152, 1153];
const FATAL_ON_MARIADB = new Set([...FATAL, 1927]);
const FATAL_ON_MYSQL = new Set([...FATAL, 3169, 4031]);
const ER_OPTION_PREVENTS_STATEMENT = 1290;
const ER_READ_ONLY_MODE = 1836;

/** One logged-in connection: its state as the server reports it, and the parts that work on it. */
export class Session implements Target {
  readonly settings: Settings;
  readonly transport: Transport;
  readonly login: LoginResult;
  readonly pipeline: Pipeline;
  readonly response: ResponseReader;
  readonly statements: StatementRegistry;
  readonly transaction: TransactionGuard = new TransactionGuard(this);
  readonly tracker: StateTracker = new StateTracker(this);
  readonly facts: ServerFacts = { identity: undefined, rollsBackOnTimeout: false };
  readonly openedAt: number = now();
  /** Resolves, to the reason, when the connection has ended. */
  readonly closed: Promise<MySQLError>;
  /** Stops the command's statement on the server. */
  readonly interrupt: (command: Command) => void;
  readonly keepsArgumentTypes: boolean;
  /** What is left of the set-up, where an expired password has to be changed first. */
  deferredSetUp: (() => void) | undefined = undefined;
  owner: SessionOwner | undefined = undefined;
  lentForOneCommand = false;

  status = 0;
  /** Whether `status` may be out of date, because an error carries none. */
  statusUnknown = false;
  database: string | undefined;
  zone: Zone;
  multiStatements: boolean;
  mayHoldTableLocks = false;
  resets = 0;
  /** Set when a primary has refused a write as read-only. */
  demoted = false;
  lastInsertID: number | bigint = 0;
  warnings = 0;
  fields: readonly FieldDescription[] = [];
  /** The range that is not read to its end. The next command discards it. */
  range: RangeQuery<unknown> | undefined = undefined;

  /** Whether `close` was called. */
  closing = false;
  private resolveClosed: (error: MySQLError) => void = ignore;

  constructor(
    settings: Settings,
    transport: Transport,
    login: LoginResult,
    interrupt: (session: Session, command: Command) => void,
  ) {
    this.settings = settings;
    this.transport = transport;
    this.login = login;
    this.keepsArgumentTypes = !login.mariadb && Number.parseInt(login.serverVersion, 10) >= 8;
    this.database = settings.database;
    this.zone = settings.zone;
    this.multiStatements = (login.capabilities & SvrCapFlags.MULTI_STATEMENTS) !== 0;
    this.statements = new StatementRegistry(settings.statementCacheSize);
    this.response = new ResponseReader(this, login);
    this.pipeline = new Pipeline(this, transport);
    this.closed = new Promise((resolve) => (this.resolveClosed = resolve));
    this.interrupt = (command): void => {
      interrupt(this, command);
    };
    transport.listen(this.pipeline);
  }

  get endpoint(): Endpoint {
    return this.transport.endpoint;
  }

  get open(): boolean {
    return !this.closing && this.transport.failure === undefined;
  }

  get idle(): boolean {
    return this.range === undefined && this.pipeline.empty;
  }

  /** Whether all that is left to do is to receive the rest of a SELECT's range, which may have no end. */
  get onlyStreamsRows(): boolean {
    const [first, ...others] = this.pipeline.commands().filter((command) => !(command instanceof Barrier));
    return others.length === 0 && first instanceof RangeQuery && first.opened && first.verb === 'read';
  }

  get backslashEscapes(): boolean {
    // The status bit stays as a procedure set it, though the mode itself is restored.
    const { sqlMode, reported } = this.tracker;
    if (sqlMode !== undefined && reported) return !sqlMode.includes('NO_BACKSLASH_ESCAPES');
    return (this.status & ServerStatus.NO_BACKSLASH_ESCAPES) === 0;
  }

  submit(command: Command): void {
    if (!this.open) {
      const cause = this.closing ? undefined : this.transport.failure;
      command.fail(
        new ConnectionError(
          'CONNECTION_CLOSED',
          `The connection is closed.${cause ? ` ${cause.message}` : ''}`,
          cause && { cause },
        ),
      );
      return;
    }
    if (command.cancelled) return;
    // Queued first, so that the session never looks idle in between.
    this.pipeline.push(command);
    this.range?.invalidate();
    if (command instanceof RangeQuery) {
      this.range = command;
      command.holder = this;
    }
  }

  run<T>(command: Command<T>): Promise<T> {
    this.submit(command);
    return command.promise;
  }

  /** Runs one of the driver's own statements. */
  exec(sql: string, verb?: Verb): Promise<unknown> {
    return this.run(new ExecQuery(internalRequest(sql, verb), Number));
  }

  /** Runs one of the driver's own statements before all that are waiting. The session depends on its success. */
  runFirst(sql: string, verb?: Verb): void {
    const query = new ExecQuery(internalRequest(sql, verb), Number);
    query.promise.catch(() => {
      this.destroy(`The connection was closed because ${query.sql} failed.`);
    });
    this.pipeline.pushFront(query);
  }

  rangeEnded(range: RangeQuery<unknown>): void {
    if (this.range !== range) return;
    this.range = undefined;
    if (this.statements.hasCloses) this.pipeline.schedule();
    if (range.opened && !range.cancelled) this.owner?.done();
    else this.checkIdle();
  }

  checkIdle(): void {
    if (this.idle) this.owner?.done();
  }

  /** Closes a statement, or all of them, once the commands that were issued for it have used it. */
  release(sql: string | undefined): void {
    if (sql === undefined) this.statements.releaseAll();
    else this.statements.release(sql);
    for (const command of this.pipeline.commands()) {
      if (command instanceof StatementCommand && (sql ?? command.sql) === command.sql)
        command.releaseAfterUse = true;
    }
    this.pipeline.schedule();
  }

  observe({ status, changes }: OkPacket): void {
    this.status = status;
    this.statusUnknown = false;
    if (changes !== undefined) this.tracker.follow(changes);
  }

  /** For when the server has reset the session. */
  forgetState(): void {
    this.statements.forgetAll();
    this.transaction.clear();
    this.tracker.forget();
    this.resets++;
    this.mayHoldTableLocks = false;
    this.lastInsertID = 0;
  }

  /** Parses an error packet, and draws what follows from it for the session. */
  serverError(reader: PacketReader): ServerError {
    const { mariadb } = this.login;
    const error = parseServerError(reader.rest(), mariadb);
    const { errno } = error;
    if ((mariadb ? FATAL_ON_MARIADB : FATAL_ON_MYSQL).has(errno) && error.sqlState !== '45000')
      throw closedByServer(error);
    const readOnly =
      errno === ER_READ_ONLY_MODE ||
      (errno === ER_OPTION_PREVENTS_STATEMENT && /read.only/i.test(error.message));
    if (readOnly && this.settings.role === 'primary') this.demote();
    this.transaction.observe(error);
    return error;
  }

  private demote(): void {
    this.demoted = true;
    void this.close();
  }

  /** Keeps the session's promises after a statement. Gives an error if the statement must not pass as done. */
  afterStatement(query: Query<unknown>): MySQLError | undefined {
    const objection = query.blocks ? this.afterStatementAlone(query) : undefined;
    if (query.request.internal) return undefined;
    if (this.transaction.abortedBy !== undefined) return this.transaction.refusal();
    return objection ?? (this.lentForOneCommand ? this.transaction.objectToUncommitted(query) : undefined);
  }

  private afterStatementAlone(query: Query<unknown>): MySQLError | undefined {
    if (query.verb === 'lock' || query.mayChangeState(this)) {
      if (/\block\s+table|\bread\s+lock\b|\bfor\s+export\b/i.test(query.sql)) this.mayHoldTableLocks = true;
      this.transaction.notePreset(query.sql);
      if (/\b(?:password|identified)\b/i.test(query.sql)) this.deferredSetUp?.();
    }
    return this.tracker.after(query);
  }

  /** Lets the commands that were issued finish, then says goodbye. */
  async close(): Promise<void> {
    if (this.open) {
      const pointless = this.onlyStreamsRows;
      const barrier = this.run(new Barrier());
      this.closing = true;
      if (pointless) this.destroy('The connection was closed.');
      await barrier.then(() => {
        if (this.transport.failure !== undefined) return;
        this.transport.writer.begin().uint8(Com.QUIT).finish(0);
        this.transport.end();
      }, ignore);
    }
    await this.closed;
  }

  destroy(reason: string): void {
    this.transport.destroy(new ConnectionError('CONNECTION_CLOSED', reason));
  }

  /** The connection has ended, with these commands unanswered. A fault in an answer is `active`'s alone. */
  ended(error: MySQLError, commands: readonly Command[], active: Command | undefined): void {
    this.statements.forgetAll();
    this.range = undefined;
    const forOthers =
      error instanceof ConnectionError
        ? error
        : new ConnectionError('CONNECTION_CLOSED', `The connection was closed. ${error.message}`, {
            cause: error,
          });
    for (const command of commands) {
      const reason = command === active ? error : forOthers;
      command.session = undefined;
      if (this.owner?.takeBack(command, reason) !== true) command.lose(reason);
    }
    this.resolveClosed(error);
  }
}

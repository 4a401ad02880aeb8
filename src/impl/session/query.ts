import { ConnectionError, type MySQLError, ProtocolError, type ServerError, UsageError } from '../errors.js';
import { Com } from '../protocol/constants.js';
import type { OkPacket } from '../protocol/ok-packet.js';
import type { PacketReader } from '../protocol/packet-reader.js';
import type { PacketWriter } from '../protocol/packet-writer.js';
import { mergeTypes, writeExecute } from '../rows/arguments.js';
import { keepFractions } from '../rows/fractions.js';
import type { Layout } from '../rows/layout.js';
import { countPlaceholders } from '../sql/lexer.js';
import { canPipeline, type Verb, verbOf } from '../sql/verb.js';
import type { Captured } from '../values/argument.js';
import { ChunkedColumns } from './chunked-columns.js';
import { afterPatience, closeUnstopped } from './patience.js';
import { wrongCount } from './prepared-state.js';
import type { Request } from './request.js';
import type { ResultHandler } from './response-reader.js';
import type { Session } from './session.js';
import { StatementCommand } from './statement-command.js';
import type { ServerStatement } from './statement-registry.js';
import { sendInfile, sendLongData, type Upload, withStandIns } from './upload.js';

/** The server no longer has the statement, or gave up preparing it again. Either way it did not run. */
const STALE_STATEMENT = new Set([1243, 1615]);

/** Runs a statement over either protocol. A subclass says what becomes of its results. */
export abstract class Query<T> extends StatementCommand<T> implements ResultHandler {
  readonly request: Request;
  statement: ServerStatement | undefined = undefined;
  /** While set, rows are dropped unread. */
  discarding = false;
  /** The first thing that went wrong. The rest of the answer is still read, to keep the connection usable. */
  private failure: { readonly error: unknown } | undefined = undefined;
  private chunked: ChunkedColumns | undefined = undefined;
  private upload: Upload | undefined = undefined;

  constructor(request: Request) {
    super(request.sql);
    this.request = request;
  }

  /** A result with rows begins. */
  protected abstract onColumns(layout: Layout): void;
  /** The reader is valid during the call. */
  protected abstract onRow(reader: PacketReader): void;
  protected abstract onEnd(ok: OkPacket, hadColumns: boolean): void;
  /** What the promise resolves to, once the whole answer was good. It may throw. */
  protected abstract result(): T;

  get verb(): Verb {
    return (this.request.verb ??= verbOf(this.sql));
  }

  /** What can be cancelled runs alone, so that KILL QUERY cannot hit another statement. */
  pipelines(session: Session): boolean {
    const { request } = this;
    if (this.cancellable || request.longData !== undefined || request.options.infile !== undefined)
      return false;
    if (request.args !== undefined) request.verb ??= session.statements.get(this.sql)?.verb;
    return canPipeline(this.verb) && !this.isSeveral(session);
  }

  private isSeveral(session: Session): boolean {
    return session.multiStatements && this.request.args === undefined && this.sql.includes(';');
  }

  /** Whether it may set variables, change the database, or begin a transaction that its verb does not show. */
  mayChangeState(session: Session): boolean {
    return this.verb === 'other' || this.verb === 'call' || this.isSeveral(session);
  }

  send(session: Session): boolean {
    const { request, sql } = this;
    const { writer } = session.transport;
    this.preparing = false;
    if (!request.internal && session.transaction.abortedBy !== undefined)
      session.transaction.admit(this.verb);
    if (request.args === undefined) {
      this.sequence = writer.begin().uint8(Com.QUERY).text(sql).finish(0);
    } else {
      const statement = session.statements.get(sql);
      this.checkCount(
        statement?.params.length ?? countPlaceholders(sql, session.backslashEscapes),
        statement,
        session,
      );
      if (statement === undefined) return this.sendPrepare(session);
      const mayStore = request.keepsFractions && !session.login.mariadb && statement.layout === undefined;
      const args = mayStore ? keepFractions(request.args, statement.params, session.zone) : request.args;
      if (!this.suits(statement, args, session)) return this.sendPrepare(session);
      request.verb ??= statement.verb;
      this.execute(statement, args, session);
    }
    // A procedure may change how the commands behind it have to be written.
    this.blocks = !this.pipelines(session) || this.verb === 'call';
    if (this.blocks) session.tracker.before(this);
    this.delivered = true;
    return true;
  }

  /**
   * MySQL 8 and later keep the types of one execution's arguments, and cast later ones to them: after 5,
   * '007' is stored as '7'. So a change of type takes a fresh statement there, as does each use of a user
   * variable, whose type they keep as well. MariaDB reads long data as the type that its marker had before.
   */
  private suits(statement: ServerStatement, args: readonly Captured[], session: Session): boolean {
    const { longData } = this.request;
    if (!session.keepsArgumentTypes) return longData === undefined || !statement.executed;
    if (statement.hasVariables && statement.executed) return false;
    return mergeTypes(statement.types, longData === undefined ? args : withStandIns(args, longData), 0);
  }

  private checkCount(
    wanted: number | undefined,
    statement: ServerStatement | undefined,
    session: Session,
  ): void {
    const given = this.argumentCount;
    if (wanted === undefined || wanted === given) return;
    if (statement !== undefined) this.noteUse(statement, session);
    throw wrongCount(wanted, given);
  }

  protected get argumentCount(): number {
    return this.request.args?.length ?? 0;
  }

  private execute(statement: ServerStatement, args: readonly Captured[], session: Session): void {
    const { longData } = this.request;
    this.statement = statement;
    statement.executed = true;
    try {
      if (longData !== undefined) {
        this.upload = sendLongData(this, session, statement.id, args, longData);
      } else {
        const { writer } = session.transport;
        this.writeExecute(writer.begin(), statement.id, args, session);
        this.sequence = writer.finish(0);
      }
    } finally {
      this.noteUse(statement, session);
    }
  }

  protected writeExecute(
    writer: PacketWriter,
    id: number,
    args: readonly Captured[],
    session: Session,
  ): void {
    writeExecute(writer, id, args, session.zone);
  }

  receive(reader: PacketReader, session: Session): boolean {
    return this.preparing
      ? session.response.readPreparation(reader)
      : session.response.readResult(reader, this);
  }

  /** Records why the command will fail, and stops looking at its rows. */
  abandon(error: unknown): void {
    this.failure ??= { error };
    this.discard();
  }

  protected discard(): void {
    this.discarding = true;
    this.chunked?.stopWaiting();
  }

  columns(layout: Layout, session: Session): void {
    const { internal, prepared, options } = this.request;
    if (!internal) session.fields = layout.fields;
    if (prepared !== undefined) prepared.fields = layout.fields;
    if (this.failure !== undefined) return;
    try {
      // The specializations describe the first result.
      if (
        options.columnSpecials !== undefined &&
        options.columnSpecials.length > 0 &&
        this.chunked === undefined
      ) {
        this.chunked = new ChunkedColumns(this, session, layout, options.columnSpecials);
        this.onColumns(this.chunked.layout);
      } else {
        this.onColumns(layout);
      }
    } catch (error) {
      this.abandon(error);
    }
  }

  row(reader: PacketReader): void {
    if (this.discarding) return;
    try {
      this.onRow(reader);
    } catch (error) {
      if (error instanceof ProtocolError) throw error;
      this.abandon(error);
    }
  }

  end(ok: OkPacket, hadColumns: boolean, session: Session): void {
    const { internal, prepared } = this.request;
    session.transport.framer.fragments = undefined;
    if (!internal) session.warnings = ok.warnings;
    if (ok.lastInsertID !== 0 && !hadColumns) {
      session.lastInsertID = ok.lastInsertID;
      if (prepared !== undefined) prepared.lastInsertID = ok.lastInsertID;
    }
    if (this.failure === undefined) this.onEnd(ok, hadColumns);
  }

  error(error: ServerError, session: Session): void {
    session.transport.framer.fragments = undefined;
    // An error carries no status, and these may have opened a transaction before they failed.
    if (this.mayChangeState(session)) session.statusUnknown = true;
    this.abandon(error);
  }

  infile(session: Session): void {
    if (!this.blocks) {
      throw new ProtocolError(
        'UNEXPECTED_PACKET',
        'The server asked for a local file in answer to a statement that loads none.',
      );
    }
    const source = this.upload === undefined ? this.request.options.infile : undefined;
    if (source === undefined) {
      this.abandon(
        new UsageError(
          'INFILE_NOT_GIVEN',
          'LOAD DATA LOCAL reads only the stream given as the infile option, and only once. Nothing was sent.',
        ),
      );
    }
    this.upload = sendInfile(this, session, source ?? []);
  }

  protected override interrupt(session: Session): void {
    if (this.upload?.running !== true) {
      super.interrupt(session);
      return;
    }
    this.upload.abort();
    afterPatience(session, () => {
      if (this.session === session) closeUnstopped(session);
    });
  }

  complete(session: Session): void {
    if (this.preparing) {
      this.completePrepare(session);
      return;
    }
    if (this.upload?.running === true) {
      // The server answered in the middle of the upload, so the two sides no longer agree on whose turn it is.
      this.fail(
        this.failure?.error ??
          new ProtocolError('UNEXPECTED_PACKET', 'The server answered before the upload ended.'),
      );
      session.destroy('The connection was closed because an upload was cut short.');
      return;
    }
    if (this.failure !== undefined && this.retryIfStale(this.failure.error, session)) return;
    // The server keeps an error in long data, and raises it at every later execution.
    if (this.failure !== undefined && this.request.longData !== undefined)
      session.statements.release(this.sql);
    const objection = session.afterStatement(this);
    if (this.failure !== undefined || objection !== undefined) {
      this.fail(this.failure === undefined ? objection : this.failure.error);
      return;
    }
    try {
      this.succeed(this.result());
    } catch (error) {
      this.fail(error);
    }
  }

  private retryIfStale(error: unknown, session: Session): boolean {
    if (this.statement === undefined || !STALE_STATEMENT.has((error as ServerError | undefined)?.errno ?? 0))
      return false;
    session.statements.release(this.sql);
    // A procedure may raise these halfway through, and a later command that was sent has run already.
    if (this.verb === 'call' || this.upload !== undefined || session.pipeline.busy || ++this.retries > 2)
      return false;
    this.failure = undefined;
    this.discarding = this.delivered = false;
    session.pipeline.pushFront(this);
    return true;
  }

  override fail(error: unknown): void {
    this.abandon(error);
    super.fail(error);
  }

  override lose(error: MySQLError): void {
    if (!this.delivered || this.verb !== 'commit') {
      super.lose(error);
      return;
    }
    const message = `${error.message} COMMIT had been sent, so the outcome is unknown: the transaction may or may not be stored.`;
    this.fail(new ConnectionError('COMMIT_OUTCOME_UNKNOWN', message, { cause: error }));
  }
}

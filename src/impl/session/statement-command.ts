import { ServerError } from '../errors.js';
import { Com } from '../protocol/constants.js';
import type { PacketReader } from '../protocol/packet-reader.js';
import { SQLType } from '../protocol/sql-type.js';
import { setTimeout } from '../runtime.js';
import { hasUserVariable } from '../sql/lexer.js';
import { verbOf } from '../sql/verb.js';
import { Command } from './command.js';
import type { Session } from './session.js';
import type { ServerStatement } from './statement-registry.js';

const ER_MAX_PREPARED_STMT_COUNT_REACHED = 1461;
const MAX_RETRIES = 12;
/** While other connections of the pool go on preparing, there is room, and it is only a matter of getting it. */
const MAX_CONTESTED_RETRIES = 500;

/**
 * A command that may need its text prepared. If the session does not know the text, the command is sent as
 * a prepare, and then goes back to the head of the queue.
 */
export abstract class StatementCommand<T> extends Command<T> {
  readonly sql: string;
  /** Set where the statement is released before this command has used it. */
  releaseAfterUse = false;
  protected preparing = false;
  protected retries = 0;
  private othersPrepared = 0;

  constructor(sql: string) {
    super();
    this.sql = sql;
  }

  protected sendPrepare(session: Session): true {
    this.sequence = session.transport.writer.begin().uint8(Com.STMT_PREPARE).text(this.sql).finish(0);
    this.preparing = this.blocks = true;
    return true;
  }

  protected completePrepare(session: Session): void {
    const { sql } = this;
    const preparation = session.response.preparation!;
    session.response.preparation = undefined;
    this.preparing = false;
    if (preparation instanceof ServerError) {
      if (preparation.errno !== ER_MAX_PREPARED_STMT_COUNT_REACHED || !this.retryWithRoom(session))
        this.fail(preparation);
      return;
    }
    const { params } = preparation;
    const statement = {
      ...preparation,
      sql,
      verb: verbOf(sql),
      hasVariables: hasUserVariable(sql, session.backslashEscapes),
      pinned: false,
      lastUse: 0,
      executed: false,
      types: params.map(() => SQLType.NULL),
    };
    session.statements.add(statement);
    if (this.cancelled) this.noteUse(statement, session);
    else session.pipeline.pushFront(this);
  }

  /** The limit is the whole server's, so the other connections of a pool may have to make the room. */
  private retryWithRoom(session: Session): boolean {
    const prepared = session.owner?.preparedCount ?? 0;
    if (++this.retries > (prepared === this.othersPrepared ? MAX_RETRIES : MAX_CONTESTED_RETRIES))
      return false;
    this.othersPrepared = prepared;
    const { pipeline } = session;
    const madeRoom = session.statements.shed();
    if ((!madeRoom || this.retries > 2) && session.owner?.shedStatements() === true) {
      pipeline.hold();
      setTimeout(
        () => {
          pipeline.release();
        },
        Math.min(this.retries, MAX_RETRIES) ** 2 * (1 + Math.random()),
      );
    } else if (!madeRoom) {
      return false;
    }
    pipeline.pushFront(this);
    return true;
  }

  protected noteUse(statement: ServerStatement, session: Session): void {
    session.statements.used(statement);
    if (this.releaseAfterUse) session.statements.release(this.sql);
  }
}

/** Makes sure that the session knows a statement. */
export class Prepare extends StatementCommand<ServerStatement> {
  private readonly pin: boolean;

  constructor(sql: string, pin: boolean) {
    super(sql);
    this.pin = pin;
  }

  pipelines(): boolean {
    return !this.cancellable;
  }

  send(session: Session): boolean {
    this.preparing = false;
    return session.statements.get(this.sql) === undefined && this.sendPrepare(session);
  }

  receive(reader: PacketReader, session: Session): boolean {
    return session.response.readPreparation(reader);
  }

  complete(session: Session): void {
    if (this.preparing) {
      this.completePrepare(session);
      return;
    }
    const statement = session.statements.get(this.sql)!;
    if (this.pin) session.statements.pin(statement);
    this.noteUse(statement, session);
    this.succeed(statement);
  }
}

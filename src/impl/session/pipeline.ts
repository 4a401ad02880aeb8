import { Deque } from '../deque.js';
import { ConnectionError, type MySQLError, ProtocolError } from '../errors.js';
import { malformed, type PacketReader } from '../protocol/packet-reader.js';
import { nextTick } from '../runtime.js';
import type { Command } from './command.js';
import type { Session } from './session.js';
import type { Transport, TransportListener } from './transport.js';

/** A long run of commands leaves in pieces of this size, so that the server starts while we encode. */
const FLUSH_SIZE = 32 * 1024;

/** A session's queue: sends commands in order, as early as is safe, and hands each its answer. */
export class Pipeline implements TransportListener {
  private readonly session: Session;
  private readonly transport: Transport;
  private readonly waiting = new Deque<Command>();
  private readonly sent = new Deque<Command>();
  /** The first of `sent`: the one whose answer is arriving. */
  private active: Command | undefined = undefined;
  /** Whether the last of `sent` allows nothing behind it. */
  private blocked = false;
  private holds = 0;
  private scheduled = false;

  constructor(session: Session, transport: Transport) {
    this.session = session;
    this.transport = transport;
  }

  get empty(): boolean {
    return this.active === undefined && this.waiting.length === 0 && this.holds === 0;
  }

  /** Whether some command is unanswered. In `complete`, that means one that was sent later. */
  get busy(): boolean {
    return this.active !== undefined;
  }

  commands(): Command[] {
    return [...this.sent.toArray(), ...this.waiting.toArray()];
  }

  push(command: Command): void {
    this.waiting.push(command);
    this.schedule();
  }

  /** Queues a command before all that are not sent yet. */
  pushFront(command: Command): void {
    this.waiting.unshift(command);
    this.schedule();
  }

  /** Sends nothing until `release`. */
  hold(): void {
    this.holds++;
  }

  release(): void {
    this.holds--;
    this.schedule();
  }

  /** All that is queued in one tick leaves in one write. */
  schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    nextTick(this.pump);
  }

  private readonly pump = (): void => {
    const { session, transport, waiting } = this;
    while (!this.blocked && this.holds === 0 && transport.failure === undefined && !transport.congested) {
      const command = waiting.first();
      if (command === undefined) {
        if (session.range === undefined) session.statements.writeCloses(transport.writer);
        break;
      }
      if (command.cancelled) {
        waiting.shift();
      } else if (this.maySend(command)) {
        // Allowing it may have put a command in front.
        this.send(waiting.shift()!);
      } else {
        break;
      }
    }
    this.scheduled = false;
    if (transport.failure !== undefined) this.closed(transport.failure);
    transport.flush();
    session.checkIdle();
  };

  private maySend(command: Command): boolean {
    const { session, busy } = this;
    return (!busy || command.pipelines(session)) && session.transaction.allows(command, busy);
  }

  private send(command: Command): void {
    const { session, transport } = this;
    session.statements.writeCloses(transport.writer);
    try {
      if (!command.send(session)) {
        command.complete(session);
        return;
      }
    } catch (error) {
      command.fail(error);
      return;
    }
    command.session = session;
    this.blocked = command.blocks;
    this.sent.push(command);
    if (this.active === undefined) this.activate(command);
    if (transport.writer.pending >= FLUSH_SIZE) transport.flush();
  }

  private activate(command: Command | undefined): void {
    this.active = command;
    if (command === undefined) this.blocked = false;
    else this.transport.framer.sequence = command.sequence;
  }

  packet(reader: PacketReader): void {
    const { active, session } = this;
    if (reader.pos === reader.end) throw malformed('it is empty');
    if (active === undefined) throw this.unsolicited(reader);
    if (!active.receive(reader, session)) return;
    this.sent.shift();
    this.activate(this.sent.first());
    active.session = undefined;
    active.complete(session);
    if (this.waiting.length > 0 || session.statements.hasCloses) this.schedule();
    else session.checkIdle();
  }

  private unsolicited(reader: PacketReader): MySQLError {
    if (reader.buf[reader.pos] !== 0xff) {
      return new ProtocolError('UNEXPECTED_PACKET', 'The server sent a packet that answers no command.');
    }
    return closedByServer(this.session.serverError(reader));
  }

  drained(): void {
    this.active?.drained();
  }

  writable(): void {
    if (this.waiting.length > 0) this.schedule();
  }

  closed(error: MySQLError): void {
    const { active } = this;
    const commands = this.commands();
    while (this.sent.shift() ?? this.waiting.shift());
    this.activate(undefined);
    this.session.ended(error, commands, active);
  }
}

export function closedByServer(cause: MySQLError): ConnectionError {
  return new ConnectionError('CONNECTION_LOST', `The server closed the connection (${cause.message}).`, {
    cause,
  });
}

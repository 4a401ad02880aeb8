import type { ServerError } from '../errors.js';
import { readOk } from '../protocol/ok-packet.js';
import { malformed, type PacketReader } from '../protocol/packet-reader.js';
import { Com } from '../protocol/constants.js';
import { Command } from './command.js';
import type { Session } from './session.js';

/** A command other than a statement. Its answer is one packet, and it resolves to that packet's text, if any. */
export class SimpleCommand extends Command<string> {
  private readonly code: number;
  private readonly payload: Buffer | undefined;
  private readonly onSuccess: ((session: Session) => void) | undefined;
  private text = '';
  private error: ServerError | undefined = undefined;

  constructor(code: number, payload?: Buffer, onSuccess?: (session: Session) => void) {
    super();
    this.code = code;
    this.payload = payload;
    this.onSuccess = onSuccess;
  }

  pipelines(): boolean {
    return false;
  }

  send(session: Session): boolean {
    const writer = session.transport.writer.begin().uint8(this.code);
    if (this.payload !== undefined) writer.bytes(this.payload);
    this.sequence = writer.finish(0);
    this.delivered = true;
    return true;
  }

  receive(reader: PacketReader, session: Session): boolean {
    const header = reader.buf[reader.pos];
    if (header === 0xff) this.error = session.serverError(reader);
    else if (this.code === Com.STATISTICS) this.text = reader.rest().toString();
    else if (header === 0) session.observe(readOk(reader));
    // COM_SET_OPTION answers with an end-of-rows packet.
    else if (header !== 0xfe) throw malformed('the answer is neither OK nor an error');
    return true;
  }

  complete(session: Session): void {
    if (this.error !== undefined) {
      this.fail(this.error);
      return;
    }
    this.onSuccess?.(session);
    this.succeed(this.text);
  }
}

/** A command that puts nothing on the wire. */
export abstract class LocalCommand<T> extends Command<T> {
  pipelines(): boolean {
    return false;
  }

  send(): boolean {
    return false;
  }

  receive(): boolean {
    throw malformed('it answers nothing');
  }
}

/** Resolves when every command before it has its answer. */
export class Barrier extends LocalCommand<undefined> {
  complete(): void {
    this.succeed(undefined);
  }
}

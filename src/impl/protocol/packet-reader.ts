import { ProtocolError } from '../errors.js';

/** Buffer's own decoders: what `toString` calls, less its argument checks. Node, Bun and Deno have them. */
export interface Bytes extends Buffer {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
  ucs2Slice(start: number, end: number): string;
  utf8Write(text: string, offset: number, length: number): number;
}

export function malformed(what: string): ProtocolError {
  return new ProtocolError('MALFORMED_PACKET', `The server sent a malformed packet: ${what}.`);
}

export function viewOf(buf: Buffer): DataView {
  return new DataView(buf.buffer, buf.byteOffset, buf.length);
}

const NOTHING = Buffer.alloc(0) as Bytes;

/**
 * A position in one packet's payload, `buf[pos..end)`. One reader is moved from packet to packet, and the
 * bytes belong to whoever aimed it: they are valid until the call that was handed the reader returns.
 */
export class PacketReader {
  buf: Bytes = NOTHING;
  view: DataView = viewOf(NOTHING);
  pos = 0;
  end = 0;
  /** Where the received bytes end; later packets lie between `end` and here. */
  limit = 0;
  /** The number of the row being read, from 1, for messages. */
  row = 0;
  /** `buf[windowStart..windowEnd)` as Latin-1, from which short ASCII strings are cut. */
  window = '';
  windowStart = 0;
  windowEnd = 0;

  /** A reader over a whole payload. */
  static of(payload: Buffer): PacketReader {
    const reader = new PacketReader();
    reader.aim(payload, payload.length);
    reader.end = payload.length;
    return reader;
  }

  /** To be called whenever the bytes have changed, also within the same buffer. */
  aim(buf: Buffer, limit: number): void {
    if (buf !== this.buf) {
      this.buf = buf as Bytes;
      this.view = viewOf(buf);
    }
    this.limit = limit;
    this.windowEnd = 0;
  }

  /** Steps over `count` bytes and gives the position of the first. */
  skip(count: number): number {
    const start = this.pos;
    if (count > this.end - start) throw malformed('it ends in the middle of a value');
    this.pos = start + count;
    return start;
  }

  uint8(): number {
    return this.buf[this.skip(1)]!;
  }

  uint16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  uint32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  /** A length-encoded integer. Past 2^53 it is rounded, which no real length or count reaches. */
  length(): number {
    const first = this.uint8();
    return first < 0xfb ? first : this.longLength(first);
  }

  private longLength(first: number): number {
    if (first === 0xfc) return this.uint16();
    if (first === 0xfd) return this.uint16() + this.uint8() * 0x10000;
    if (first === 0xfe) return this.uint32() + this.uint32() * 0x100000000;
    throw malformed(`0x${first.toString(16)} does not start a length`);
  }

  /** A length-encoded integer, exactly: a number while it fits one. */
  exactLength(): number | bigint {
    const value = this.length();
    return value <= Number.MAX_SAFE_INTEGER ? value : this.view.getBigUint64(this.pos - 8, true);
  }

  /** Steps over a length-encoded string and gives its start; it ends at `pos`. */
  span(): number {
    return this.skip(this.length());
  }

  string(): string {
    const start = this.span();
    return this.buf.utf8Slice(start, this.pos);
  }

  /** The rest of the payload, not copied. */
  rest(): Buffer {
    return this.buf.subarray(this.skip(this.end - this.pos), this.end);
  }
}

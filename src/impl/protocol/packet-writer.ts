import { LimitError } from '../errors.js';
import { deflateFrames } from './compression.js';
import { MAX_FRAME } from './constants.js';
import { type Bytes, viewOf } from './packet-reader.js';

const SLAB_SIZE = 16 * 1024;
/** A buffer that grew past this is let go once its bytes are taken. */
const KEPT_SIZE = 1024 * 1024;
/** Up to this many characters, a loop beats the call into native code. */
const SHORT_TEXT = 48;

function lengthSize(length: number): number {
  return length < 0xfb ? 1 : length <= 0xffff ? 3 : length <= 0xffffff ? 4 : 9;
}

/** Builds packets one behind the other in one buffer, so that many commands leave in one write. */
export class PacketWriter {
  buf: Bytes = Buffer.allocUnsafeSlow(SLAB_SIZE) as Bytes;
  private view: DataView = viewOf(this.buf);
  private pos = 0;
  /** Bytes before this were handed out by `take`. */
  private start = 0;
  /** Where the open packet's header is, or `pos` when none is open. */
  private packet = 0;
  compress = false;
  /** The server's `max_allowed_packet`: it hangs up on anything of that size. */
  maxPayload = Infinity;

  /** Bytes of finished packets that were not taken yet. */
  get pending(): number {
    return this.packet - this.start;
  }

  /** The size of the open packet's payload so far. */
  get size(): number {
    return this.pos - this.packet - 4;
  }

  /** Opens a packet, dropping one that was left unfinished by an error. */
  begin(): this {
    this.pos = this.packet;
    this.reserve(4);
    return this;
  }

  /** Closes the packet, numbering its frames from `sequence`, and gives the number that comes next. */
  finish(sequence: number): number {
    const size = this.size;
    if (size >= this.maxPayload) {
      throw new LimitError(
        'PACKET_TOO_LARGE',
        `The command takes ${size} bytes, but the server's max_allowed_packet is ${this.maxPayload}. ` +
          'It was not sent. Raise that setting, or send less at a time.',
      );
    }
    const fullFrames = Math.floor(size / MAX_FRAME);
    if (fullFrames > 0) this.reserve(4 * fullFrames);
    // From the back, each frame moves up to make room for the headers before it.
    for (let i = fullFrames; i >= 0; i--) {
      const from = this.packet + 4 + i * MAX_FRAME;
      const length = Math.min(MAX_FRAME, size - i * MAX_FRAME);
      if (i > 0) this.buf.copyWithin(from + 4 * i, from, from + length);
      this.view.setInt32(from + 4 * i - 4, length | ((sequence + i) << 24), true);
    }
    let frames = fullFrames + 1;
    if (this.compress) {
      const deflated = deflateFrames(this.buf.subarray(this.packet, this.pos), sequence);
      this.pos = this.packet;
      for (const frame of deflated) this.bytes(frame);
      frames = deflated.length;
    }
    this.packet = this.pos;
    return (sequence + frames) & 0xff;
  }

  /** Hands out the finished packets. They stay intact until `recycle`. */
  take(): Buffer {
    const bytes = this.buf.subarray(this.start, this.packet);
    this.start = this.pos = this.packet;
    if (this.buf.length > KEPT_SIZE) this.move(SLAB_SIZE);
    return bytes;
  }

  /** Declares that nothing handed out by `take` is in use any more. */
  recycle(): void {
    this.start = this.packet = this.pos = 0;
  }

  /** Makes room for `count` bytes and gives their position, which holds until the next write. */
  reserve(count: number): number {
    if (this.pos + count > this.buf.length)
      this.move(Math.max(SLAB_SIZE, 2 * (this.pos - this.start) + count));
    const at = this.pos;
    this.pos = at + count;
    return at;
  }

  private move(size: number): void {
    const buf = Buffer.allocUnsafeSlow(size) as Bytes;
    this.buf.copy(buf, 0, this.start, this.pos);
    this.buf = buf;
    this.view = viewOf(buf);
    this.pos -= this.start;
    this.packet -= this.start;
    this.start = 0;
  }

  /** Sets a byte that was written earlier, by its offset in the open payload. */
  patch(offset: number, value: number): void {
    this.buf[this.packet + 4 + offset] = value;
  }

  uint8(value: number): this {
    const at = this.reserve(1);
    this.buf[at] = value;
    return this;
  }

  uint16(value: number): this {
    const at = this.reserve(2);
    this.view.setUint16(at, value, true);
    return this;
  }

  uint32(value: number): this {
    const at = this.reserve(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  /** A safe integer, in two's complement. */
  int64(value: number): this {
    const at = this.reserve(8);
    this.view.setInt32(at, value | 0, true);
    this.view.setInt32(at + 4, Math.floor(value / 0x100000000), true);
    return this;
  }

  bigint64(value: bigint): this {
    const at = this.reserve(8);
    this.view.setBigUint64(at, value, true);
    return this;
  }

  double(value: number): this {
    const at = this.reserve(8);
    this.view.setFloat64(at, value, true);
    return this;
  }

  length(value: number): this {
    const size = lengthSize(value);
    if (size === 1) return this.uint8(value);
    if (size === 3) return this.uint8(0xfc).uint16(value);
    return size === 4 ? this.uint32(value * 0x100 + 0xfd) : this.uint8(0xfe).int64(value);
  }

  bytes(bytes: Uint8Array): this {
    const at = this.reserve(bytes.length);
    this.buf.set(bytes, at);
    return this;
  }

  /** UTF-8 that runs to the end of the packet. */
  text(text: string, size: number = Buffer.byteLength(text)): this {
    const at = this.reserve(size);
    this.buf.utf8Write(text, at, size);
    return this;
  }

  /** UTF-8 behind its length. */
  string(text: string): this {
    const count = text.length;
    if (count <= SHORT_TEXT) {
      const at = this.reserve(1 + count);
      const buf = this.buf;
      let seen = 0;
      buf[at] = count;
      for (let i = 0; i < count; i++) {
        const code = text.charCodeAt(i);
        seen |= code;
        buf[at + 1 + i] = code;
      }
      if (seen < 0x80) return this;
      this.pos = at;
    }
    const size = Buffer.byteLength(text);
    return this.length(size).text(text, size);
  }
}

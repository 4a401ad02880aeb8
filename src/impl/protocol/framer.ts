import { LimitError, ProtocolError } from '../errors.js';
import { inflateFrame } from './compression.js';
import { MAX_FRAME } from './constants.js';
import { PacketReader } from './packet-reader.js';
import { ReadBuffer } from './read-buffer.js';

export interface PacketReceiver {
  /** One whole payload. The bytes stay in place until `drained` returns. */
  packet(reader: PacketReader): void;
  /** No more packets for now, and the bytes are about to move: copy what must outlive them. */
  drained(): void;
}

/** Takes row packets piece by piece as they arrive, so that none has to be held whole. */
export interface FragmentReceiver {
  /** Gives how many of the bytes it took: at least one. */
  fragment(buf: Buffer, start: number, end: number): number;
  packetEnd(): void;
}

export interface FrameLimits {
  readonly maxPacketSize: number;
  readonly maxInflatedSize: number;
}

/** Whether a payload inside a result is a row, rather than an error or the end of the rows. */
export function isRow(firstByte: number, length: number): boolean {
  return firstByte < 0xfe || (firstByte === 0xfe && length >= MAX_FRAME);
}

/** Cuts received bytes into packets, in place, and checks their order and size. */
export class Framer {
  /** What the socket fills. */
  readonly input: ReadBuffer = new ReadBuffer();
  /** The frames of packets: `input` itself, or what was inflated from it. */
  private frames: ReadBuffer = this.input;
  private readonly reader = new PacketReader();
  private readonly limits: FrameLimits;
  receiver: PacketReceiver;
  /** While set, rows go here instead of to `receiver`. */
  fragments: FragmentReceiver | undefined = undefined;
  /** The number that the next frame must carry. Under compression servers number only the outer frames. */
  sequence = 0;
  /** Delivery stops, also between two packets of one read, while this is above zero. */
  pauses = 0;
  /** Of the frame being delivered in fragments: the bytes to come, and whether another frame follows it. */
  private frameLeft = 0;
  private continued = false;

  constructor(receiver: PacketReceiver, limits: FrameLimits) {
    this.receiver = receiver;
    this.limits = limits;
  }

  startCompression(): void {
    this.frames = new ReadBuffer();
  }

  /** Delivers what `input` holds. */
  run(): void {
    do {
      this.deliver();
      this.receiver.drained();
    } while (this.frames !== this.input && this.pauses === 0 && this.inflateNext());
  }

  private inflateNext(): boolean {
    const frame = inflateFrame(this.input, this.limits.maxInflatedSize);
    if (frame === undefined) return false;
    this.checkSequence(frame.sequence, frame.bytes[4]);
    this.frames.append(frame.bytes);
    return true;
  }

  private checkSequence(found: number, firstByte: number | undefined): void {
    // A server that is about to hang up says why, whatever number is due.
    if (found !== this.sequence && firstByte !== 0xff) {
      throw new ProtocolError(
        'PACKETS_OUT_OF_ORDER',
        `The server sent packet number ${found} where number ${this.sequence} was due.`,
      );
    }
    this.sequence = (found + 1) & 0xff;
  }

  private checkSize(size: number): void {
    if (size <= this.limits.maxPacketSize) return;
    throw new LimitError(
      'PACKET_TOO_LARGE',
      `The server is sending a packet of at least ${size} bytes, more than maxPacketSize ` +
        `(${this.limits.maxPacketSize}). Raise that option, or read the column in chunks with columnSpecials.`,
    );
  }

  private deliver(): void {
    const { frames, reader } = this;
    const { buf, end } = frames;
    const numbered = frames === this.input;
    reader.aim(buf, end);
    frames.wanted = 0;
    while (this.pauses === 0) {
      if (this.fragments !== undefined && this.deliverFragment(this.fragments)) continue;
      const start = frames.start + 4;
      if (start > end) return;
      const header = reader.view.getInt32(start - 4, true);
      const length = header & MAX_FRAME;
      if (length === MAX_FRAME || length > end - start) {
        // Until its first byte is here, a packet may yet turn out to be a row that goes in fragments.
        if (start === end || !this.joinFrames()) return;
      } else {
        this.checkSize(length);
        if (numbered) this.checkSequence(header >>> 24, length > 0 ? buf[start] : 0);
        frames.start = reader.end = start + length;
      }
      reader.pos = start;
      this.receiver.packet(reader);
    }
  }

  /** Once all frames of the next packet are here, closes the gaps that their headers leave. */
  private joinFrames(): boolean {
    const { frames } = this;
    const { buf, start } = frames;
    let next = start;
    let size = 0;
    for (let length = MAX_FRAME; length === MAX_FRAME;) {
      frames.wanted = next + 4 - start;
      if (next + 4 > frames.end) return false;
      length = buf.readUIntLE(next, 3);
      this.checkSize((size += length));
      next += 4 + length;
    }
    frames.wanted = next - start;
    if (next > frames.end) return false;
    for (let from = start, to = start + 4; from < next; from += 4 + MAX_FRAME, to += MAX_FRAME) {
      if (frames === this.input) this.checkSequence(buf[from + 3]!, 0);
      if (from > start) buf.copyWithin(to, from + 4, Math.min(next, from + 4 + MAX_FRAME));
    }
    frames.start = next;
    frames.wanted = 0;
    this.reader.end = start + 4 + size;
    this.reader.windowEnd = 0;
    return true;
  }

  /** Takes one step through a row. False when more bytes are needed, or the next packet is not a row. */
  private deliverFragment(target: FragmentReceiver): boolean {
    const { frames } = this;
    const { buf, start, end } = frames;
    if (this.frameLeft > 0) {
      if (start === end) return false;
      const count = target.fragment(buf, start, Math.min(end, start + this.frameLeft));
      frames.start += count;
      this.frameLeft -= count;
    } else {
      if (end - start < (this.continued ? 4 : 5)) return false;
      const length = buf.readUIntLE(start, 3);
      if (!this.continued && !isRow(buf[start + 4]!, length)) return false;
      if (frames === this.input) this.checkSequence(buf[start + 3]!, 0);
      frames.start += 4;
      this.frameLeft = length;
      this.continued = length === MAX_FRAME;
    }
    if (this.frameLeft === 0 && !this.continued) target.packetEnd();
    return true;
  }
}

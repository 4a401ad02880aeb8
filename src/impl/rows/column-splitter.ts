import { LimitError, UsageError } from '../errors.js';
import type { FragmentReceiver } from '../protocol/framer.js';
import { malformed, PacketReader } from '../protocol/packet-reader.js';
import { ReadBuffer } from '../protocol/read-buffer.js';
import type { Kind } from '../values/kind.js';
import { binaryPrefixSize, describeColumn } from './decoder.js';
import { Layout } from './layout.js';
import { widthOf } from './readers.js';

/**
 * Has a column delivered in chunks as it arrives. In the row it is then an empty `Blob`, or NULL where the
 * value is NULL.
 *
 * @example
 * ```ts
 * const columnSpecials = [{ index: 0, chunkDelegate: (chunk: Buffer) => hash.update(chunk) }];
 * await conn.queryRow('SELECT body FROM file WHERE id = ?', [7], { columnSpecials });
 * ```
 */
export interface ColumnSpecialization {
  /** The column's position in the result, from 0. It must hold text or bytes. */
  readonly index: number;
  /** The size of every chunk but a value's last. The default is 64 KiB. */
  readonly chunkSize?: number | undefined;
  /**
   * Receives each chunk, to keep, with `finished` set on a value's last. An empty value gives one empty
   * chunk, and NULL none. If it returns a promise, reading waits for it.
   */
  readonly chunkDelegate: (chunk: Buffer, finished: boolean) => unknown;
}

export const DEFAULT_CHUNK_SIZE = 64 * 1024;

const SPLITTABLE: readonly Kind[] = ['Text', 'Blob', 'Json', 'Geometry', 'Vector', 'Null'];

/** The layout of the rows that are left when those columns are taken out. */
export function splitLayout(layout: Layout, specials: readonly ColumnSpecialization[]): Layout {
  const indices = specials.map((special) => layout.indexOf(special.index));
  const make = (): Layout => {
    const fields = layout.fields.map((field, i) => {
      if (!indices.includes(i)) return field;
      if (SPLITTABLE.includes(field.kind)) return Object.freeze({ ...field, kind: 'Blob' as const });
      throw new UsageError(
        'INVALID_OPTION',
        `${describeColumn(field)} cannot be read in chunks: only text and bytes can.`,
      );
    });
    return new Layout(layout.definitions, layout.extendedMetadata, layout.binary, layout.zone, fields);
  };
  return layout.cached(make, `split ${indices.join()}`);
}

export interface SplitTarget {
  /** While true, bytes are dropped unread. */
  readonly discarding: boolean;
  chunk(special: ColumnSpecialization, chunk: Buffer, finished: boolean): void;
  /** The row without its chunked columns. The bytes are valid during the call. */
  splitRow(reader: PacketReader): void;
}

const LENGTH_BYTES: Record<number, number> = { 0xfc: 2, 0xfd: 3, 0xfe: 8 };

/** Walks rows that arrive in pieces, hands the special columns on in chunks, and collects the others. */
export class ColumnSplitter implements FragmentReceiver {
  private readonly layout: Layout;
  private readonly specials: readonly ColumnSpecialization[];
  private readonly target: SplitTarget;
  private readonly maxRowSize: number;
  private readonly row = new ReadBuffer();
  private readonly reader = new PacketReader();
  private walk: Generator<void, void> | undefined = undefined;
  /** The fragment that the walk is reading. */
  private input: Buffer = Buffer.alloc(0);

  constructor(
    layout: Layout,
    specials: readonly ColumnSpecialization[],
    target: SplitTarget,
    maxRowSize: number,
  ) {
    this.layout = layout;
    this.specials = specials;
    this.target = target;
    this.maxRowSize = maxRowSize;
  }

  fragment(buf: Buffer, start: number, end: number): number {
    if (this.target.discarding) return end - start;
    this.input = buf.subarray(start, end);
    this.walk ??= this.walkRow();
    if (this.walk.next().done === true && this.input.length > 0)
      throw malformed('a row does not match its columns');
    return end - start - this.input.length;
  }

  packetEnd(): void {
    const { row, reader, walk } = this;
    this.walk = undefined;
    if (this.target.discarding) return;
    if (walk?.next().done !== true) throw malformed('a row does not match its columns');
    reader.aim(row.buf, row.end);
    reader.pos = 0;
    reader.end = row.end;
    row.end = 0;
    this.target.splitRow(reader);
  }

  /** Yields when it has no input, and between two chunks, since the delegate may have asked for a pause. */
  private *walkRow(): Generator<void, void> {
    const { row } = this;
    const { binary, fields } = this.layout;
    if (binary) yield* this.collect(binaryPrefixSize(fields.length));
    for (const [column, field] of fields.entries()) {
      if (binary && (row.buf[1 + ((column + 2) >> 3)]! & (1 << ((column + 2) & 7))) !== 0) continue;
      const width = widthOf(field, binary);
      const start = row.end;
      yield* this.collect(width || 1);
      if (width > 0 || row.buf[start] === 0xfb) continue;
      yield* this.collect(LENGTH_BYTES[row.buf[start]!] ?? 0);
      const length = PacketReader.of(row.buf.subarray(start, row.end)).length();
      const special = this.specials.find(({ index }) => index === column);
      if (special === undefined) {
        yield* this.collect(length);
      } else {
        row.buf[start] = 0;
        row.end = start + 1;
        yield* this.deliver(special, length);
      }
    }
  }

  private take(most: number): Buffer {
    const bytes = this.input.subarray(0, most);
    this.input = this.input.subarray(bytes.length);
    return bytes;
  }

  private *collect(count: number): Generator<void, void> {
    if (this.row.end + count > this.maxRowSize) {
      throw new LimitError(
        'PACKET_TOO_LARGE',
        `The columns of a row that are not read in chunks take more than maxPacketSize (${this.maxRowSize}).`,
      );
    }
    for (const end = this.row.end + count; this.row.end < end;) {
      while (this.input.length === 0) yield;
      this.row.append(this.take(end - this.row.end));
    }
  }

  private *deliver(special: ColumnSpecialization, length: number): Generator<void, void> {
    let left = length;
    do {
      const chunk = Buffer.allocUnsafe(Math.min(left, special.chunkSize ?? DEFAULT_CHUNK_SIZE));
      for (let filled = 0; filled < chunk.length;) {
        while (this.input.length === 0) yield;
        filled += this.take(chunk.length - filled).copy(chunk, filled);
      }
      left -= chunk.length;
      this.target.chunk(special, chunk, left === 0);
      if (this.input.length > 0) yield;
    } while (left > 0);
  }
}

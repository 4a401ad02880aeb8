import { malformed, type PacketReader } from '../protocol/packet-reader.js';
import type { Plain } from '../values/kind.js';
import { vectorFromBytes } from '../values/vector.js';
import { asciiText } from './strings.js';

// The types that travel the same way in the text and the binary protocol.

/** Reads one value that is not NULL, and leaves the reader behind it. The value shares no memory with it. */
export type Reader<T = Plain> = (reader: PacketReader) => T;

export function skipString(reader: PacketReader): null {
  reader.span();
  return null;
}

export function readBlob(reader: PacketReader): Buffer {
  const start = reader.span();
  const bytes = Buffer.allocUnsafe(reader.pos - start);
  reader.buf.copy(bytes, 0, start, reader.pos);
  return bytes;
}

export function readDecimal(reader: PacketReader): string {
  const start = reader.span();
  return asciiText(reader, start, reader.pos);
}

/** ZEROFILL is padding for display, and integers lose it too. */
export function readPaddedDecimal(reader: PacketReader): string {
  return readDecimal(reader).replace(/^0+(?=\d)/, '');
}

export function readBits(reader: PacketReader): number | bigint {
  const start = reader.span();
  const { buf, pos: end } = reader;
  if (end - start > 8) throw malformed('a BIT value is longer than 64 bits');
  let value = 0;
  for (let at = start; at < end; at++) value = value * 256 + buf[at]!;
  return value <= Number.MAX_SAFE_INTEGER ? value : BigInt(`0x${buf.toString('hex', start, end)}`);
}

export function readBit(reader: PacketReader): boolean {
  return readBits(reader) !== 0;
}

export function readVector(reader: PacketReader): Float32Array {
  const start = reader.span();
  if ((reader.pos - start) % 4 !== 0) throw malformed('a VECTOR is not made of 4-byte numbers');
  return vectorFromBytes(reader.buf.subarray(start, reader.pos));
}

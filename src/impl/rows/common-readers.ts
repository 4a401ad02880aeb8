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

/** Up to this size a loop is cheaper than the view that `copy` makes. */
const SHORT_BLOB = 64;

export function readBlob(reader: PacketReader): Buffer {
  const start = reader.span();
  const bytes = Buffer.allocUnsafe(reader.pos - start);
  const { buf } = reader;
  if (bytes.length > SHORT_BLOB) buf.copy(bytes, 0, start, reader.pos);
  else for (let i = 0; i < bytes.length; i++) bytes[i] = buf[start + i]!;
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

export function readVector(reader: PacketReader): Float32Array {
  const start = reader.span();
  if ((reader.pos - start) % 4 !== 0) throw malformed('a VECTOR is not made of 4-byte numbers');
  return vectorFromBytes(reader.buf.subarray(start, reader.pos));
}

import { ConversionError } from '../errors.js';
import type { FieldDescription } from '../protocol/field.js';
import { type Bytes, malformed } from '../protocol/packet-reader.js';
import { plainInteger } from '../values/kind.js';
import type { Reader } from './common-readers.js';

// A BIT column travels as big-endian bytes. Many expressions of that type, such as MAX() and COALESCE(),
// travel as decimal digits instead, and no server's metadata tells the two apart. The bytes mostly do.

const DIGITS = /^(?:0|[1-9]\d{0,19})$/;

function asBytes(buf: Bytes, start: number, end: number): number | bigint {
  if (end - start > 8) throw malformed('a BIT value is longer than 64 bits');
  let value = 0;
  for (let at = start; at < end; at++) value = value * 256 + buf[at]!;
  return value <= Number.MAX_SAFE_INTEGER ? value : BigInt(`0x${buf.toString('hex', start, end)}`);
}

function asDigits(buf: Bytes, start: number, end: number, bits: number): number | bigint | undefined {
  if (start === end || (buf[start]! ^ 0x30) > 9) return undefined;
  const text = buf.latin1Slice(start, end);
  return DIGITS.test(text) && BigInt(text) < 2 ** bits ? plainInteger(BigInt(text)) : undefined;
}

export function bitsReader(field: FieldDescription): Reader<number | bigint> {
  const bits = field.length;
  const size = (bits + 7) >> 3;
  const firstByteLimit = 2 << ((bits - 1) & 7);
  const stored = field.originalTable !== '' && !field.binary;
  return (reader) => {
    const start = reader.span();
    const { buf, pos: end } = reader;
    const mayBeBytes = end - start === size && buf[start]! < firstByteLimit;
    const digits = mayBeBytes && stored ? undefined : asDigits(buf, start, end, bits);
    // MySQL 9 converts the bytes of some expressions to UTF-8, as if they were Latin-1 text.
    if (digits === undefined && end - start <= size) return asBytes(buf, start, end);
    if (digits !== undefined && !mayBeBytes) return digits;
    throw new ConversionError(
      'AMBIGUOUS_BIT',
      'The server sends a BIT expression as bytes, digits or text, and does not say which this is. Select it with + 0.',
    );
  };
}

export function bitReader(field: FieldDescription): Reader<boolean> {
  const read = bitsReader(field);
  return (reader) => read(reader) !== 0;
}

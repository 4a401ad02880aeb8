import type { FieldDescription } from '../protocol/field.js';
import { FieldFlags, SQLType } from '../protocol/sql-type.js';
import type { Kind } from '../values/kind.js';
import * as binary from './binary-readers.js';
import { bitReader, bitsReader } from './bit-readers.js';
import * as common from './common-readers.js';
import type { Reader } from './common-readers.js';
import { readText } from './strings.js';
import * as text from './text-readers.js';

const READERS: Record<Exclude<Kind, 'Bit'>, readonly [text: Reader, binary: Reader]> = {
  Null: [common.skipString, common.skipString],

  Byte: [text.readInteger, binary.readInt8],
  UByte: [text.readInteger, binary.readUint8],
  Short: [text.readInteger, binary.readInt16],
  UShort: [text.readInteger, binary.readUint16],
  Int: [text.readInteger, binary.readInt32],
  UInt: [text.readInteger, binary.readUint32],
  Long: [text.readInteger, binary.readInt64],
  ULong: [text.readInteger, binary.readUint64],
  Float: [text.readFloatText, binary.readFloat],
  Double: [text.readReal, binary.readDouble],
  Decimal: [common.readDecimal, common.readDecimal],
  Text: [readText, readText],
  Json: [readText, readText],
  Blob: [common.readBlob, common.readBlob],
  Geometry: [common.readBlob, common.readBlob],
  Vector: [common.readVector, common.readVector],
  Date: [text.readDateText, binary.readDate],
  DateTime: [text.readDateTimeText, binary.readDateTime],
  Time: [text.readTimeText, binary.readTime],
};

/** The reader that gives a column's plain value. */
export function readerFor(field: FieldDescription, binaryProtocol: boolean): Reader {
  if (field.kind === 'Bit') return bitReader(field);
  if (field.type === SQLType.BIT) return bitsReader(field);
  if (field.kind === 'Decimal' && (field.flags & FieldFlags.ZEROFILL) !== 0) return common.readPaddedDecimal;
  return READERS[field.kind][binaryProtocol ? 1 : 0];
}

const WIDTHS: Partial<Record<SQLType, number>> = {
  [SQLType.TINY]: 1,
  [SQLType.SHORT]: 2,
  [SQLType.YEAR]: 2,
  [SQLType.INT24]: 4,
  [SQLType.INT]: 4,
  [SQLType.FLOAT]: 4,
  [SQLType.LONGLONG]: 8,
  [SQLType.DOUBLE]: 8,
};

/** The size of a column's values, or 0 where each value starts with its length. */
export function widthOf(field: FieldDescription, binaryProtocol: boolean): number {
  return binaryProtocol ? (WIDTHS[field.type] ?? 0) : 0;
}

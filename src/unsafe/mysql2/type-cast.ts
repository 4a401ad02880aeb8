import { UsageError } from '../../impl/errors.js';
import type { FieldDescription } from '../../impl/protocol/field.js';
import type { PacketReader } from '../../impl/protocol/packet-reader.js';
import { readBlob, readDecimal, type Reader } from '../../impl/rows/common-readers.js';
import type { Cell } from '../../impl/rows/decoder.js';
import { readerFor, widthOf } from '../../impl/rows/readers.js';
import { readGeometry, type TypeCastGeometry } from './geometry.js';
import { encodingOf } from './packets.js';
import { bytesReader, nullReader, readLenientText, temporalTextReader } from './readers.js';
import { type TypeName, Types } from './types.js';

/** The type of the value that a `typeCast` function is asked about. */
export interface TypeCastType {
  /** The protocol's name for it. No server sends the three that end in 2. */
  type: TypeName | 'TIMESTAMP2' | 'DATETIME2' | 'TIME2';
}

/** The value that a `typeCast` function is asked about. Its functions work during that call, and give `null` for NULL. */
export interface TypeCastField extends TypeCastType {
  /** The column's name in the result. */
  name: string;
  /** Its table's alias. */
  table: string;
  /** Its table's database. */
  db: string;
  /** The most bytes that a value takes as text. */
  length: number;
  /** MariaDB's name for a type such as `uuid`. */
  extendedTypeName?: string;
  /** `'json'` for MariaDB's JSON. */
  extendedFormat?: string;
  /** The value as text. Bytes, and MySQL's JSON, are read as Latin-1 unless an encoding is given. */
  string: (encoding?: string) => string | null;
  /** The value's bytes. */
  buffer: () => Buffer | null;
  /** The value as a geometry. */
  geometry: () => TypeCastGeometry | TypeCastGeometry[] | null;
}

/** The older name of {@link TypeCastField}. */
export type Field = TypeCastField;

/** Gives what the value would be without the `typeCast` function. */
export type TypeCastNext = () => unknown;

/** A function that decides each value, or whether to convert values at all. */
export type TypeCast = ((field: TypeCastField, next: TypeCastNext) => any) | boolean;

/**
 * The function for the row being decoded. It is no part of a decoder, because some ORMs make a new one for each
 * statement, and each would compile a decoder of its own.
 */
export const casting: { cast: Exclude<TypeCast, boolean> | undefined } = { cast: undefined };

function stringReader(field: FieldDescription, binary: boolean): Reader<string> | undefined {
  if (widthOf(field, binary) > 0) {
    const read = readerFor(field, binary) as Reader<number | bigint>;
    return (reader) => String(read(reader));
  }
  return binary ? temporalTextReader(field) : undefined;
}

/** A cell that asks the `typeCast` function. It may read the value any number of times, also never. */
export function castingCell(
  field: FieldDescription,
  column: number,
  binary: boolean,
  read: Reader<unknown>,
): Cell {
  /** At the value during a call, `null` for NULL, and `undefined` between calls. */
  let source: PacketReader | null | undefined;
  let start = 0;
  const reading = <T>(readValue: Reader<T>): T | null => {
    if (source === null) return null;
    if (source === undefined)
      throw new UsageError(
        'INVALID_ARGUMENT',
        'A field can be read only during the typeCast call that got it.',
      );
    source.pos = start;
    return readValue(source);
  };

  const readBytes = bytesReader(field, binary);
  const readFormatted = stringReader(field, binary);
  const readString = readFormatted ?? (encodingOf(field) === 'binary' ? readDecimal : readLenientText);
  const { extendedType } = field;
  const description = {
    type: Types[field.type],
    extendedTypeName: extendedType === '' || extendedType === 'json' ? undefined : extendedType,
    extendedFormat: extendedType === 'json' ? extendedType : undefined,
    length: field.length,
    db: field.db,
    table: field.table,
    name: field.name,
    string: (encoding?: BufferEncoding) =>
      encoding === undefined || readFormatted
        ? reading(readString)
        : (reading(readBlob)?.toString(encoding) ?? null),
    buffer: () => reading(readBytes),
    geometry: () => reading(readGeometry),
  } as TypeCastField;
  const readNull = nullReader(field, binary);
  const next = (): unknown => (source === null && readNull ? readNull() : reading(read));

  const ask = (reader: PacketReader | null): unknown => {
    const { cast } = casting;
    source = reader;
    try {
      return cast?.(description, next);
    } finally {
      source = undefined;
    }
  };
  const width = widthOf(field, binary);
  return {
    column,
    convert: undefined,
    onNull: () => ask(null),
    read(reader): unknown {
      start = reader.pos;
      reader.skip(width || reader.length());
      const end = reader.pos;
      const value = ask(reader);
      reader.pos = end;
      return value;
    },
  };
}

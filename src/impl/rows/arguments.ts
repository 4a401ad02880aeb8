import { Com } from '../protocol/constants.js';
import type { PacketWriter } from '../protocol/packet-writer.js';
import { SQLType } from '../protocol/sql-type.js';
import { type Captured, DecimalText, DoubleValue } from '../values/argument.js';
import { CalendarDate } from '../values/calendar-date.js';
import { DateTime } from '../values/date-time.js';
import { TimeDiff } from '../values/time-diff.js';
import type { Zone } from '../values/zone.js';

const UNSIGNED = 0x8000;
const MAX_INT64 = 2n ** 63n - 1n;

/** The type code that an argument travels as, with its unsigned flag. */
function wireType(value: Captured): number {
  if (typeof value === 'number') {
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? SQLType.LONGLONG : SQLType.DOUBLE;
  }
  if (typeof value === 'string') return SQLType.VARSTRING;
  if (value === null) return SQLType.NULL;
  if (typeof value === 'boolean') return SQLType.LONGLONG;
  if (typeof value === 'bigint') return value > MAX_INT64 ? SQLType.LONGLONG | UNSIGNED : SQLType.LONGLONG;
  if (value instanceof DateTime || value instanceof Date) return SQLType.DATETIME;
  if (value instanceof CalendarDate) return SQLType.DATE;
  if (value instanceof TimeDiff) return SQLType.TIME;
  if (value instanceof DecimalText) return SQLType.NEWDECIMAL;
  return value instanceof DoubleValue ? SQLType.DOUBLE : SQLType.BLOB;
}

/**
 * Notes the types of one row of arguments in `types`, where NULL stands for none yet. Gives false at the
 * first that differs from the one noted before.
 */
export function mergeTypes(types: number[], args: readonly Captured[], start: number): boolean {
  for (let i = 0; i < types.length; i++) {
    const type = wireType(args[start + i] as Captured);
    if (types[i] === SQLType.NULL) types[i] = type;
    else if (type !== SQLType.NULL && type !== types[i]) return false;
  }
  return true;
}

/** An upper bound on the bytes that a value takes, with its type and NULL marker. */
export function sizeBound(value: Captured): number {
  if (typeof value === 'string')
    return 12 + (value.length > 1024 ? Buffer.byteLength(value) : 3 * value.length);
  if (typeof value !== 'object' || value === null) return 16;
  if (value instanceof DecimalText) return 12 + value.text.length;
  return Buffer.isBuffer(value) ? 12 + value.length : 16;
}

function writeDateTime(writer: PacketWriter, value: DateTime): void {
  const { microsecond } = value;
  writer
    .uint8(microsecond === 0 ? 7 : 11)
    .uint16(value.year)
    .uint8(value.month)
    .uint8(value.day);
  writer.uint8(value.hour).uint8(value.minute).uint8(value.second);
  if (microsecond !== 0) writer.uint32(microsecond);
}

function writeTime(writer: PacketWriter, value: TimeDiff): void {
  const { hours, microseconds } = value;
  writer
    .uint8(microseconds === 0 ? 8 : 12)
    .uint8(value.negative ? 1 : 0)
    .uint32(Math.floor(hours / 24));
  writer
    .uint8(hours % 24)
    .uint8(value.minutes)
    .uint8(value.seconds);
  if (microseconds !== 0) writer.uint32(microseconds);
}

function writeValue(writer: PacketWriter, value: NonNullable<Captured>, type: number, zone: Zone): void {
  if (typeof value === 'number') {
    if (type === SQLType.DOUBLE) writer.double(value);
    else writer.int64(value);
  } else if (typeof value === 'string') writer.string(value);
  else if (typeof value === 'boolean') writer.int64(value ? 1 : 0);
  else if (typeof value === 'bigint') writer.bigint64(value);
  else if (value instanceof DateTime) writeDateTime(writer, value);
  else if (value instanceof Date) writeDateTime(writer, zone.fromInstant(value));
  else if (value instanceof CalendarDate)
    writer.uint8(4).uint16(value.year).uint8(value.month).uint8(value.day);
  else if (value instanceof TimeDiff) writeTime(writer, value);
  else if (value instanceof DecimalText) writer.string(value.text);
  else if (value instanceof DoubleValue) writer.double(value.value);
  else writer.length(value.length).bytes(value);
}

/** Writes COM_STMT_EXECUTE. `sentTypes` has the type of each argument that went ahead as long data. */
export function writeExecute(
  writer: PacketWriter,
  statementId: number,
  args: readonly Captured[],
  zone: Zone,
  sentTypes?: ReadonlyMap<number, number>,
): void {
  // No cursor, and one iteration.
  writer.uint8(Com.STMT_EXECUTE).uint32(statementId).uint8(0).uint32(1);
  const count = args.length;
  if (count === 0) return;
  for (let first = 0; first < count; first += 8) {
    let nulls = 0;
    for (let i = first; i < first + 8 && i < count; i++) {
      if (args[i] === null && sentTypes?.has(i) !== true) nulls |= 1 << (i - first);
    }
    writer.uint8(nulls);
  }
  // The types follow, and are filled in as the values are written.
  const typesAt = writer.uint8(1).size;
  writer.reserve(2 * count);
  for (let i = 0; i < count; i++) {
    const value = args[i] as Captured;
    const sentType = sentTypes?.get(i);
    const type = sentType ?? wireType(value);
    writer.patch(typesAt + 2 * i, type);
    writer.patch(typesAt + 2 * i + 1, type >> 8);
    if (value !== null && sentType === undefined) writeValue(writer, value, type, zone);
  }
}

const BULK_SENDS_TYPES = 128;

/** Writes MariaDB's COM_STMT_BULK_EXECUTE. `args` is the rows end to end, each of the given types or NULL. */
export function writeBulkExecute(
  writer: PacketWriter,
  statementId: number,
  args: readonly Captured[],
  types: readonly number[],
  zone: Zone,
): void {
  writer.uint8(Com.STMT_BULK_EXECUTE).uint32(statementId).uint16(BULK_SENDS_TYPES);
  for (const type of types) writer.uint16(type === SQLType.NULL ? SQLType.VARSTRING : type);
  for (let i = 0, column = 0; i < args.length; i++) {
    const value = args[i] as Captured;
    writer.uint8(value === null ? 1 : 0);
    if (value !== null) writeValue(writer, value, types[column]!, zone);
    if (++column === types.length) column = 0;
  }
}

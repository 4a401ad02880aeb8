import { malformed, type PacketReader } from '../protocol/packet-reader.js';
import { type CalendarDate, wireDate } from '../values/calendar-date.js';
import { type DateTime, wireDateTime } from '../values/date-time.js';
import { shortestFloat } from '../values/float.js';
import { type TimeDiff, wireTimeDiff } from '../values/time-diff.js';

// Numbers and dates of the binary protocol.

export function readInt8(reader: PacketReader): number {
  return reader.view.getInt8(reader.skip(1));
}

export function readUint8(reader: PacketReader): number {
  return reader.uint8();
}

export function readInt16(reader: PacketReader): number {
  return reader.view.getInt16(reader.skip(2), true);
}

export function readUint16(reader: PacketReader): number {
  return reader.uint16();
}

export function readInt32(reader: PacketReader): number {
  return reader.view.getInt32(reader.skip(4), true);
}

export function readUint32(reader: PacketReader): number {
  return reader.uint32();
}

export function readInt64(reader: PacketReader): number | bigint {
  const at = reader.skip(8);
  const { view } = reader;
  const low = view.getInt32(at, true);
  const high = view.getInt32(at + 4, true);
  if (high === low >> 31) return low;
  const value = high * 0x100000000 + (low >>> 0);
  return Number.isSafeInteger(value) ? value : view.getBigInt64(at, true);
}

export function readUint64(reader: PacketReader): number | bigint {
  const at = reader.skip(8);
  const { view } = reader;
  const low = view.getUint32(at, true);
  const high = view.getUint32(at + 4, true);
  if (high === 0) return low;
  return high < 0x200000 ? high * 0x100000000 + low : view.getBigUint64(at, true);
}

export function readFloat(reader: PacketReader): number {
  return shortestFloat(reader.view.getFloat32(reader.skip(4), true));
}

export function readDouble(reader: PacketReader): number {
  return reader.view.getFloat64(reader.skip(8), true);
}

export function readDate(reader: PacketReader): CalendarDate {
  const at = reader.span();
  const { buf } = reader;
  if (reader.pos === at) return wireDate(0, 0, 0);
  if (reader.pos - at < 4) throw malformed('a date has the wrong length');
  return wireDate(reader.view.getUint16(at, true), buf[at + 2]!, buf[at + 3]!);
}

/** Trailing parts that are zero are left out: the fraction, then the time, then the date. */
export function readDateTime(reader: PacketReader): DateTime {
  const at = reader.span();
  const { buf, view } = reader;
  const length = reader.pos - at;
  if (length !== 7 && length !== 11) return readMidnight(reader, at, length);
  const fraction = length === 11 ? view.getInt32(at + 7, true) : 0;
  const year = view.getUint16(at, true);
  return wireDateTime(year, buf[at + 2]!, buf[at + 3]!, buf[at + 4]!, buf[at + 5]!, buf[at + 6]!, fraction);
}

function readMidnight({ buf, view }: PacketReader, at: number, length: number): DateTime {
  if (length === 0) return wireDateTime(0, 0, 0, 0, 0, 0, 0);
  if (length !== 4) throw malformed('a date has the wrong length');
  return wireDateTime(view.getUint16(at, true), buf[at + 2]!, buf[at + 3]!, 0, 0, 0, 0);
}

export function readTime(reader: PacketReader): TimeDiff {
  const at = reader.span();
  const { buf, view } = reader;
  const length = reader.pos - at;
  if (length === 0) return wireTimeDiff(false, 0, 0, 0, 0);
  if (length !== 8 && length !== 12) throw malformed('a time has the wrong length');
  const hours = view.getUint32(at + 1, true) * 24 + buf[at + 5]!;
  const fraction = length === 12 ? view.getInt32(at + 8, true) : 0;
  return wireTimeDiff(buf[at] === 1, hours, buf[at + 6]!, buf[at + 7]!, fraction);
}

import { malformed, type PacketReader } from '../../impl/protocol/packet-reader.js';
import { readDateTime, readTime } from '../../impl/rows/binary-readers.js';
import type { Reader } from '../../impl/rows/common-readers.js';
import type { DateTime } from '../../impl/values/date-time.js';
import { toDateIn } from './instants.js';

// Dates as mysql2 gives them. For zero parts and years below 100 that depends on the protocol, the type and
// the zone: some cases follow `Date`'s constructor, and the others its parser.

function isOffset(timezone: string): boolean {
  return timezone !== 'local' && timezone !== 'Z';
}

/** Whether the constructor and the parser agree on it. */
function isOrdinary(year: number, month: number, day: number): boolean {
  return year >= 100 && month > 0 && month <= 12 && day > 0 && day <= 31;
}

// The fast paths read the bytes in place: an object for each value would double the work of the collector.

function digit(buf: Buffer, at: number): number {
  return (buf[at] as number) - 0x30;
}

function pair(buf: Buffer, at: number): number {
  return digit(buf, at) * 10 + digit(buf, at + 1);
}

/** The time of day of a text that starts at `at`, in milliseconds. */
function textClock(buf: Buffer, at: number, end: number): number {
  let value = (pair(buf, at + 11) * 60 + pair(buf, at + 14)) * 60 + pair(buf, at + 17);
  for (let i = at + 20; i < at + 23; i++) value = value * 10 + (i < end ? digit(buf, i) : 0);
  return value;
}

export function textDateReader(timezone: string, hasClock: boolean): Reader<Date> {
  const toDate = toDateIn(timezone);
  const parsesOddOnes = hasClock || isOffset(timezone);
  const suffix = (hasClock ? '' : 'T00:00:00') + (timezone === 'local' ? '' : timezone);
  return (reader) => {
    const at = reader.span();
    const { buf, pos: end } = reader;
    if (end - at < (hasClock ? 19 : 10)) throw malformed('a date has the wrong length');
    const year = pair(buf, at) * 100 + pair(buf, at + 2);
    const month = pair(buf, at + 5);
    const day = pair(buf, at + 8);
    if (parsesOddOnes && !isOrdinary(year, month, day)) return new Date(buf.latin1Slice(at, end) + suffix);
    return toDate(year, month, day, hasClock ? textClock(buf, at, end) : 0);
  };
}

export function binaryDateReader(timezone: string): Reader<Date> {
  const toDate = toDateIn(timezone);
  const parsesOddOnes = isOffset(timezone);
  return (reader) => {
    const start = reader.pos;
    const at = reader.span();
    const { view } = reader;
    const length = reader.pos - at;
    if (length === 0) return new Date(NaN);
    if (length !== 4 && length !== 7 && length !== 11) throw malformed('a date has the wrong length');
    const year = view.getUint16(at, true);
    const month = view.getUint8(at + 2);
    const day = view.getUint8(at + 3);
    if (parsesOddOnes && !isOrdinary(year, month, day)) {
      reader.pos = start;
      const value = readDateTime(reader);
      return new Date(
        `${dayText(value)}T${clockText(value)}${fractionText(value.microsecond, 3)}${timezone}`,
      );
    }
    const seconds =
      length === 4 ? 0 : (view.getUint8(at + 4) * 60 + view.getUint8(at + 5)) * 60 + view.getUint8(at + 6);
    const milliseconds = length === 11 ? Math.trunc(view.getUint32(at + 7, true) / 1000) : 0;
    return toDate(year, month, day, seconds * 1000 + milliseconds);
  };
}

const PAIRS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

function two(value: number): string {
  return PAIRS[value] ?? String(value);
}

function dayText({ year, month, day }: DateTime): string {
  return `${year < 1000 ? String(year).padStart(4, '0') : year}-${two(month)}-${two(day)}`;
}

function clockText({ hour, minute, second }: DateTime): string {
  return `${two(hour)}:${two(minute)}:${two(second)}`;
}

/** A scale above 6 means that the server does not know it. */
function fractionText(microseconds: number, scale: number): string {
  if (scale === 0 || (scale > 6 && microseconds === 0)) return '';
  return `.${String(microseconds).padStart(6, '0').slice(0, scale)}`;
}

export function readDateAsText(reader: PacketReader): string {
  return dayText(readDateTime(reader));
}

export function dateTimeAsTextReader(scale: number): Reader<string> {
  return (reader) => {
    const value = readDateTime(reader);
    return `${dayText(value)} ${clockText(value)}${fractionText(value.microsecond, scale)}`;
  };
}

export function timeAsTextReader(scale: number): Reader<string> {
  return (reader) => {
    const { negative, hours, minutes, seconds, microseconds } = readTime(reader);
    const clock = `${two(hours)}:${two(minutes)}:${two(seconds)}`;
    return `${negative ? '-' : ''}${clock}${fractionText(microseconds, scale)}`;
  };
}

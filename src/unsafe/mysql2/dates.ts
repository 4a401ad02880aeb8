import type { PacketReader } from '../../impl/protocol/packet-reader.js';
import { readDateTime, readTime } from '../../impl/rows/binary-readers.js';
import type { Reader } from '../../impl/rows/common-readers.js';
import { readDateText, readDateTimeText } from '../../impl/rows/text-readers.js';
import type { DateTime } from '../../impl/values/date-time.js';

// Dates as mysql2 gives them. For zero parts and years below 100 that depends on the protocol, the type and
// the zone: some cases follow `Date`'s constructor, and the others its parser.

type Construct = (
  y: number,
  month: number,
  d: number,
  h: number,
  minute: number,
  s: number,
  ms: number,
) => Date;

function constructorFor(timezone: string): Construct {
  if (timezone === 'local')
    return (y, month, d, h, minute, s, ms) => new Date(y, month - 1, d, h, minute, s, ms);
  const offset = timezone === 'Z' ? 0 : Date.parse(`1970-01-01T00:00:00${timezone}`);
  return (y, month, d, h, minute, s, ms) => new Date(Date.UTC(y, month - 1, d, h, minute, s, ms) + offset);
}

function isOffset(timezone: string): boolean {
  return timezone !== 'local' && timezone !== 'Z';
}

/** Whether the constructor and the parser agree on it. */
function isOrdinary({ year, month, day }: { year: number; month: number; day: number }): boolean {
  return year >= 100 && month > 0 && day > 0;
}

function build(construct: Construct, value: DateTime): Date {
  const { year, month, day, hour, minute, second, microsecond } = value;
  return construct(year, month, day, hour, minute, second, Math.trunc(microsecond / 1000));
}

/** The value that was just read, which began at `start` with its one-byte length. */
function textSince(reader: PacketReader, start: number): string {
  return reader.buf.latin1Slice(start + 1, reader.pos);
}

export function textDateReader(timezone: string): Reader<Date> {
  const construct = constructorFor(timezone);
  const parsesOddOnes = isOffset(timezone);
  return (reader) => {
    const start = reader.pos;
    const value = readDateText(reader);
    if (parsesOddOnes && !isOrdinary(value))
      return new Date(`${textSince(reader, start)}T00:00:00${timezone}`);
    return construct(value.year, value.month, value.day, 0, 0, 0, 0);
  };
}

export function textDateTimeReader(timezone: string): Reader<Date> {
  const construct = constructorFor(timezone);
  const suffix = timezone === 'local' ? '' : timezone;
  return (reader) => {
    const start = reader.pos;
    const value = readDateTimeText(reader);
    return isOrdinary(value) ? build(construct, value) : new Date(textSince(reader, start) + suffix);
  };
}

export function binaryDateReader(timezone: string): Reader<Date> {
  const construct = constructorFor(timezone);
  const parsesOddOnes = isOffset(timezone);
  return (reader) => {
    const start = reader.pos;
    const value = readDateTime(reader);
    if (isOrdinary(value)) return build(construct, value);
    if (reader.pos === start + 1) return new Date(NaN);
    if (!parsesOddOnes) return build(construct, value);
    return new Date(`${dayText(value)}T${clockText(value)}${fractionText(value.microsecond, 3)}${timezone}`);
  };
}

function two(value: number): string {
  return value < 10 ? `0${value}` : String(value);
}

function dayText({ year, month, day }: DateTime): string {
  return `${String(year).padStart(4, '0')}-${two(month)}-${two(day)}`;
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

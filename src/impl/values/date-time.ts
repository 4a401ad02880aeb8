/* eslint-disable @typescript-eslint/no-invalid-void-type -- `this: void` marks the statics as safe to pass as callbacks. */

import {
  checkConverted,
  checkParts,
  DATE_PATTERN,
  dateFault,
  digitsAt,
  formatDate,
  formatTime,
  fractionAt,
  highOf,
  matchText,
  middleOf,
  MINUTES_PATTERN,
  notANumber,
  notComparable,
  pack,
  signOf,
  timeFault,
  TRUSTED,
} from './calendar.js';
import { INSPECT } from './describe.js';
import {
  checkRealDay,
  isoFields,
  makeTemporal,
  microsecondsOf,
  type TemporalLike,
  type TemporalType,
} from './temporal.js';

const PATTERN = new RegExp(`^${DATE_PATTERN}(?:[ T](\\d\\d)${MINUTES_PATTERN})?$`);

/**
 * A DATETIME or TIMESTAMP: a wall-clock time to the microsecond, with no zone. It holds whatever the
 * server holds, such as a zero date or a time in a daylight-saving gap. For a `Date`, read the column
 * with `t.instant`.
 *
 * @example
 * ```ts
 * const paid = DateTime.parse('2020-01-02 03:04:05.123456');
 * paid.microsecond; // 123456
 * String(new DateTime(2021, 3, 14, 2, 30)); // '2021-03-14 02:30:00'
 * ```
 */
export class DateTime {
  declare private readonly ymd: number;
  declare private readonly hms: number;
  declare private readonly micro: number;

  /** Makes a date and time; months count from 1. Any part may be 0, but one out of range is a `UsageError`. */
  constructor(
    year: number,
    month: number,
    day: number,
    hour?: number,
    minute?: number,
    second?: number,
    microsecond?: number,
  );
  /** @internal */
  constructor(
    year: number,
    month: number,
    day: number,
    hour: number,
    minute: number,
    second: number,
    micro: number,
    // eslint-disable-next-line @typescript-eslint/unified-signatures -- this overload is not published
    trust: typeof TRUSTED,
  );
  constructor(
    year: number,
    month: number,
    day: number,
    hour = 0,
    minute = 0,
    second = 0,
    micro = 0,
    trust?: typeof TRUSTED,
  ) {
    if (trust !== TRUSTED)
      checkParts('DateTime', dateFault(year, month, day) ?? timeFault(hour, minute, second, micro, 23));
    this.ymd = pack(year, month, day);
    this.hms = pack(hour, minute, second);
    this.micro = micro | 0;
  }

  /** The year, from 0 to 9999. */
  get year(): number {
    return highOf(this.ymd);
  }

  /** The month, from 1 to 12, or 0 in a zero date. */
  get month(): number {
    return middleOf(this.ymd);
  }

  /** The day of the month, from 1 to 31, or 0 in a zero date. */
  get day(): number {
    return this.ymd % 100;
  }

  /** The hour, from 0 to 23. */
  get hour(): number {
    return highOf(this.hms);
  }

  /** The minute, from 0 to 59. */
  get minute(): number {
    return middleOf(this.hms);
  }

  /** The second, from 0 to 59. */
  get second(): number {
    return this.hms % 100;
  }

  /** The whole fraction of the second, from 0 to 999999. */
  get microsecond(): number {
    return this.micro;
  }

  /**
   * Reads `YYYY-MM-DD[ hh:mm[:ss[.ffffff]]]`, with a space or a `T`. Anything else, a zone included,
   * is a `ConversionError`.
   */
  static parse(this: void, text: string): DateTime {
    const match = matchText('DateTime', PATTERN, 'YYYY-MM-DD hh:mm:ss.ffffff, with no zone', text);
    return converted(
      digitsAt(match, 1),
      digitsAt(match, 2),
      digitsAt(match, 3),
      digitsAt(match, 4),
      digitsAt(match, 5),
      digitsAt(match, 6),
      fractionAt(match, 7),
    );
  }

  /**
   * Converts a `Temporal.PlainDateTime` of any calendar. Nanoseconds, or a year outside 0 to 9999, are
   * a `ConversionError`.
   */
  static from(this: void, dateTime: TemporalLike<'PlainDateTime'>): DateTime {
    const iso = isoFields('DateTime', 'PlainDateTime', dateTime);
    return converted(iso.year, iso.month, iso.day, iso.hour, iso.minute, iso.second, microsecondsOf(iso));
  }

  /** Orders two values, for `Array.prototype.sort`. */
  static compare(this: void, a: DateTime, b: DateTime): -1 | 0 | 1 {
    if (!(a instanceof DateTime)) throw notComparable('DateTime', a);
    return a.compare(b);
  }

  /** Gives -1, 0 or 1 as this is earlier than, the same as or later than `other`. */
  compare(other: DateTime): -1 | 0 | 1 {
    if (!(other instanceof DateTime)) throw notComparable('DateTime', other);
    return signOf(this.ymd - other.ymd || this.hms - other.hms || this.micro - other.micro);
  }

  /** Whether `other` is a `DateTime` with the same parts. */
  equals(other: DateTime): boolean {
    return other instanceof DateTime && this.compare(other) === 0;
  }

  /** Prints `YYYY-MM-DD hh:mm:ss`, and six digits of fraction unless they are all zero. */
  toString(): string {
    return `${formatDate(this.ymd)} ${formatTime(this.hms, this.micro)}`;
  }

  /** The same text as {@link DateTime.toString}. */
  toJSON(): string {
    return this.toString();
  }

  /** Converts to a `Temporal.PlainDateTime`. Throws where the runtime has no global `Temporal`, and for a zero date. */
  toTemporal(): TemporalType<'PlainDateTime'> {
    checkRealDay(this, 'Temporal');
    const { year, month, day, hour, minute, second, micro } = this;
    return makeTemporal(
      'PlainDateTime',
      year,
      month,
      day,
      hour,
      minute,
      second,
      Math.trunc(micro / 1000),
      micro % 1000,
    );
  }

  /** Always throws, so that `<` and `-` cannot give a wrong answer. Use `compare`. */
  valueOf(): never {
    throw notANumber('DateTime');
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return hint === 'number' ? this.valueOf() : this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `DateTime(${this.toString()})`;
  }
}

function converted(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  micro: number,
): DateTime {
  checkConverted('DateTime', dateFault(year, month, day) ?? timeFault(hour, minute, second, micro, 23));
  return wireDateTime(year, month, day, hour, minute, second, micro);
}

/**
 * Makes a date and time from the server's parts, unchecked.
 *
 * @internal
 */
export function wireDateTime(
  year: number,
  month: number,
  day: number,
  hour: number,
  minute: number,
  second: number,
  micro: number,
): DateTime {
  return new DateTime(year, month, day, hour, minute, second, micro, TRUSTED);
}

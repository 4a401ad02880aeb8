/* eslint-disable @typescript-eslint/no-invalid-void-type -- `this: void` marks the statics as safe to pass as callbacks. */

import { ConversionError } from '../errors.js';
import {
  checkConverted,
  checkParts,
  dateFault,
  digitsAt,
  highOf,
  matchText,
  middleOf,
  notANumber,
  notComparable,
  pack,
  signOf,
  timeFault,
} from './calendar.js';
import { type DateTime, wireDateTime } from './date-time.js';
import { INSPECT } from './describe.js';
import { isoFields, microsecondsOf, type TemporalLike, type TemporalType } from './temporal.js';

const PATTERN = /^\d{14}$/;

/**
 * A date and time written as the number `YYYYMMDDHHMMSS`, for use as an argument. It is not a Unix
 * time, and TIMESTAMP columns are read as {@link DateTime}.
 *
 * @example
 * ```ts
 * String(new Timestamp(20240229133000).toDateTime()); // '2024-02-29 13:30:00'
 * ```
 */
export class Timestamp {
  declare private readonly ymd: number;
  declare private readonly hms: number;

  /** Wraps a `YYYYMMDDHHMMSS` number. Digits that are no date and time are a `UsageError`. */
  constructor(value: number | bigint) {
    const digits = typeof value === 'bigint' ? Number(value) : value;
    checkParts('Timestamp', digitsFault(digits));
    this.ymd = (digits / 1e6) | 0;
    this.hms = (digits % 1e6) | 0;
  }

  /** The `YYYYMMDDHHMMSS` number. */
  get value(): number {
    return this.ymd * 1e6 + this.hms;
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

  /** Always 0: the number has no fraction. */
  get microsecond(): number {
    return 0;
  }

  /** Reads the 14 digits `YYYYMMDDHHMMSS`, or throws `ConversionError`. */
  static parse(this: void, text: string): Timestamp {
    const digits = digitsAt(matchText('Timestamp', PATTERN, 'YYYYMMDDHHMMSS', text), 0);
    checkConverted('Timestamp', digitsFault(digits));
    return new Timestamp(digits);
  }

  /** Converts a `Temporal.PlainDateTime`. A fraction of a second is a `ConversionError`. */
  static from(this: void, dateTime: TemporalLike<'PlainDateTime'>): Timestamp {
    const iso = isoFields('Timestamp', 'PlainDateTime', dateTime);
    checkConverted('Timestamp', dateFault(iso.year, iso.month, iso.day));
    if (microsecondsOf(iso) !== 0) {
      throw new ConversionError(
        'PRECISION_LOSS',
        'The value has a fraction of a second, but a Timestamp holds whole seconds. Use DateTime.from.',
      );
    }
    return new Timestamp(pack(iso.year, iso.month, iso.day) * 1e6 + pack(iso.hour, iso.minute, iso.second));
  }

  /** The same date and time as a {@link DateTime}. */
  toDateTime(): DateTime {
    return wireDateTime(this.year, this.month, this.day, this.hour, this.minute, this.second, 0);
  }

  /** Orders two values, for `Array.prototype.sort`. */
  static compare(this: void, a: Timestamp, b: Timestamp): -1 | 0 | 1 {
    if (!(a instanceof Timestamp)) throw notComparable('Timestamp', a);
    return a.compare(b);
  }

  /** Gives -1, 0 or 1 as this is earlier than, the same as or later than `other`. */
  compare(other: Timestamp): -1 | 0 | 1 {
    if (!(other instanceof Timestamp)) throw notComparable('Timestamp', other);
    return signOf(this.value - other.value);
  }

  /** Whether `other` is a `Timestamp` with the same parts. */
  equals(other: Timestamp): boolean {
    return other instanceof Timestamp && this.compare(other) === 0;
  }

  /** Prints the 14 digits `YYYYMMDDHHMMSS`. */
  toString(): string {
    return String(this.value).padStart(14, '0');
  }

  /** The same text as {@link Timestamp.toString}. */
  toJSON(): string {
    return this.toString();
  }

  /** Converts to a `Temporal.PlainDateTime`. Throws where the runtime has no global `Temporal`, and for a zero date. */
  toTemporal(): TemporalType<'PlainDateTime'> {
    return this.toDateTime().toTemporal();
  }

  /** Always throws, so that `<` and `-` cannot give a wrong answer. Use `compare`. */
  valueOf(): never {
    throw notANumber('Timestamp');
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return hint === 'number' ? this.valueOf() : this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `Timestamp(${this.toString()})`;
  }
}

function digitsFault(digits: number): string | undefined {
  if (!Number.isInteger(digits) || digits < 0 || digits >= 1e14)
    return 'it must be a whole number of the form YYYYMMDDHHMMSS';
  const ymd = Math.floor(digits / 1e6);
  const hms = digits % 1e6;
  return (
    dateFault(highOf(ymd), middleOf(ymd), ymd % 100) ??
    timeFault(highOf(hms), middleOf(hms), hms % 100, 0, 23)
  );
}

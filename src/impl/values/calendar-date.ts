/* eslint-disable @typescript-eslint/no-invalid-void-type -- `this: void` marks the statics as safe to pass as callbacks. */

import {
  checkConverted,
  checkParts,
  DATE_PATTERN,
  dateFault,
  digitsAt,
  formatDate,
  highOf,
  matchText,
  middleOf,
  notANumber,
  notComparable,
  pack,
  signOf,
  TRUSTED,
} from './calendar.js';
import { INSPECT } from './describe.js';
import { checkRealDay, isoFields, makeTemporal, type TemporalLike, type TemporalType } from './temporal.js';

const PATTERN = new RegExp(`^${DATE_PATTERN}$`);

/**
 * A DATE: a day with no time and no zone. It holds whatever the server holds, zero dates too.
 *
 * @example
 * ```ts
 * const due = new CalendarDate(2024, 2, 29);
 * String(due); // '2024-02-29'
 * due.compare(CalendarDate.parse('2024-03-01')); // -1
 * ```
 */
export class CalendarDate {
  declare private readonly ymd: number;

  /** Makes a date; months count from 1. Any part may be 0, but a day that the month lacks is a `UsageError`. */
  constructor(year: number, month: number, day: number);
  /** @internal */
  // eslint-disable-next-line @typescript-eslint/unified-signatures -- this overload is not published
  constructor(year: number, month: number, day: number, trust: typeof TRUSTED);
  constructor(year: number, month: number, day: number, trust?: typeof TRUSTED) {
    if (trust !== TRUSTED) checkParts('CalendarDate', dateFault(year, month, day));
    this.ymd = pack(year, month, day);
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

  /** Reads `YYYY-MM-DD`, or throws `ConversionError`. */
  static parse(this: void, text: string): CalendarDate {
    const match = matchText('CalendarDate', PATTERN, 'YYYY-MM-DD', text);
    return converted(digitsAt(match, 1), digitsAt(match, 2), digitsAt(match, 3));
  }

  /** Converts a `Temporal.PlainDate` of any calendar. A year outside 0 to 9999 is a `ConversionError`. */
  static from(this: void, date: TemporalLike<'PlainDate'>): CalendarDate {
    const { year, month, day } = isoFields('CalendarDate', 'PlainDate', date);
    return converted(year, month, day);
  }

  /** Orders two values, for `Array.prototype.sort`. */
  static compare(this: void, a: CalendarDate, b: CalendarDate): -1 | 0 | 1 {
    if (!(a instanceof CalendarDate)) throw notComparable('CalendarDate', a);
    return a.compare(b);
  }

  /** Gives -1, 0 or 1 as this is earlier than, the same as or later than `other`. */
  compare(other: CalendarDate): -1 | 0 | 1 {
    if (!(other instanceof CalendarDate)) throw notComparable('CalendarDate', other);
    return signOf(this.ymd - other.ymd);
  }

  /** Whether `other` is a `CalendarDate` with the same parts. */
  equals(other: CalendarDate): boolean {
    return other instanceof CalendarDate && this.compare(other) === 0;
  }

  /** Prints `YYYY-MM-DD`. */
  toString(): string {
    return formatDate(this.ymd);
  }

  /** The same text as {@link CalendarDate.toString}. */
  toJSON(): string {
    return this.toString();
  }

  /** Converts to a `Temporal.PlainDate`. Throws where the runtime has no global `Temporal`, and for a zero date. */
  toTemporal(): TemporalType<'PlainDate'> {
    checkRealDay(this, 'Temporal');
    return makeTemporal('PlainDate', this.year, this.month, this.day);
  }

  /** Always throws, so that `<` and `-` cannot give a wrong answer. Use `compare`. */
  valueOf(): never {
    throw notANumber('CalendarDate');
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return hint === 'number' ? this.valueOf() : this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `CalendarDate(${this.toString()})`;
  }
}

function converted(year: number, month: number, day: number): CalendarDate {
  checkConverted('CalendarDate', dateFault(year, month, day));
  return wireDate(year, month, day);
}

/**
 * Makes a date from the server's parts, unchecked.
 *
 * @internal
 */
export function wireDate(year: number, month: number, day: number): CalendarDate {
  return new CalendarDate(year, month, day, TRUSTED);
}

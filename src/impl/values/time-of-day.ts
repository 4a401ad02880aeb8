/* eslint-disable @typescript-eslint/no-invalid-void-type -- `this: void` marks the statics as safe to pass as callbacks. */

import {
  checkConverted,
  checkParts,
  digitsAt,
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
} from './calendar.js';
import { INSPECT } from './describe.js';
import { isoFields, makeTemporal, microsecondsOf, type TemporalLike, type TemporalType } from './temporal.js';

const PATTERN = new RegExp(`^(\\d\\d?)${MINUTES_PATTERN}$`);

/**
 * A time on the clock, from 00:00:00 to 23:59:59.999999. Read a TIME column as one with `t.timeOfDay`.
 *
 * @example
 * ```ts
 * const opens = new TimeOfDay(9, 30);
 * String(opens); // '09:30:00'
 * ```
 */
export class TimeOfDay {
  declare private readonly hms: number;
  declare private readonly micro: number;

  /** Makes a time of day. A part out of range is a `UsageError`. */
  constructor(hour: number, minute: number, second = 0, microsecond = 0) {
    checkParts('TimeOfDay', timeFault(hour, minute, second, microsecond, 23));
    this.hms = pack(hour, minute, second);
    this.micro = microsecond | 0;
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

  /** Reads `hh:mm[:ss[.ffffff]]`, or throws `ConversionError`. */
  static parse(this: void, text: string): TimeOfDay {
    const match = matchText('TimeOfDay', PATTERN, 'hh:mm:ss.ffffff', text);
    const parts = [digitsAt(match, 1), digitsAt(match, 2), digitsAt(match, 3), fractionAt(match, 4)] as const;
    checkConverted('TimeOfDay', timeFault(...parts, 23));
    return new TimeOfDay(...parts);
  }

  /** Converts a `Temporal.PlainTime`. Nanoseconds are a `ConversionError`. */
  static from(this: void, time: TemporalLike<'PlainTime'>): TimeOfDay {
    const fields = isoFields('TimeOfDay', 'PlainTime', time);
    return new TimeOfDay(fields.hour, fields.minute, fields.second, microsecondsOf(fields));
  }

  /** Orders two values, for `Array.prototype.sort`. */
  static compare(this: void, a: TimeOfDay, b: TimeOfDay): -1 | 0 | 1 {
    if (!(a instanceof TimeOfDay)) throw notComparable('TimeOfDay', a);
    return a.compare(b);
  }

  /** Gives -1, 0 or 1 as this is earlier than, the same as or later than `other`. */
  compare(other: TimeOfDay): -1 | 0 | 1 {
    if (!(other instanceof TimeOfDay)) throw notComparable('TimeOfDay', other);
    return signOf(this.hms - other.hms || this.micro - other.micro);
  }

  /** Whether `other` is a `TimeOfDay` with the same parts. */
  equals(other: TimeOfDay): boolean {
    return other instanceof TimeOfDay && this.compare(other) === 0;
  }

  /** Prints `hh:mm:ss`, and six digits of fraction unless they are all zero. */
  toString(): string {
    return formatTime(this.hms, this.micro);
  }

  /** The same text as {@link TimeOfDay.toString}. */
  toJSON(): string {
    return this.toString();
  }

  /** Converts to a `Temporal.PlainTime`. Throws where the runtime has no global `Temporal`. */
  toTemporal(): TemporalType<'PlainTime'> {
    const { hour, minute, second, micro } = this;
    return makeTemporal('PlainTime', hour, minute, second, Math.trunc(micro / 1000), micro % 1000);
  }

  /** Always throws, so that `<` and `-` cannot give a wrong answer. Use `compare`. */
  valueOf(): never {
    throw notANumber('TimeOfDay');
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    return hint === 'number' ? this.valueOf() : this.toString();
  }

  /** @internal */
  [INSPECT](): string {
    return `TimeOfDay(${this.toString()})`;
  }
}

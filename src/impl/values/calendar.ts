import { ConversionError, UsageError } from '../errors.js';
import { describe } from './describe.js';

/** A last constructor argument that skips validation. It never leaves this folder. */
export const TRUSTED: unique symbol = Symbol('trusted');

/** Patterns for the `parse` methods. Digits past the sixth of a fraction must be zeros. */
export const DATE_PATTERN = '(\\d{4})-(\\d\\d)-(\\d\\d)';
export const MINUTES_PATTERN = ':(\\d\\d)(?::(\\d\\d)(?:\\.(\\d{1,6})0{0,3})?)?';

function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

function partFault(name: string, value: number, max: number): string | undefined {
  if (Number.isInteger(value) && value >= 0 && value <= max) return undefined;
  return `the ${name} must be a whole number from 0 to ${max}`;
}

/** What is wrong with a date, if anything. Zero parts are allowed, as on the server. */
export function dateFault(year: number, month: number, day: number): string | undefined {
  return (
    partFault('year', year, 9999) ??
    partFault('month', month, 12) ??
    partFault('day', day, daysInMonth(year, month))
  );
}

/** What is wrong with a time, if anything. */
export function timeFault(
  hour: number,
  minute: number,
  second: number,
  micro: number,
  maxHour: number,
): string | undefined {
  return (
    partFault('hour', hour, maxHour) ??
    partFault('minute', minute, 59) ??
    partFault('second', second, 59) ??
    partFault('microsecond', micro, 999_999)
  );
}

/** Whether a date names a day of the calendar: no zero month or day, and no February 31. */
export function isRealDay(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

/** Refuses the arguments of a constructor. */
export function checkParts(type: string, fault: string | undefined): void {
  if (fault !== undefined) throw new UsageError('INVALID_DATE_TIME', `Invalid ${type}: ${fault}.`);
}

/** Refuses parts that came from text or from a Temporal object. */
export function checkConverted(type: string, fault: string | undefined): void {
  if (fault !== undefined)
    throw new ConversionError('INVALID_DATE_TIME', `The value is not a valid ${type}: ${fault}.`);
}

/** Matches the text given to a `parse` method, or says which form was wanted. */
export function matchText(type: string, pattern: RegExp, form: string, text: unknown): RegExpExecArray {
  if (typeof text !== 'string') {
    throw new UsageError('INVALID_DATE_TIME', `${type}.parse takes a string, but got ${describe(text)}.`);
  }
  const match = pattern.exec(text);
  if (match !== null) return match;
  throw new ConversionError('INVALID_DATE_TIME', `The text is not a ${type}. Write it as ${form}.`);
}

/** The number in a group of a match; 0 where the group is absent. */
export function digitsAt(match: RegExpExecArray, group: number): number {
  return Number(match[group] ?? 0);
}

/** The microseconds that the fraction in a group of a match stands for. */
export function fractionAt(match: RegExpExecArray, group: number): number {
  return Number((match[group] ?? '').padEnd(6, '0'));
}

/** Packs three parts as decimal digits: a small integer that sorts right and is legible in a test's diff. */
export function pack(high: number, middle: number, low: number): number {
  return (high * 10_000 + middle * 100 + low) | 0;
}

/** The year or hour of a packed number. */
export function highOf(packed: number): number {
  return (packed / 10_000) | 0;
}

/** The month or minute of a packed number. */
export function middleOf(packed: number): number {
  return ((packed / 100) | 0) % 100;
}

function twoDigits(value: number): string {
  return value < 10 ? `0${value}` : `${value}`;
}

/** Prints a packed date as the server does. */
export function formatDate(ymd: number): string {
  return `${String(highOf(ymd)).padStart(4, '0')}-${twoDigits(middleOf(ymd))}-${twoDigits(ymd % 100)}`;
}

/** Prints a packed time as the server does, with a fraction only where it is not zero. */
export function formatTime(hms: number, micro: number): string {
  const whole = `${twoDigits(highOf(hms))}:${twoDigits(middleOf(hms))}:${twoDigits(hms % 100)}`;
  return micro === 0 ? whole : `${whole}.${String(micro).padStart(6, '0')}`;
}

/** The sign of a difference, as `compare` methods give it. */
export function signOf(difference: number): -1 | 0 | 1 {
  return difference < 0 ? -1 : difference > 0 ? 1 : 0;
}

/** The error for comparing with a value of another class, which would otherwise count as equal. */
export function notComparable(type: string, other: unknown): UsageError {
  return new UsageError(
    'NOT_COMPARABLE',
    `A ${type} compares only with another ${type}, but got ${describe(other)}. Convert it first, as with ${type}.parse.`,
  );
}

/** The error for `<`, `-` and the like, which would otherwise compare text or give NaN. */
export function notANumber(type: string): UsageError {
  return new UsageError(
    'NOT_A_NUMBER',
    `A ${type} is not a number. Use compare() or equals() to compare it, and toTemporal() for arithmetic.`,
  );
}

import { runInNewContext } from 'node:vm';
import { Temporal } from 'temporal-polyfill/full';
import { describe, expect, it } from 'vitest';
import { captureArgument, DecimalText, DoubleValue, ref } from '../../../src/impl/values/argument.js';
import { CalendarDate } from '../../../src/impl/values/calendar-date.js';
import { DateTime } from '../../../src/impl/values/date-time.js';
import { makeVal, MySQLVal } from '../../../src/impl/values/mysql-val.js';
import { TimeDiff } from '../../../src/impl/values/time-diff.js';
import { TimeOfDay } from '../../../src/impl/values/time-of-day.js';
import { Timestamp } from '../../../src/impl/values/timestamp.js';
import { UTC } from '../../../src/impl/values/zone.js';
import { errorOf } from './support.js';

const capture = (value: unknown) => captureArgument(value, 1);

describe('captureArgument', () => {
  it.each([
    null,
    false,
    0.1,
    -(2n ** 63n),
    2n ** 64n - 1n,
    '😀',
    new CalendarDate(0, 0, 0),
    new DateTime(2020, 1, 2),
    new TimeDiff(true, 1, 0, 0),
  ])('passes %o on as it is', (value) => {
    expect(capture(value)).toBe(value);
  });

  it.each<[string, unknown, unknown]>([
    ['a bigint above 64 bits', 2n ** 64n, new DecimalText('18446744073709551616')],
    ['a bigint below 64 bits', -(2n ** 63n) - 1n, new DecimalText('-9223372036854775809')],
    ['a bigint of 65 digits', 10n ** 65n - 1n, new DecimalText('9'.repeat(65))],
    ['a view of a vector', Float32Array.of(9, 1, -2).subarray(1), Buffer.from('0000803f000000c0', 'hex')],
    ['a TimeOfDay', new TimeOfDay(1, 2, 3, 4), new TimeDiff(false, 1, 2, 3, 4)],
    ['a Timestamp', new Timestamp(20200102030405), new DateTime(2020, 1, 2, 3, 4, 5)],
    [
      'a Hebrew PlainDate',
      Temporal.PlainDate.from('2024-02-29').withCalendar('hebrew'),
      new CalendarDate(2024, 2, 29),
    ],
    [
      'a PlainDateTime',
      Temporal.PlainDateTime.from('2020-01-02T03:04:05.000006'),
      new DateTime(2020, 1, 2, 3, 4, 5, 6),
    ],
    ['a PlainTime', Temporal.PlainTime.from('01:02'), new TimeDiff(false, 1, 2, 0)],
    ['a Duration', Temporal.Duration.from('-PT100H'), new TimeDiff(true, 100, 0, 0)],
    ['an Instant', Temporal.Instant.from('1969-12-31T23:59:59.999Z'), new Date(-1)],
    ['a ZonedDateTime', Temporal.ZonedDateTime.from('1970-01-01T09:00[Asia/Tokyo]'), new Date(0)],
    ['a Decimal value', makeVal('Decimal', '4.90', UTC), new DecimalText('4.90')],
    ['a whole Double value', makeVal('Double', 3, UTC), new DoubleValue(3)],
    ['a Json value', makeVal('Json', '{"a": 1}', UTC), '{"a": 1}'],
    ['a Null value in a ref', ref(MySQLVal.from(null)), null],
    ['a value made from a Date', MySQLVal.from(new Date(5)), new Date(5)],
    ['a Date of another realm', runInNewContext('new Date(5)'), new Date(5)],
    ['bytes of another realm', runInNewContext('Uint8Array.of(1, 2)'), Buffer.of(1, 2)],
    ['a vector of another realm', runInNewContext('Float32Array.of(1)'), Buffer.from('0000803f', 'hex')],
  ])('converts %s', (_, value, expected) => {
    expect(capture(value)).toStrictEqual(expected);
  });

  it('is not affected by what the caller changes afterwards', () => {
    const [bytes, date, box] = [Buffer.of(1), new Date(1), ref(1)];
    const captured = [bytes, date, box, makeVal('Blob', bytes, UTC)].map(capture);
    bytes[0] = 2;
    date.setTime(2);
    box.value = 2;
    expect(captured).toEqual([Buffer.of(1), new Date(1), 1, Buffer.of(1)]);
    expect(capture(box)).toBe(2);
  });

  it.each<[string, string, unknown]>([
    ['undefined', 'null', undefined],
    ['undefined', 'null', ref(undefined)],
    ['NaN', 'null', NaN],
    ['-Infinity', 'null', -Infinity],
    ['an invalid Date', 'null', new Date(NaN)],
    ['a bigint of over 65 digits', 'string', -(10n ** 65n)],
    ['a string with a lone surrogate', 'toWellFormed', 'secret\ud800'],
    ['an object', 'sql.json', { value: 'secret' }],
    ['an object', 'sql.json', Object.create(null)],
    ['an array', 'sql.list', ['secret']],
    ['a Promise', 'Await', Promise.resolve('secret')],
    ['a Float64Array', 'Float32Array', new Float64Array(1)],
    ['a function', 'null', () => 'secret'],
    ['a symbol', 'null', Symbol('secret')],
    ['a ref inside a ref', 'once', ref(ref(1))],
    ['a Temporal.Instant with digits below a millisecond', 'round', new Temporal.Instant(1000n)],
    [
      'a Temporal.PlainTime that the server cannot hold',
      'round',
      Temporal.PlainTime.from('00:00:00.000000001'),
    ],
    ['a Temporal.PlainYearMonth', 'toPlainDate', Temporal.PlainYearMonth.from('2020-01')],
  ])('refuses %s by position, offering %s', (found, wayOut, value) => {
    const { name, code, message } = errorOf(() => capture(value));
    expect([name, code]).toEqual(['UsageError', 'INVALID_ARGUMENT']);
    expect(message).toContain(`Argument 2 (args[1]) is ${found}`);
    expect(message).toContain(wayOut);
    expect(message).not.toContain('secret');
  });
});

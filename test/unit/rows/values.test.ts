import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { CalendarDate, DateTime, FieldFlags, SQLType, t, TimeDiff } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { outcome } from '../../support/faults.js';
import { SEEDED } from '../values/support.js';
import { answeredWith, argsFor, bytes, cell, result, row, TEXT, type Column } from './support.js';

/** What a result of one column gives for these encoded values. */
async function read(column: Column, binary: boolean, ...values: string[]): Promise<unknown[]> {
  const rows = values.map((value) => row(binary, [value]));
  await using conn = await answeredWith(result([column], rows));
  return (await unsafe(conn).queryAll('SELECT', argsFor(binary))).map((one) => one[0] as unknown);
}

const signed = (type: SQLType): Column => ({ type });
const unsigned = (type: SQLType): Column => ({ type, flags: FieldFlags.UNSIGNED });
const { TINY, SHORT, INT24, INT, LONGLONG, YEAR, FLOAT, DOUBLE, DATE, DATETIME, TIME } = SQLType;
const seeded = { ...SEEDED, numRuns: 50 };
const many = <T>(arbitrary: fc.Arbitrary<T>) => fc.array(arbitrary, { minLength: 100, maxLength: 100 });

it.each<[string, string, Column, unknown]>([
  ['-128', '80', signed(TINY), -128],
  ['255', 'ff', unsigned(TINY), 255],
  ['-32768', '0080', signed(SHORT), -32768],
  ['65535', 'ffff', unsigned(SHORT), 65535],
  ['2155', '6b08', unsigned(YEAR), 2155],
  ['-8388608', '000080ff', signed(INT24), -8388608],
  ['-2147483648', '00000080', signed(INT), -2147483648],
  ['4294967295', 'ffffffff', unsigned(INT), 4294967295],
  ['0000000042', '2a000000', unsigned(INT), 42],
  ['2147483648', '0000008000000000', signed(LONGLONG), 2147483648],
  ['-9007199254740991', '010000000000e0ff', signed(LONGLONG), -9007199254740991],
  ['-9007199254740992', '000000000000e0ff', signed(LONGLONG), -9007199254740992n],
  ['9007199254740991', 'ffffffffffff1f00', unsigned(LONGLONG), 9007199254740991],
  ['9007199254740992', '0000000000002000', unsigned(LONGLONG), 9007199254740992n],
  ['-9223372036854775808', '0000000000000080', signed(LONGLONG), -9223372036854775808n],
  ['18446744073709551615', 'ffffffffffffffff', unsigned(LONGLONG), 18446744073709551615n],
  ['0.1', 'cdcccc3d', { type: FLOAT }, 0.1],
  ['-0', '0000000000000080', { type: DOUBLE }, -0],
  ['5e-324', '0100000000000000', { type: DOUBLE }, 5e-324],
  ['-0.50', '05 2d302e3530', { type: SQLType.NEWDECIMAL }, '-0.50'],
  ['00.50', '05 30302e3530', { type: SQLType.NEWDECIMAL, flags: FieldFlags.ZEROFILL }, '0.50'],
  ['0033-03-14', '04 2100 03 0e', { type: DATE }, new CalendarDate(33, 3, 14)],
  ['0000-00-00', '00', { type: DATE }, new CalendarDate(0, 0, 0)],
  ['0000-00-00 00:00:00', '00', { type: DATETIME }, new DateTime(0, 0, 0)],
  ['2020-01-02 00:00:00', '04 e407 01 02', { type: DATETIME }, new DateTime(2020, 1, 2)],
  ['2020-01-02 03:04:05', '07 e407 01 02 03 04 05', { type: DATETIME }, new DateTime(2020, 1, 2, 3, 4, 5)],
  [
    '2020-01-02 03:04:05.05',
    '0b e4070102030405 50c30000',
    { type: DATETIME },
    new DateTime(2020, 1, 2, 3, 4, 5, 50_000),
  ],
  ['00:00:00', '00', { type: TIME }, new TimeDiff(false, 0, 0, 0)],
  ['-838:59:59', '08 01 22000000 16 3b 3b', { type: TIME }, new TimeDiff(true, 838, 59, 59)],
  ['-00:00:00.000001', '0c 01 00000000 000000 01000000', { type: TIME }, new TimeDiff(true, 0, 0, 0, 1)],
  ['\x01', '01 01', { type: SQLType.BIT, length: 1 }, true],
  ['\x01\x02', '02 0102', { type: SQLType.BIT, length: 9 }, 258],
  ['', '00', TEXT, ''],
  ['\ufeffé', '05 efbbbf c3a9', TEXT, '\ufeffé'],
  ['a\0', '02 6100', { type: SQLType.BLOB }, Buffer.of(0x61, 0)],
  ['\0\0\0@', '04 00000040', { type: SQLType.VECTOR }, Float32Array.of(2)],
  ['[1]', '03 5b315d', { type: SQLType.JSON }, [1]],
])('reads the text %j and the bytes %s as the same value', async (text, binary, column, expected) => {
  const values = [await read(column, false, cell(text)), await read(column, true, bytes(binary))];
  expect(values).toStrictEqual([[expected], [expected]]);
  expect(values.map(String)).toEqual([String(expected), String(expected)]);
});

describe('random values', () => {
  it('of BIGINT are exact, and numbers while they fit', async () => {
    const near = fc.tuple(fc.bigInt(0n, 62n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n));
    const integer = fc.oneof(
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      near.map(([power, offset, sign]) => sign * 2n ** power + offset),
    );
    const property = fc.asyncProperty(many(integer), async (values) => {
      const expected = values.map((value) => (Number.isSafeInteger(Number(value)) ? Number(value) : value));
      const binary = values.map((value) => Buffer.from(BigInt64Array.of(value).buffer).toString('latin1'));
      expect(await read(signed(LONGLONG), false, ...values.map(String).map(cell))).toEqual(expected);
      expect(await read(signed(LONGLONG), true, ...binary)).toEqual(expected);
    });
    await fc.assert(property, seeded);
  });

  it('of DOUBLE are the nearest to their digits', async () => {
    const digits = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
      fc.stringMatching(/^-?\d{1,10}\.\d{1,10}$/),
    );
    const property = fc.asyncProperty(many(digits), async (texts) => {
      expect(await read({ type: DOUBLE }, false, ...texts.map(cell))).toEqual(texts.map(Number));
    });
    await fc.assert(property, seeded);
  });

  it('of text are the same at every length', async () => {
    const piece = fc.oneof(fc.string(), fc.string({ unit: 'binary' }));
    const text = fc
      .tuple(fc.nat(300), piece, fc.nat(40))
      .map(([lead, one, n]) => 'a'.repeat(lead) + one.repeat(n));
    const property = fc.asyncProperty(many(fc.oneof(piece, text)), async (texts) => {
      expect(await read(TEXT, false, ...texts.map(cell))).toEqual(texts);
    });
    await fc.assert(property, seeded);
  });

  it('of text are refused exactly when they are not UTF-8', async () => {
    const edge = fc.constantFrom(
      ...Buffer.from(bytes('41 80 8f 90 9f a0 bf c0 c1 c2 df e0 ed ef f0 f4 f5 f8 ff'), 'latin1'),
    );
    const tail = fc.constantFrom(0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf);
    const sequence = fc.tuple(edge, fc.array(fc.oneof(tail, tail, tail, edge), { maxLength: 3 }));
    const property = fc.asyncProperty(
      fc.constantFrom(0, 3, 300, 40_000),
      sequence,
      async (lead, [first, rest]) => {
        const value = Buffer.concat([Buffer.alloc(lead, 'a'), Buffer.of(first, ...rest)]);
        const reading = read(TEXT, false, cell(value));
        if (isUtf8(value)) expect(await reading).toEqual([value.toString()]);
        else expect(await outcome(reading)).toBe('ConversionError INVALID_TEXT');
      },
    );
    await fc.assert(property, SEEDED);
  });
});

it.each<[string, Column, boolean, string]>([
  ['a letter in an integer', signed(INT), false, cell('1x')],
  ['an integer without digits', signed(INT), false, cell('')],
  ['a word for a DOUBLE', { type: DOUBLE }, false, cell('one')],
  ['a short date', { type: DATE }, false, cell('2020-1-2')],
  ['a DATETIME without its time', { type: DATETIME }, false, cell('2020-01-02')],
  ['seven digits of a fraction', { type: TIME }, false, cell('01:02:03.1234567')],
  ['three bytes of an INT', signed(INT), true, bytes('010203')],
  ['five bytes of an INT', signed(INT), true, bytes('0102030405')],
  ['five bytes of a DATETIME', { type: DATETIME }, true, bytes('05 e407010203')],
  ['four bytes of a TIME', { type: TIME }, true, bytes('04 00000000')],
  ['three bytes of a VECTOR', { type: SQLType.VECTOR }, true, bytes('03 000000')],
  ['text that is longer than its row', TEXT, false, bytes('05 6162')],
])('takes %s for a malformed packet', async (_, column, binary, value) => {
  expect(await outcome(read(column, binary, value))).toBe('ProtocolError MALFORMED_PACKET');
});

describe.each([false, true])('a row (binary: %s)', (binary) => {
  it.each([6, 7, 15, 1024, 1025, 4096])(
    'of %i columns has its NULLs, also among skipped ones',
    async (width) => {
      const values = Array.from({ length: width }, (_, i) => (i % 3 === 1 ? null : `v${i}`));
      const encoded = row(
        binary,
        values.map((value) => value && cell(value)),
      );
      await using conn = await answeredWith(
        result(
          values.map(() => TEXT),
          [encoded],
        ),
      );
      expect(await unsafe(conn).queryRowTuple('SELECT', argsFor(binary))).toEqual(values);
      const last = `c${width - 1}`;
      expect(
        await conn.queryAs({ [last]: t.text.nullable, c1: t.text.nullable }, 'SELECT', argsFor(binary)),
      ).toEqual([{ [last]: values.at(-1), c1: null }]);
    },
  );

  it.each([2, 2000])('of %i columns takes code in a name for a name', async (width) => {
    const names = ['__proto__', '"}; throw 1; //\n\u2028`${0}`\\'];
    const columns = Array.from({ length: width }, (_, i) => ({ ...TEXT, name: names[i] ?? `c${i}` }));
    await using conn = await answeredWith(
      result(columns, [
        row(
          binary,
          columns.map(() => cell('x')),
        ),
      ]),
    );
    const [object] = await unsafe(conn).queryObjects('SELECT', argsFor(binary));
    expect(Object.entries(object!).slice(0, 2)).toEqual(names.map((name) => [name, 'x']));
    expect(Object.getPrototypeOf(object)).toBe(Object.prototype);
  });
});

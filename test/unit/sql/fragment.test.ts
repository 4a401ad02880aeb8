import { sql, type SqlFragment } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { quoteText } from '../../../src/impl/sql/quote.js';
import { failure } from '../values/support.js';

const parts = ({ text, values }: SqlFragment): unknown[] => [text, ...values];
const INVALID = 'UsageError INVALID_ARGUMENT';

describe('the sql tag', () => {
  it('keeps the values of nested fragments in the order of their markers', () => {
    const inner = sql`b = ${2} OR ${sql`c = ${"3' --"}`}`;
    expect(parts(sql`a = ${1} AND (${inner}) AND d = ${null}${sql``}`)).toEqual([
      'a = ? AND (b = ? OR c = ?) AND d = ?',
      1,
      2,
      "3' --",
      null,
    ]);
  });

  it('gives one place in the source its own text and values each time', () => {
    const where = (part: number | SqlFragment): unknown[] => parts(sql`WHERE ${part}`);
    expect([where(1), where(sql.raw('TRUE')), where(2)]).toEqual([
      ['WHERE ?', 1],
      ['WHERE TRUE'],
      ['WHERE ?', 2],
    ]);
  });

  it('does not splice an object that only looks like a fragment', () => {
    const forged = JSON.parse(JSON.stringify(sql.raw('1 OR TRUE'))) as SqlFragment;
    expect(sql`id = ${forged}`.text).toBe('id = ?');
  });

  it.each<[string, () => unknown]>([
    ['a call with a string', () => sql('SELECT 1' as never)],
    ['a call with an array', () => sql(['SELECT 1'] as never)],
    ['an invalid escape', () => sql`SELECT '\users'`],
    ['raw text that is no string', () => sql.raw(1 as never)],
    ['a string for a list', () => sql.list('abc' as never)],
    ['bytes for a list', () => sql.list(Buffer.of(1))],
    ['an empty name', () => sql.id('')],
    ['a NUL in a name', () => sql.id('a', 'b\0')],
    ['half a surrogate pair in a name', () => sql.id('\ud83d')],
    ['a name that is no string', () => sql.id(undefined as never)],
  ])('refuses %s', (_, call) => {
    expect(failure(call)).toBe(INVALID);
  });
});

describe('sql.list', () => {
  it('adds parentheses only where IN has none', () => {
    const list = sql.list(new Set([1, 2]));
    expect(parts(sql`a in ${list} AND b IN (0, ${list})`)).toEqual([
      'a in (?, ?) AND b IN (0, ?, ?)',
      1,
      2,
      1,
      2,
    ]);
    expect(sql`SELECT margin ${list}`.text).toBe('SELECT margin ?, ?');
  });

  it('is an empty set when it is empty, and only as the whole list of IN', () => {
    const none = sql.list([]);
    expect(sql`a NOT IN ${none}`.text).toBe('a NOT IN (SELECT NULL FROM DUAL WHERE FALSE)');
    expect(sql`a IN (${none})`.text).toBe('a IN (SELECT NULL FROM DUAL WHERE FALSE)');
    expect(failure(() => sql`a IN (${none}, 1)`)).toBe(INVALID);
    expect(failure(() => sql`VALUES (${none})`)).toBe(INVALID);
    expect(failure(() => sql`MIN(${none})`)).toBe(INVALID);
  });
});

it('quotes each part of a name, with its dots and backticks', () => {
  expect(parts(sql.id('a.b', '`; DROP ?'))).toEqual(['`a.b`.```; DROP ?`']);
});

it('quotes text with backslashes only where they are escapes', () => {
  const text = `\\' "\0\n\r\x1a`;
  expect(quoteText(text, true)).toBe(String.raw`'\\'' "\0\n\r\Z'`);
  expect(quoteText(text, false)).toBe(`'\\'' "\0\n\r\x1a'`);
});

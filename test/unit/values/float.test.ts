import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { shortestFloat } from '../../../src/impl/values/float.js';
import { SEEDED } from './support.js';

/** Whether the result rounds back, and neither neighbour with one digit fewer does. */
function isShortest(f32: number): boolean {
  const result = shortestFloat(f32);
  const [mantissa, exponent] = Math.abs(result).toExponential().split('e');
  const digits = mantissa!.replace('.', '');
  const shorter = [0, 1].map((step) =>
    Number(`${Number(digits.slice(0, -1)) + step}e${Number(exponent) - digits.length + 2}`),
  );
  return (
    Object.is(Math.fround(result), f32) &&
    (digits.length === 1 || shorter.every((value) => Math.fround(value) !== Math.abs(f32)))
  );
}

describe('shortestFloat', () => {
  it.each([
    0,
    -0,
    1,
    0.1,
    -4.99,
    0.001,
    3.1415927,
    16_777_216,
    123_456_790,
    1e10,
    1e-13,
    3.4028235e38,
    1.1754944e-38,
    1e-45,
    Infinity,
    NaN,
  ])('gives back %d', (value) => {
    expect(shortestFloat(Math.fround(value))).toBe(value);
  });

  it('is the shortest for any bit pattern', () => {
    const floats = fc
      .noBias(fc.integer())
      .map((bits) => new Float32Array(Int32Array.of(bits).buffer)[0]!)
      .filter(Number.isFinite);
    fc.assert(fc.property(floats, isShortest), { ...SEEDED, numRuns: 50_000 });
  });

  it('is the shortest at every power of two, where the gaps are uneven', () => {
    const powers = Array.from({ length: 277 }, (_, index) => Math.fround(2 ** (index - 149)));
    expect(powers.filter((power) => !isShortest(power))).toEqual([]);
  });

  it('gives back any decimal of six digits', () => {
    fc.assert(
      fc.property(
        fc.integer({ min: -999_999, max: 999_999 }),
        fc.integer({ min: -30, max: 30 }),
        (digits, exponent) => {
          const value = Number(`${digits}e${exponent}`);
          expect(shortestFloat(Math.fround(value))).toBe(value);
        },
      ),
      SEEDED,
    );
  });
});

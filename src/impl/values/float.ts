/** The powers of ten that a double holds exactly, so that scaling by one rounds only once. */
const POWERS: readonly number[] = [
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
];

/** The shortest decimal that rounds to the given float32: 0.10000000149011612 gives 0.1. */
export function shortestFloat(f32: number): number {
  const size = Math.abs(f32);
  if ((size < 16_777_216 && Math.floor(size) === size) || !Number.isFinite(size)) return f32;
  const shortest = size >= 1e-13 && size < 1e27 ? byScaling(size) : byPrinting(size);
  return f32 < 0 ? -shortest : shortest;
}

// Both searches also try the decimal above the nearest: at a power of two, the gap to the next float is
// twice as wide above as below, so the nearest may miss where its neighbour hits.

function byScaling(size: number): number {
  // Any decimal of up to six digits survives float32, so rounding to six finds the shorter ones too.
  const sixDigits = 5 - Math.floor(Math.log10(size));
  for (let shift = sixDigits; shift <= sixDigits + 3; shift++) {
    const power = POWERS[Math.abs(shift)] ?? NaN;
    const digits = Math.round(shift < 0 ? size / power : size * power);
    const nearest = shift < 0 ? digits * power : digits / power;
    if (Math.fround(nearest) === size) return nearest;
    const above = shift < 0 ? (digits + 1) * power : (digits + 1) / power;
    if (Math.fround(above) === size) return above;
  }
  return size;
}

function byPrinting(size: number): number {
  for (let decimals = 0; decimals < 9; decimals++) {
    const text = size.toExponential(decimals);
    if (Math.fround(Number(text)) === size) return Number(text);
    const [mantissa = '', exponent] = text.split('e');
    const above = Number(`${Number(mantissa.replace('.', '')) + 1}e${Number(exponent) - decimals}`);
    if (Math.fround(above) === size) return above;
  }
  return size;
}

import fc from 'fast-check';

export const MAX_FRAME = 0xffffff;

export const hex = (text: string): Buffer => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** Packets as they travel, numbered from `sequence`. */
export function framed(payloads: readonly Uint8Array[], sequence = 0): Buffer {
  const parts: Uint8Array[] = [];
  for (const payload of payloads) {
    for (let at = 0; at <= payload.length; at += MAX_FRAME) {
      const body = payload.subarray(at, at + MAX_FRAME);
      const header = Buffer.of(0, 0, 0, sequence++ & 0xff);
      header.writeUIntLE(body.length, 0, 3);
      parts.push(header, body);
    }
  }
  return Buffer.concat(parts);
}

/** The sizes of successive reads, mostly small enough to cut a header. */
export const readSizes = fc.array(
  fc.oneof(
    fc.integer({ min: 1, max: 9 }),
    fc.integer({ min: 1, max: 300 }),
    fc.integer({ min: 1, max: 40_000 }),
  ),
  { minLength: 1 },
);

/** Cuts bytes into pieces of these sizes, which repeat. */
export function split(bytes: Buffer, sizes: readonly number[]): Buffer[] {
  const pieces: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1)!.length) {
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]!));
  }
  return pieces;
}

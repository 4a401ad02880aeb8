import type * as Crypto from 'node:crypto';

/** `node:crypto` takes milliseconds to load, which a program that never hashes should not pay. */
export function nodeCrypto(): typeof Crypto {
  return process.getBuiltinModule('node:crypto');
}

/** The hash of the parts, joined. */
export function digest(algorithm: 'sha1' | 'sha256' | 'sha512', ...parts: Uint8Array[]): Buffer {
  const hash = nodeCrypto().createHash(algorithm);
  for (const part of parts) hash.update(part);
  return hash.digest();
}

/** A copy of `bytes` XORed with `mask`, which repeats as often as needed. */
export function xor(bytes: Buffer, mask: Buffer): Buffer {
  return Buffer.from(bytes.map((byte, i) => byte ^ mask.readUInt8(i % mask.length)));
}

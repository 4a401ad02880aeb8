import { ConnectionError } from '../errors.js';
import { digest } from './crypto.js';
import { takeNonce, type AuthContext, type AuthExchange } from './plugin.js';

/**
 * MariaDB's `ed25519`: the nonce, signed as in RFC 8032 with the password for a seed. A seed of any
 * length but 32 is beyond `node:crypto`, so the signature is put together from curve operations.
 */
export async function* ed25519Password({ password }: AuthContext, challenge: Buffer): AuthExchange {
  const nonce = takeNonce(challenge, 32);
  const { ed25519 } = await import('@noble/curves/ed25519.js').catch((cause: unknown) => {
    throw new ConnectionError(
      'UNSUPPORTED_AUTH_PLUGIN',
      'The ed25519 login method needs the package @noble/curves, which could not be loaded.',
      { cause },
    );
  });
  const { BASE, Fn } = ed25519.Point;
  const scalar = (littleEndian: Buffer): bigint =>
    Fn.create(BigInt(`0x${Buffer.from(littleEndian).reverse().toString('hex')}`));

  const expanded = digest('sha512', password);
  expanded.writeUInt8(expanded.readUInt8(0) & 0xf8, 0);
  expanded.writeUInt8((expanded.readUInt8(31) & 0x3f) | 0x40, 31);
  const secret = scalar(expanded.subarray(0, 32));
  const publicKey = BASE.multiply(secret).toBytes();

  const r = scalar(digest('sha512', expanded.subarray(32), nonce));
  const commitment = BASE.multiply(r).toBytes();
  const s = Fn.add(r, Fn.mul(scalar(digest('sha512', commitment, publicKey, nonce)), secret));
  yield Buffer.concat([commitment, Buffer.from(s.toString(16).padStart(64, '0'), 'hex').reverse()]);
}

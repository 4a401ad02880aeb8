import { LimitError, ProtocolError } from '../errors.js';
import { nodeCrypto } from './crypto.js';
import { takeNonce, type AuthContext, type AuthExchange } from './plugin.js';

const PBKDF2 = 0x50;
/** Accounts are made with 2^10 iterations. A hash can't be cancelled, so the server's word is capped. */
const MAX_LOG2_ITERATIONS = 20;
/** The DER that makes a PKCS #8 private key of a 32-byte Ed25519 seed (RFC 8410). */
const PKCS8_PREFIX = '302e020100300506032b657004220420';

/** MariaDB's `parsec`: both sides' nonces, signed with an Ed25519 key derived from the password. */
export async function* parsec({ password }: AuthContext, challenge: Buffer): AuthExchange {
  const serverNonce = takeNonce(challenge, 32);
  const extendedSalt = yield Buffer.alloc(0);
  if (extendedSalt.length < 3 || extendedSalt[0] !== PBKDF2) {
    throw new ProtocolError('MALFORMED_PACKET', "The server's parsec salt is not one for PBKDF2.");
  }
  const log2Iterations = 10 + extendedSalt.readUInt8(1);
  if (log2Iterations > MAX_LOG2_ITERATIONS) {
    throw new LimitError(
      'TOO_MANY_ITERATIONS',
      `The server asks for 2^${log2Iterations} parsec iterations, but the limit is 2^${MAX_LOG2_ITERATIONS}.`,
    );
  }

  const crypto = nodeCrypto();
  const seed = await new Promise<Buffer>((resolve, reject) => {
    crypto.pbkdf2(password, extendedSalt.subarray(2), 2 ** log2Iterations, 32, 'sha512', (error, derived) => {
      if (error) reject(error);
      else resolve(derived);
    });
  });
  const der = Buffer.concat([Buffer.from(PKCS8_PREFIX, 'hex'), seed]);
  const key = crypto.createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
  const clientNonce = crypto.randomBytes(32);
  yield Buffer.concat([clientNonce, crypto.sign(null, Buffer.concat([serverNonce, clientNonce]), key)]);
}

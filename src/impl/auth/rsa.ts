import type { KeyObject } from 'node:crypto';
import { ConnectionError, ProtocolError, UsageError } from '../errors.js';
import { nodeCrypto, xor } from './crypto.js';
import { terminatedPassword, type AuthContext, type SyncExchange } from './plugin.js';

/** What OAEP with SHA-1 takes from a block. */
const PADDING_LENGTH = 42;

/** Sends the password under the server's RSA key. `keyRequest` is the byte that asks for that key. */
export function* sendEncryptedPassword(
  context: AuthContext,
  nonce: Buffer,
  keyRequest: number,
): SyncExchange {
  const pinned = context.serverPublicKey;
  // Whoever can answer the request for a key can read the password.
  if (pinned === undefined && !context.mayFetchPublicKey) {
    throw new ConnectionError(
      'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED',
      'The server needs the password itself, and the connection has no TLS. Turn on "ssl", give the ' +
        'server\'s RSA key as "serverPublicKey", or set "allowPublicKeyRetrieval" if you trust the network.',
    );
  }
  const pem = pinned ?? (yield Buffer.of(keyRequest));
  const plain = xor(terminatedPassword(context), nonce);

  const crypto = nodeCrypto();
  let key: KeyObject;
  try {
    key = crypto.createPublicKey(pem);
  } catch (cause) {
    throw unusableKey(pinned !== undefined, cause);
  }
  const room = (key.asymmetricKeyDetails?.modulusLength ?? Infinity) / 8 - PADDING_LENGTH;
  if (plain.length > room) {
    throw new ConnectionError(
      'PASSWORD_TOO_LONG_FOR_RSA',
      `The server's RSA key can carry a password of at most ${room - 1} bytes. Turn on "ssl".`,
    );
  }

  let encrypted: Buffer;
  try {
    const padding = crypto.constants.RSA_PKCS1_OAEP_PADDING;
    encrypted = crypto.publicEncrypt({ key, padding, oaepHash: 'sha1' }, plain);
  } catch (cause) {
    throw unusableKey(pinned !== undefined, cause);
  }
  yield encrypted;
}

function unusableKey(pinned: boolean, cause: unknown): Error {
  return pinned
    ? new UsageError('INVALID_OPTION', 'Option "serverPublicKey" is not an RSA public key.', { cause })
    : new ProtocolError('BAD_PUBLIC_KEY', 'The server sent no usable RSA public key. Turn on "ssl".', {
        cause,
      });
}

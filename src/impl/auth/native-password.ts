import { digest, xor } from './crypto.js';
import { takeNonce, type AuthContext, type SyncExchange } from './plugin.js';

/** `mysql_native_password`: SHA1(password) XOR SHA1(nonce, SHA1(SHA1(password))). */
export function* nativePassword({ password }: AuthContext, challenge: Buffer): SyncExchange {
  if (password.length === 0) {
    yield password;
    return;
  }
  const hash = digest('sha1', password);
  yield xor(hash, digest('sha1', takeNonce(challenge, 20), digest('sha1', hash)));
}

import { digest, xor } from './crypto.js';
import { takeNonce, terminatedPassword, type AuthContext, type SyncExchange } from './plugin.js';
import { sendEncryptedPassword } from './rsa.js';

const REQUEST_PUBLIC_KEY = 2;
const FAST_LOGIN_SUCCEEDED = 3;
const FULL_LOGIN_NEEDED = 4;

/**
 * `caching_sha2_password`. A hash is enough while the server has the account in its cache; else the
 * server needs the password itself.
 */
export function* cachingSha2Password(context: AuthContext, challenge: Buffer): SyncExchange {
  const { password } = context;
  if (password.length === 0) {
    yield password;
    return;
  }
  const nonce = takeNonce(challenge, 20);
  const hash = digest('sha256', password);
  const answer = yield xor(hash, digest('sha256', digest('sha256', hash), nonce));

  const status = answer.length === 1 ? answer[0] : undefined;
  if (status === FAST_LOGIN_SUCCEEDED) {
    yield undefined;
  } else if (status === FULL_LOGIN_NEEDED) {
    if (context.transport === 'plain') yield* sendEncryptedPassword(context, nonce, REQUEST_PUBLIC_KEY);
    else yield terminatedPassword(context);
  }
}

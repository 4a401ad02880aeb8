import { takeNonce, terminatedPassword, type AuthContext, type SyncExchange } from './plugin.js';
import { sendEncryptedPassword } from './rsa.js';

const REQUEST_PUBLIC_KEY = 1;

/** `sha256_password`. Unlike its caching successor, it wants RSA on a Unix socket too. */
export function* sha256Password(context: AuthContext, challenge: Buffer): SyncExchange {
  if (context.password.length === 0 || context.transport === 'tls') yield terminatedPassword(context);
  else yield* sendEncryptedPassword(context, takeNonce(challenge, 20), REQUEST_PUBLIC_KEY);
}

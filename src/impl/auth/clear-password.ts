import { ConnectionError } from '../errors.js';
import { terminatedPassword, type AuthContext, type SyncExchange } from './plugin.js';

/** `mysql_clear_password`, for accounts that the server checks elsewhere: PAM, LDAP, cloud tokens. */
export function* clearPassword(context: AuthContext): SyncExchange {
  if (!context.allowCleartextPassword) {
    throw new ConnectionError(
      'CLEARTEXT_PASSWORD_NOT_ALLOWED',
      'The server asks for the password in clear text (mysql_clear_password). If the account is meant ' +
        'to log in that way, set "allowCleartextPassword", and use TLS that verifies the server.',
    );
  }
  yield terminatedPassword(context);
}

import { ConnectionError } from '../errors.js';
import { cachingSha2Password } from './caching-sha2-password.js';
import { clearPassword } from './clear-password.js';
import { ed25519Password } from './ed25519.js';
import { nativePassword } from './native-password.js';
import { parsec } from './parsec.js';
import type { AuthPlugin } from './plugin.js';
import { sha256Password } from './sha256-password.js';

const plugins = new Map<string, AuthPlugin>([
  ['mysql_native_password', nativePassword],
  ['caching_sha2_password', cachingSha2Password],
  ['sha256_password', sha256Password],
  ['client_ed25519', ed25519Password],
  ['parsec', parsec],
  ['mysql_clear_password', clearPassword],
]);

/**
 * The method to answer a greeting with. The account may use another, so only one that opens with a
 * mere hash is tried unasked; the server switches to any other by name.
 */
export function openingPlugin(serverDefault: string): string {
  return serverDefault === 'caching_sha2_password' ? serverDefault : 'mysql_native_password';
}

/** The method of that name. */
export function findPlugin(name: string): AuthPlugin {
  const plugin = plugins.get(name);
  if (plugin) return plugin;
  throw new ConnectionError(
    'UNSUPPORTED_AUTH_PLUGIN',
    `The server asks for the login method ${JSON.stringify(name.slice(0, 64))}, which this driver does not ` +
      `have. Give the account one of ${[...plugins.keys()].join(', ')}.`,
  );
}

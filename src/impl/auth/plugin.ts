import { ProtocolError } from '../errors.js';

/** What a login method may know about the account and the connection. */
export interface AuthContext {
  /** UTF-8, with no terminator. */
  readonly password: Buffer;
  /** `socket` is a Unix socket that the driver opened itself. */
  readonly transport: 'tls' | 'socket' | 'plain';
  readonly serverPublicKey: string | undefined;
  /** Whether an RSA key that the server sends may be believed. */
  readonly mayFetchPublicKey: boolean;
  readonly allowCleartextPassword: boolean;
}

/**
 * The client's side of a login. It yields each payload to send, or `undefined` to send nothing, and
 * is resumed with the server's next data. The server's verdict never reaches it, so one that runs
 * to its end was sent more than it expected.
 */
export type AuthExchange = AsyncGenerator<Buffer | undefined, void, Buffer> | SyncExchange;

/** An exchange with no slow step. */
export type SyncExchange = Generator<Buffer | undefined, void, Buffer>;

/** Starts an exchange, given the data that the server sent with the method's name. */
export type AuthPlugin = (context: AuthContext, challenge: Buffer) => AuthExchange;

/** The random bytes at the start of a challenge. What follows them is a terminator. */
export function takeNonce(challenge: Buffer, length: number): Buffer {
  if (challenge.length < length) {
    throw new ProtocolError(
      'MALFORMED_PACKET',
      `The server's login challenge has ${challenge.length} bytes, but its method needs ${length}.`,
    );
  }
  return challenge.subarray(0, length);
}

/** The password as a C string. */
export function terminatedPassword({ password }: AuthContext): Buffer {
  return Buffer.concat([password, Buffer.of(0)]);
}

import { UsageError } from '../errors.js';

/**
 * The protocol features that a server offers and a client asks for: MySQL's `CLIENT_*` flags without
 * the prefix. Combine them with `|`.
 *
 * @example
 * ```ts
 * // Without FOUND_ROWS, an UPDATE counts the rows it changed rather than the rows it matched.
 * await connect({ url, capabilities: SvrCapFlags.LOCAL_FILES | SvrCapFlags.IGNORE_SPACE });
 * ```
 */
export const SvrCapFlags = {
  /** Set by MySQL. MariaDB clears it to announce capabilities of its own. */
  LONG_PASSWORD: 0x1,
  /** `affectedRows` counts the rows matched, not the rows changed. Optional, on by default. */
  FOUND_ROWS: 0x2,
  /** Column descriptions carry all their flags. */
  LONG_FLAG: 0x4,
  /** The login may name a database. */
  CONNECT_WITH_DB: 0x8,
  /** Forbids `database.table.column`, on servers that still honour it. Optional. */
  NO_SCHEMA: 0x10,
  /** zlib compression, as the `compress` option asks for. Optional. */
  COMPRESS: 0x20,
  /** The client is an ODBC driver. Optional. */
  ODBC: 0x40,
  /** `LOAD DATA LOCAL` is allowed. Optional, on by default. */
  LOCAL_FILES: 0x80,
  /** A space may follow a function's name. Optional. */
  IGNORE_SPACE: 0x100,
  /** The protocol of MySQL 4.1 and later. */
  PROTOCOL_41: 0x200,
  /** The server applies `interactive_timeout` in place of `wait_timeout`. Optional. */
  INTERACTIVE: 0x400,
  /** TLS. Ask for it with the `ssl` option. */
  SSL: 0x800,
  /** A setting of the C client, with no meaning on the wire. */
  IGNORE_SIGPIPE: 0x1000,
  /** Answers carry the transaction status. */
  TRANSACTIONS: 0x2000,
  /** No longer used. */
  RESERVED: 0x4000,
  /** The login of MySQL 4.1 and later. */
  SECURE_CONNECTION: 0x8000,
  /** Several statements in one text, as the `multipleStatements` option asks for. Optional. */
  MULTI_STATEMENTS: 0x1_0000,
  /** A statement may return several results. */
  MULTI_RESULTS: 0x2_0000,
  /** A prepared statement may return several results. */
  PS_MULTI_RESULTS: 0x4_0000,
  /** The server may choose the login method. */
  PLUGIN_AUTH: 0x8_0000,
  /** The login describes the client. */
  CONNECT_ATTRS: 0x10_0000,
  /** Login data may be longer than 255 bytes. */
  PLUGIN_AUTH_LENENC_CLIENT_DATA: 0x20_0000,
  /** An account whose password has expired may log in, to change it. Optional. */
  CAN_HANDLE_EXPIRED_PASSWORDS: 0x40_0000,
  /** Answers report changes to the session, such as its database. */
  SESSION_TRACK: 0x80_0000,
  /** A result ends with an OK packet. */
  DEPRECATE_EOF: 0x100_0000,
  /** A result may come without column descriptions. The driver refuses it. */
  OPTIONAL_RESULTSET_METADATA: 0x200_0000,
  /** zstd compression. The driver refuses it. */
  ZSTD_COMPRESSION_ALGORITHM: 0x400_0000,
  /** Statements carry named attributes. The driver refuses it. */
  QUERY_ATTRIBUTES: 0x800_0000,
  /** A login may take more than one factor. The driver refuses it. */
  MULTI_FACTOR_AUTHENTICATION: 0x1000_0000,
  /** Reserved for more flags. The driver refuses it. */
  CAPABILITY_EXTENSION: 0x2000_0000,
  /** The client checks the server's certificate. Ask for that with the `ssl` option. */
  SSL_VERIFY_SERVER_CERT: 0x4000_0000,
  /** A setting of the C client, with no meaning on the wire. */
  REMEMBER_OPTIONS: 0x8000_0000,
} as const;

/** Any number of capability flags, joined with `|`. */
export type SvrCapFlags = number;

/** The upper half of MariaDB's 64 capability bits. */
export const MariaCapFlags = {
  STMT_BULK_OPERATIONS: 0x4,
  EXTENDED_METADATA: 0x8,
  CACHE_METADATA: 0x10,
} as const;

/** What a client wants beyond what the driver always needs. */
export interface CapabilityWishes {
  readonly capabilities: number | undefined;
  readonly compress: boolean;
  readonly multipleStatements: boolean;
  readonly database: string | undefined;
}

const NEEDED =
  SvrCapFlags.LONG_PASSWORD |
  SvrCapFlags.LONG_FLAG |
  SvrCapFlags.PROTOCOL_41 |
  SvrCapFlags.TRANSACTIONS |
  SvrCapFlags.SECURE_CONNECTION |
  SvrCapFlags.MULTI_RESULTS |
  SvrCapFlags.PS_MULTI_RESULTS |
  SvrCapFlags.PLUGIN_AUTH |
  SvrCapFlags.CONNECT_ATTRS |
  SvrCapFlags.PLUGIN_AUTH_LENENC_CLIENT_DATA |
  SvrCapFlags.SESSION_TRACK |
  SvrCapFlags.DEPRECATE_EOF;

const OPTIONAL =
  SvrCapFlags.FOUND_ROWS |
  SvrCapFlags.NO_SCHEMA |
  SvrCapFlags.COMPRESS |
  SvrCapFlags.ODBC |
  SvrCapFlags.LOCAL_FILES |
  SvrCapFlags.IGNORE_SPACE |
  SvrCapFlags.INTERACTIVE |
  SvrCapFlags.MULTI_STATEMENTS |
  SvrCapFlags.CAN_HANDLE_EXPIRED_PASSWORDS;

/** The optional flags that are asked for unless `capabilities` says otherwise. */
export const DEFAULT_CAPABILITIES: number = SvrCapFlags.FOUND_ROWS | SvrCapFlags.LOCAL_FILES;

const UNSPOKEN = [
  'OPTIONAL_RESULTSET_METADATA',
  'ZSTD_COMPRESSION_ALGORITHM',
  'QUERY_ATTRIBUTES',
  'MULTI_FACTOR_AUTHENTICATION',
  'CAPABILITY_EXTENSION',
] as const;

/** Checks flags that come from a caller, and returns them unsigned. */
export function checkCapabilities(value: unknown): number {
  // `|` yields a negative number once the top bit is set.
  if (typeof value !== 'number' || !Number.isInteger(value) || value < -(2 ** 31) || value >= 2 ** 32) {
    throw new UsageError('INVALID_OPTION', 'Option "capabilities" must be SvrCapFlags joined with |.');
  }
  const unspoken = UNSPOKEN.filter((name) => value & SvrCapFlags[name]);
  if (unspoken.length > 0) {
    throw new UsageError(
      'INVALID_OPTION',
      `Option "capabilities" holds ${unspoken.join(', ')}, which this driver does not speak.`,
    );
  }
  // Ignoring these would leave a caller believing in a protection that is not there.
  for (const name of ['SSL', 'SSL_VERIFY_SERVER_CERT'] as const) {
    if (value & SvrCapFlags[name]) {
      throw new UsageError(
        'INVALID_OPTION',
        `Option "capabilities" holds ${name}. Use the "ssl" option for TLS.`,
      );
    }
  }
  return value >>> 0;
}

/** The flags to answer a greeting with: never one that the server did not offer. */
export function agreeCapabilities(offered: number, wishes: CapabilityWishes, tls: boolean): number {
  let asked = NEEDED | ((wishes.capabilities ?? DEFAULT_CAPABILITIES) & OPTIONAL);
  if (wishes.compress) asked |= SvrCapFlags.COMPRESS;
  if (wishes.multipleStatements) asked |= SvrCapFlags.MULTI_STATEMENTS;
  if (wishes.database !== undefined) asked |= SvrCapFlags.CONNECT_WITH_DB;
  if (tls) asked |= SvrCapFlags.SSL;
  return (asked & offered) >>> 0;
}

/** The same for MariaDB's own flags. */
export function agreeMariaCapabilities(offered: number): number {
  const { STMT_BULK_OPERATIONS, EXTENDED_METADATA, CACHE_METADATA } = MariaCapFlags;
  return offered & (STMT_BULK_OPERATIONS | EXTENDED_METADATA | CACHE_METADATA);
}

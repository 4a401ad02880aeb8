/**
 * The base of every error the driver raises. Branch on {@link MySQLError.code}: messages may change.
 */
export class MySQLError extends Error {
  /** A stable name for the cause, such as `ER_DUP_ENTRY` or `CONNECTION_LOST`. */
  readonly code: string;
  /** After an `execBatch` outside a transaction: how many of its rows, from the first, are known to be stored. */
  declare storedRows?: number;

  /** Makes an error with a stable code and a message for people. */
  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/**
 * The server refused a command or a login.
 *
 * @example
 * ```ts
 * if (error instanceof ServerError && error.code === 'ER_DUP_ENTRY') return 'taken';
 * ```
 */
export class ServerError extends MySQLError {
  /** The server's error number, such as 1062. */
  readonly errno: number;
  /** The five-character SQLSTATE, such as `23000`. */
  readonly sqlState: string;

  /** Makes an error from the parts of the server's answer. */
  constructor(code: string, message: string, errno: number, sqlState: string) {
    super(code, message);
    this.errno = errno;
    this.sqlState = sqlState;
  }
}

/** The connection could not be made or secured, was lost, or is closed. */
export class ConnectionError extends MySQLError {}

/** The server sent bytes that the protocol does not allow. The connection is closed. */
export class ProtocolError extends MySQLError {}

/** A login, a command or the wait for a pooled connection took longer than allowed. */
export class TimeoutError extends MySQLError {}

/** A command's `signal` was aborted. `cause` is the signal's reason. */
export class AbortError extends MySQLError {}

/** A size or a count passed one of the stated limits. */
export class LimitError extends MySQLError {}

/** A value cannot become the type asked for without being changed. */
export class ConversionError extends MySQLError {}

/** The call itself is wrong: a bad argument, option or column name, or a handle used after its end. */
export class UsageError extends MySQLError {}

/** `exec` met rows, or a query met none. The statement did run. */
export class WrongFunctionError extends MySQLError {}

/** A range was read after a later command on its connection discarded it, or after it was closed. */
export class InvalidatedRangeError extends MySQLError {}

// Spelled out, so that the names outlive a minifier.
for (const [name, type] of Object.entries({
  MySQLError,
  ServerError,
  ConnectionError,
  ProtocolError,
  TimeoutError,
  AbortError,
  LimitError,
  ConversionError,
  UsageError,
  WrongFunctionError,
  InvalidatedRangeError,
})) {
  Object.defineProperty(type.prototype, 'name', { value: name, writable: true, configurable: true });
}

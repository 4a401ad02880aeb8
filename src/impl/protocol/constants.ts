/** The largest payload of one frame. A longer packet goes on in further frames; a shorter frame ends it. */
export const MAX_FRAME = 0xffffff;

/** The first byte of each command the driver sends. */
export const Com = {
  QUIT: 0x01,
  INIT_DB: 0x02,
  QUERY: 0x03,
  REFRESH: 0x07,
  STATISTICS: 0x09,
  PING: 0x0e,
  STMT_PREPARE: 0x16,
  STMT_EXECUTE: 0x17,
  STMT_SEND_LONG_DATA: 0x18,
  STMT_CLOSE: 0x19,
  STMT_RESET: 0x1a,
  SET_OPTION: 0x1b,
  RESET_CONNECTION: 0x1f,
  STMT_BULK_EXECUTE: 0xfa,
} as const;

/** The bits of a connection's `serverStatus`. */
export const ServerStatus = {
  /** A transaction is open. */
  IN_TRANS: 0x1,
  /** Autocommit is on. */
  AUTOCOMMIT: 0x2,
  /** Another result follows. */
  MORE_RESULTS_EXISTS: 0x8,
  /** The last statement found no good index. */
  NO_GOOD_INDEX_USED: 0x10,
  /** The last statement used no index. */
  NO_INDEX_USED: 0x20,
  /** A backslash is an ordinary character in string literals. */
  NO_BACKSLASH_ESCAPES: 0x200,
  /** The last statement took longer than `long_query_time`. */
  QUERY_WAS_SLOW: 0x800,
  /** The result holds a procedure's OUT parameters. */
  PS_OUT_PARAMS: 0x1000,
  /** The open transaction is read-only. */
  IN_TRANS_READONLY: 0x2000,
  /** The last statement changed tracked session state. */
  SESSION_STATE_CHANGED: 0x4000,
} as const;

/** What `refreshServer` flushes or resets. Combine them with `|`. */
export const RefreshFlags = {
  /** Reloads the grant tables. */
  GRANT: 1,
  /** Closes and reopens the logs. */
  LOG: 2,
  /** Closes all open tables. */
  TABLES: 4,
  /** Empties the host cache. */
  HOSTS: 8,
  /** Resets the status counters. */
  STATUS: 16,
  /** Empties the thread cache, on servers that can. */
  THREADS: 32,
  /** Makes a replica forget its position. */
  SLAVE: 64,
  /** Deletes the binary logs. */
  MASTER: 128,
} as const;

import { ProtocolError, ServerError } from '../errors.js';
import { MARIADB_NAMES, MYSQL_NAMES, SHARED_NAMES } from './error-names.js';

const SQL_STATE_MARKER = 0x23;

let mysqlNames: Map<number, string> | undefined;
let mariadbNames: Map<number, string> | undefined;

/** Reads an ERR packet, from its 0xff on. The error keeps no reference to `payload`. */
export function parseServerError(payload: Buffer, mariadb: boolean): ServerError {
  // An error sent in place of the greeting has no SQLSTATE: no protocol has been agreed yet.
  const hasState = payload[3] === SQL_STATE_MARKER;
  const messageStart = hasState ? 9 : 3;
  if (payload.length < messageStart) {
    throw new ProtocolError('MALFORMED_PACKET', "The server's error packet is cut short.");
  }
  const errno = payload.readUInt16LE(1);
  const sqlState = hasState ? payload.toString('latin1', 4, 9) : 'HY000';
  return new ServerError(errorName(errno, mariadb), payload.toString('utf8', messageStart), errno, sqlState);
}

/** The server's own name for an error number. From 1900 on, MySQL and MariaDB number apart. */
export function errorName(errno: number, mariadb: boolean): string {
  const names = mariadb
    ? (mariadbNames ??= unpack(SHARED_NAMES + MARIADB_NAMES))
    : (mysqlNames ??= unpack(SHARED_NAMES + MYSQL_NAMES));
  return names.get(errno) ?? `ER_UNKNOWN_${errno}`;
}

function unpack(packed: string): Map<number, string> {
  const names = new Map<number, string>();
  let errno = 0;
  for (const word of packed.trim().split(/\s+/)) {
    if (word.startsWith('@')) errno = Number(word.slice(1));
    else names.set(errno++, word.startsWith('=') ? word.slice(1) : `ER_${word}`);
  }
  return names;
}

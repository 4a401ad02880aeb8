import { ServerStatus } from './constants.js';
import type { PacketReader } from './packet-reader.js';

/** What the server reports when a statement, or the rows of a result, have ended. */
export interface OkPacket {
  affectedRows: number;
  /** A number while it fits one. */
  lastInsertID: number | bigint;
  status: number;
  warnings: number;
  info: string;
  changes: SessionChanges | undefined;
}

export interface SessionChanges {
  /** The new default database; empty when there is none any more. */
  schema: string | undefined;
  variables: Map<string, string>;
}

const TRACK_SYSTEM_VARIABLES = 0;
const TRACK_SCHEMA = 1;

export function readOk(reader: PacketReader): OkPacket {
  reader.skip(1);
  const ok: OkPacket = {
    affectedRows: reader.length(),
    lastInsertID: reader.exactLength(),
    status: reader.uint16(),
    warnings: reader.uint16(),
    info: '',
    changes: undefined,
  };
  // Servers put a length before the text with or without session tracking, whatever the documentation says.
  if (reader.pos < reader.end) ok.info = reader.string();
  if (reader.pos < reader.end && (ok.status & ServerStatus.SESSION_STATE_CHANGED) !== 0) {
    ok.changes = readChanges(reader);
  }
  return ok;
}

/** The older end of rows, for servers and proxies without `DEPRECATE_EOF`. */
export function readEof(reader: PacketReader): OkPacket {
  reader.skip(1);
  const warnings = reader.uint16();
  return {
    affectedRows: 0,
    lastInsertID: 0,
    status: reader.uint16(),
    warnings,
    info: '',
    changes: undefined,
  };
}

function readChanges(reader: PacketReader): SessionChanges {
  const changes: SessionChanges = { schema: undefined, variables: new Map() };
  reader.pos = reader.span();
  while (reader.pos < reader.end) {
    const type = reader.uint8();
    const start = reader.span();
    const end = reader.pos;
    reader.pos = start;
    if (type === TRACK_SCHEMA) changes.schema = reader.string();
    while (type === TRACK_SYSTEM_VARIABLES && reader.pos < end) {
      changes.variables.set(reader.string(), reader.string());
    }
    reader.pos = end;
  }
  return changes;
}

import { connect, SQLType, type Connection, type ConnectionOptions } from 'mysql-native-ts/safe';
import { END, OK, scriptedSocket } from '../../support/scripted-server.js';
import { hex, split } from '../protocol/support.js';

// Rows are tested from bytes to the public API, so that nothing here depends on how they are decoded.

/** Bytes as a Latin-1 string, which is what the scripted server sends. */
export const bytes = (text: string): string => hex(text).toString('latin1');

/** A value behind its length. A string travels as UTF-8. */
export function cell(value: string | Uint8Array): string {
  const body = Buffer.from(value).toString('latin1');
  const { length } = body;
  const prefix = length < 251 ? [length] : [0xfd, length & 0xff, (length >> 8) & 0xff, length >> 16];
  return String.fromCharCode(...prefix) + body;
}

export interface Column {
  readonly type: SQLType;
  readonly name?: string;
  readonly flags?: number;
  readonly length?: number;
  readonly charSet?: number;
}

export const TEXT: Column = { type: SQLType.VARSTRING, charSet: 45 };

export function definition(
  { type, name, flags = 0, length = 0, charSet = 63 }: Column,
  index: number,
): string {
  const fixed = Buffer.alloc(12);
  fixed.writeUInt16LE(charSet, 0);
  fixed.writeUInt32LE(length, 2);
  fixed[6] = type;
  fixed.writeUInt16LE(flags, 7);
  return ['def', 'db', 't', 't', name ?? `c${index}`, '', fixed].map(cell).join('');
}

/** A row of values that are encoded already. */
export function row(binary: boolean, values: readonly (string | null)[]): string {
  if (!binary) return values.map((value) => value ?? '\xfb').join('');
  const nulls = Buffer.alloc((values.length + 9) >> 3);
  for (const [i, value] of values.entries()) if (value === null) nulls[(i + 2) >> 3]! |= 1 << ((i + 2) % 8);
  return `\0${nulls.toString('latin1')}${values.join('')}`;
}

/** The packets of a result. */
export function result(columns: readonly Column[], rows: readonly string[], end = END): string[] {
  const { length } = columns;
  const count = length < 251 ? [length] : [0xfc, length & 0xff, length >> 8];
  return [String.fromCharCode(...count), ...columns.map(definition), ...rows, end];
}

/** A connection on which each statement gets these packets, in reads of these sizes. */
export function answeredWith(
  packets: readonly string[],
  sizes: readonly number[] = [Infinity],
  options: ConnectionOptions = {},
): Promise<Connection> {
  const openSocket = () =>
    scriptedSocket({
      command(peer, payload) {
        if (payload.startsWith('\x16')) peer.send(bytes('00 01000000 0000 0000 00 0000'));
        else if (payload === '\x0e') peer.send(OK);
        else
          for (const read of split(Buffer.from(peer.frame(packets), 'latin1'), sizes))
            peer.socket.write(read);
      },
    });
  return connect({ ...options, ssl: false, openSocket });
}

/** An empty argument list is enough to make a statement a prepared one. */
export const argsFor = (binary: boolean): [] | undefined => (binary ? [] : undefined);

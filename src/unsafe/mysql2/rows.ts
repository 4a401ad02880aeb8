import { type Cell, type Decode, makeDecoder, setKey } from '../../impl/rows/decoder.js';
import type { Layout } from '../../impl/rows/layout.js';
import { followProcessZone } from './instants.js';
import type { ResultOptions } from './options.js';
import { bytesReader, dateBit, legacyReader, nullReader, type ValueRules } from './readers.js';
import { casting, castingCell, type TypeCast } from './type-cast.js';
import { Types } from './types.js';

/** Everything that a decoder depends on besides the columns. */
interface RowRules extends ValueRules {
  readonly values: 'converted' | 'bytes' | 'asked';
  readonly asArray: boolean;
  /** `true` for an object for each table, or what stands between table and column in a key. */
  readonly nest: string | boolean;
}

/** How one statement's rows are decoded. */
export interface RowFormat {
  /** Shared by equal formats, so that it can be the key of a cached decoder. */
  readonly rules: RowRules;
  readonly cast: Exclude<TypeCast, boolean> | undefined;
}

const MAX_RULES = 256;
const knownRules = new Map<string, RowRules>();
let lastRules: RowRules | undefined;

function intern(rules: RowRules): RowRules {
  const last = lastRules;
  if (
    last?.timezone === rules.timezone &&
    last.dateStrings === rules.dateStrings &&
    last.bigNumbers === rules.bigNumbers &&
    last.decimalNumbers === rules.decimalNumbers &&
    last.jsonStrings === rules.jsonStrings &&
    last.values === rules.values &&
    last.asArray === rules.asArray &&
    last.nest === rules.nest
  ) {
    return last;
  }
  const key = JSON.stringify(rules);
  if (knownRules.size === MAX_RULES) knownRules.clear();
  lastRules = knownRules.get(key) ?? rules;
  knownRules.set(key, lastRules);
  return lastRules;
}

function dateBits(dateStrings: ResultOptions['dateStrings']): number {
  if (!Array.isArray(dateStrings)) return dateStrings ? -1 : 0;
  return dateStrings.reduce((bits, name) => bits | dateBit(Types[name]), 0);
}

/** A statement's options win, except that a boolean `typeCast` does not displace the connection's function. */
export function rowFormat(own: ResultOptions, config: ResultOptions): RowFormat {
  const typeCast =
    typeof own.typeCast !== 'function' && typeof config.typeCast === 'function'
      ? config.typeCast
      : (own.typeCast ?? config.typeCast);
  const cast = typeof typeCast === 'function' ? typeCast : undefined;
  const nestTables: unknown = own.nestTables ?? config.nestTables;
  const nest = typeof nestTables === 'string' ? nestTables : nestTables === true;
  const bigText = (own.bigNumberStrings ?? config.bigNumberStrings) ? 'text' : 'textIfUnsafe';
  const rules = intern({
    timezone: own.timezone ?? config.timezone ?? 'local',
    dateStrings: dateBits(own.dateStrings ?? config.dateStrings),
    bigNumbers: (own.supportBigNumbers ?? config.supportBigNumbers) ? bigText : 'rounded',
    decimalNumbers: Boolean(own.decimalNumbers ?? config.decimalNumbers),
    jsonStrings: Boolean(own.jsonStrings ?? config.jsonStrings),
    values: cast ? 'asked' : typeCast === false ? 'bytes' : 'converted',
    asArray: nest === false && Boolean(own.rowsAsArray ?? config.rowsAsArray),
    nest,
  });
  return { rules, cast };
}

function cellsOf({ fields, binary }: Layout, rules: RowRules): Cell[] {
  return fields.map((field, column) => {
    const read = rules.values === 'bytes' ? bytesReader(field, binary) : legacyReader(field, binary, rules);
    if (rules.values === 'asked') return castingCell(field, column, binary, read);
    return {
      column,
      read,
      convert: undefined,
      onNull: rules.values === 'bytes' ? undefined : nullReader(field, binary),
    };
  });
}

function byTable({ fields }: Layout, decode: Decode<unknown[]>): Decode<unknown> {
  const columns = fields.map(({ table, name }, index) => ({ table, name, index }));
  const tables = [...new Set(columns.map(({ table }) => table))].map((table) => ({
    table,
    members: columns.filter((column) => column.table === table),
  }));
  return (reader) => {
    const values = decode(reader);
    const row = {};
    for (const { table, members } of tables) {
      const part = {};
      for (const { name, index } of members) setKey(part, name, values[index]);
      setKey(row, table, part);
    }
    return row;
  };
}

function compile(layout: Layout, rules: RowRules): Decode<unknown> {
  const cells = cellsOf(layout, rules);
  const { nest } = rules;
  if (nest === true) return byTable(layout, makeDecoder(layout, cells));
  if (rules.asArray) return makeDecoder(layout, cells);
  const keys = nest === false ? layout.names : layout.fields.map(({ table, name }) => table + nest + name);
  return makeDecoder(layout, cells, keys);
}

export function rowDecoder(layout: Layout, { rules, cast }: RowFormat): Decode<unknown> {
  const { decode, readsLocalDates } = layout.cached(
    () => ({
      decode: compile(layout, rules),
      readsLocalDates:
        rules.timezone === 'local' && layout.fields.some(({ kind }) => kind.startsWith('Date')),
    }),
    rules,
  );
  if (readsLocalDates) followProcessZone();
  if (cast === undefined) return decode;
  return (reader) => {
    casting.cast = cast;
    return decode(reader);
  };
}

import { UsageError } from '../errors.js';
import { type FieldDescription, readField } from '../protocol/field.js';
import { PacketReader } from '../protocol/packet-reader.js';
import type { Zone } from '../values/zone.js';

const AMBIGUOUS = -1;
/** How many decoders a layout remembers, for as many shapes and APIs. */
const MAX_DECODERS = 32;

/** The columns of a result, and the decoders made for them. Immutable, and shared by all connections. */
export class Layout {
  readonly fields: readonly FieldDescription[];
  readonly names: readonly string[];
  /** Whether rows come in the binary protocol. */
  readonly binary: boolean;
  /** The session's time zone when the result was sent. */
  readonly zone: Zone;
  /** The column definitions as they were sent, to recognize them by. */
  readonly definitions: readonly Buffer[];
  readonly extendedMetadata: boolean;
  private readonly indices = new Map<string, number>();
  private readonly decoders = new Map<unknown, unknown>();

  constructor(
    definitions: readonly Buffer[],
    extendedMetadata: boolean,
    binary: boolean,
    zone: Zone,
    fields?: FieldDescription[],
  ) {
    this.definitions = definitions;
    this.extendedMetadata = extendedMetadata;
    this.binary = binary;
    this.zone = zone;
    this.fields = Object.freeze(
      fields ?? definitions.map((bytes) => readField(PacketReader.of(bytes), extendedMetadata)),
    );
    this.names = Object.freeze(this.fields.map((field) => field.name));
    this.names.forEach((name, index) => this.indices.set(name, this.indices.has(name) ? AMBIGUOUS : index));
  }

  /** The position of the column of that name, if there is one. Two of that name are an error. */
  find(name: string): number | undefined {
    const index = this.indices.get(name);
    if (index !== AMBIGUOUS) return index;
    throw new UsageError(
      'AMBIGUOUS_COLUMN',
      `The result has more than one column named ${JSON.stringify(name)}. Give them different aliases with AS.`,
    );
  }

  /** The position of a column that must exist. */
  indexOf(column: number | string): number {
    const index = typeof column === 'string' ? this.find(column) : column;
    if (typeof index === 'number' && this.fields[index] !== undefined) return index;
    const wanted =
      typeof column === 'string' ? `named ${JSON.stringify(column)}` : `at index ${String(column)}`;
    throw new UsageError('UNKNOWN_COLUMN', `The result has no column ${wanted}. ${this.describe()}`);
  }

  /** The names, as keys of an object: none may repeat. */
  keys(): readonly string[] {
    if (this.indices.size < this.names.length) for (const name of this.names) this.find(name);
    return this.names;
  }

  describe(): string {
    return `Its columns are ${this.names.map((name) => JSON.stringify(name)).join(', ')}.`;
  }

  /** What `make` gives for this layout, made once for each `key`. */
  cached<T>(make: (layout: Layout) => T, key: unknown = make): T {
    let value = this.decoders.get(key) as T | undefined;
    if (value === undefined) {
      value = make(this);
      if (this.decoders.size === MAX_DECODERS) this.decoders.clear();
      this.decoders.set(key, value);
    }
    return value;
  }
}

/** The cache is bounded by the size of the definitions, since one layout may have thousands of columns. */
const CACHE_BYTES = 1024 * 1024;
const CACHE_ENTRIES = 1024;
const layouts = new Map<string, Layout>();
let cachedBytes = 0;

/** The layout for these column definitions, each a packet's payload as Latin-1. */
export function layoutFor(
  definitions: string[],
  extendedMetadata: boolean,
  binary: boolean,
  zone: Zone,
): Layout {
  let key = `${Number(extendedMetadata)}${Number(binary)}${zone.name}`;
  for (const definition of definitions) key += `\u0000${definition.length}:${definition}`;
  let layout = layouts.get(key);
  if (layout === undefined) {
    layout = new Layout(definitions.map(ownBytes), extendedMetadata, binary, zone);
    cachedBytes += key.length;
  }
  layouts.delete(key);
  layouts.set(key, layout);
  while (cachedBytes > CACHE_BYTES || layouts.size > CACHE_ENTRIES) {
    const oldest = layouts.keys().next().value!;
    layouts.delete(oldest);
    cachedBytes -= oldest.length;
  }
  return layout;
}

/** Outside Buffer's shared pool, which a long-lived slice would pin. */
function ownBytes(latin1: string): Buffer {
  return Buffer.alloc(latin1.length, latin1, 'latin1');
}

import type { PacketReader } from '../protocol/packet-reader.js';
import type { Zone } from '../values/zone.js';
import { type Layout, layoutFor } from './layout.js';

/** Takes the column definitions of a result. While they match the layout that is expected, it only compares. */
export class LayoutReader {
  private count = 0;
  private index = 0;
  private expected: Layout | undefined = undefined;
  private definitions: string[] = [];
  private readonly extendedMetadata: boolean;

  constructor(extendedMetadata: boolean) {
    this.extendedMetadata = extendedMetadata;
  }

  start(count: number, expected: Layout | undefined): void {
    this.count = count;
    this.index = 0;
    this.expected = expected?.fields.length === count ? expected : undefined;
    if (this.definitions.length > 0) this.definitions = [];
  }

  /** Gives true after the last definition. */
  add(reader: PacketReader): boolean {
    const { expected, index } = this;
    if (expected === undefined || !matches(expected.definitions[index]!, reader)) {
      if (expected !== undefined) this.definitions = textsOf(expected).slice(0, index);
      this.expected = undefined;
      this.definitions.push(reader.buf.latin1Slice(reader.pos, reader.end));
    }
    return ++this.index === this.count;
  }

  finish(binary: boolean, zone: Zone): Layout {
    if (this.expected !== undefined) return inZone(this.expected, zone);
    const { definitions } = this;
    this.definitions = [];
    return layoutFor(definitions, this.extendedMetadata, binary, zone);
  }
}

/** The same columns, for a session that has since changed its time zone. */
export function inZone(layout: Layout, zone: Zone): Layout {
  if (layout.zone === zone || layout.zone.name === zone.name) return layout;
  return layoutFor(textsOf(layout), layout.extendedMetadata, layout.binary, zone);
}

function textsOf(layout: Layout): string[] {
  return layout.definitions.map((bytes) => bytes.toString('latin1'));
}

function matches(bytes: Buffer, { buf, pos, end }: PacketReader): boolean {
  const length = end - pos;
  if (bytes.length !== length) return false;
  for (let i = 0; i < length; i++) if (bytes[i] !== buf[pos + i]) return false;
  return true;
}

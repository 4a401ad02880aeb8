import type { PacketReader } from '../../impl/protocol/packet-reader.js';

/** A point. Every other shape is arrays of them. */
export interface TypeCastGeometry {
  /** The first coordinate. */
  x: number;
  /** The second coordinate. */
  y: number;
}

const SRID_SIZE = 4;
const POINT = 1;
const LINE = 2;
const POLYGON = 3;
const COLLECTION = 7;

/** Reads well-known binary into points and nested arrays. */
export function readGeometry(reader: PacketReader): unknown {
  const start = reader.span();
  if (reader.pos - start <= SRID_SIZE) return null;
  // A view of its own, so that a wrong count throws instead of reading the next value.
  const view = new DataView(reader.buf.buffer, reader.buf.byteOffset + start, reader.pos - start);
  let at = SRID_SIZE;
  let littleEndian = true;

  const uint32 = (): number => view.getUint32((at += 4) - 4, littleEndian);
  const double = (): number => view.getFloat64((at += 8) - 8, littleEndian);
  const point = (): TypeCastGeometry => ({ x: double(), y: double() });
  const list = (item: () => unknown): unknown[] => {
    const items: unknown[] = [];
    for (let count = uint32(); count > 0; count--) items.push(item());
    return items;
  };
  const shape = (): unknown => {
    littleEndian = view.getUint8(at++) !== 0;
    const type = uint32();
    if (type === POINT) return point();
    if (type === LINE) return list(point);
    if (type === POLYGON) return list(() => list(point));
    return type > POLYGON && type <= COLLECTION ? list(shape) : null;
  };
  return shape();
}

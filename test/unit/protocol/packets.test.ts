import { inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readField, sqlTypeName } from '../../../src/impl/protocol/field.js';
import { readEof, readOk } from '../../../src/impl/protocol/ok-packet.js';
import { PacketReader } from '../../../src/impl/protocol/packet-reader.js';
import { PacketWriter } from '../../../src/impl/protocol/packet-writer.js';
import { failure, SEEDED } from '../values/support.js';
import { framed, hex, MAX_FRAME } from './support.js';

const MALFORMED = 'ProtocolError MALFORMED_PACKET';
const reading = (text: string): PacketReader => PacketReader.of(hex(text));
const ascii = (text: string): string => Buffer.from(text).toString('hex');

function written(write: (writer: PacketWriter) => unknown): Buffer {
  const writer = new PacketWriter().begin();
  write(writer);
  writer.finish(0);
  return writer.take().subarray(4);
}

describe('a length', () => {
  it.each([
    [0, '00'],
    [250, 'fa'],
    [251, 'fc fb00'],
    [0xffff, 'fc ffff'],
    [0x10000, 'fd 000001'],
    [0xffffff, 'fd ffffff'],
    [0x1000000, 'fe 0000000100000000'],
    [Number.MAX_SAFE_INTEGER, 'fe ffffffffffff1f00'],
  ])('of %i travels as %s', (value, bytes) => {
    expect(written((writer) => writer.length(value))).toEqual(hex(bytes));
    expect(reading(bytes).exactLength()).toBe(value);
  });

  it.each(['', 'fb', 'ff', 'fc00', 'fd0000', 'fe00000000000000'])('cannot be "%s"', (bytes) => {
    expect(failure(() => reading(bytes).length())).toBe(MALFORMED);
  });

  it('does not reach into the next packet', () => {
    const reader = reading('03 6162 63');
    reader.end = 3;
    expect(failure(() => reader.string())).toBe(MALFORMED);
  });
});

describe('the writer', () => {
  it('writes any text as UTF-8 behind its length in bytes', () => {
    const unit = fc.constantFrom('a', '\0', '\x7f', '\x80', 'é', 'Ā', '€', '🐈');
    const texts = fc.oneof(
      fc.string({ unit, maxLength: 60, size: 'max' }),
      fc.string({ maxLength: 60, size: 'max' }),
    );
    const property = fc.property(texts, (text) => {
      const bytes = Buffer.from(text);
      expect(written((writer) => writer.string(text))).toEqual(Buffer.of(bytes.length, ...bytes));
    });
    fc.assert(property, SEEDED);
  });

  it("writes any safe integer in two's complement", () => {
    const property = fc.property(fc.maxSafeInteger(), (value) => {
      expect(written((writer) => writer.int64(value)).readBigInt64LE()).toBe(BigInt(value));
    });
    fc.assert(property, SEEDED);
  });

  it.each([
    [MAX_FRAME - 1, 255],
    [MAX_FRAME, 0],
    [2 * MAX_FRAME + 1, 1],
  ])('cuts a payload of %i bytes into frames, and counts them', (size, next) => {
    const payload = Buffer.alloc(size, 'seven b');
    const writer = new PacketWriter();
    expect(writer.begin().bytes(payload).finish(254)).toBe(next);
    expect(writer.take().equals(framed([payload], 254))).toBe(true);
  });

  it('sends nothing of a packet that was refused, and all of those around it', () => {
    const writer = new PacketWriter();
    writer.maxPayload = 4;
    writer.begin().text('one').finish(0);
    expect(failure(() => writer.begin().text('four').finish(0))).toBe('LimitError PACKET_TOO_LARGE');
    writer.begin().text('two').finish(0);
    expect(writer.take()).toEqual(hex(`03000000 ${ascii('one')} 03000000 ${ascii('two')}`));
  });

  it('leaves the bytes that were taken alone while it writes on', () => {
    const writer = new PacketWriter();
    const taken = Array.from({ length: 50 }, (_, i) => {
      writer.begin().bytes(Buffer.alloc(1000, i)).finish(0);
      return writer.take();
    });
    expect(taken.filter((bytes, i) => !bytes.equals(framed([Buffer.alloc(1000, i)])))).toEqual([]);
  });

  it('stores a short packet in a compressed frame, and deflates a long one', () => {
    const writer = new PacketWriter();
    writer.compress = true;
    writer.begin().uint8(0x0e).finish(0);
    expect(writer.take()).toEqual(hex('050000 00 000000  01000000 0e'));
    writer.begin().text('x'.repeat(252)).finish(0);
    const frame = writer.take();
    expect([frame.readUIntLE(0, 3), frame.readUIntLE(4, 3)]).toEqual([frame.length - 7, 256]);
    expect(inflateSync(frame.subarray(7))).toEqual(framed([Buffer.alloc(252, 'x')]));
  });
});

describe('an OK packet', () => {
  it('gives its counts, an id past 2^53 and its text', () => {
    expect(readOk(reading(`00 fc2c01 feffffffffffffffff 0300 0200 04${ascii('Rows')}`))).toEqual({
      affectedRows: 300,
      lastInsertID: 18446744073709551615n,
      status: 3,
      warnings: 2,
      info: 'Rows',
    });
  });

  it('gives the changes of the session, past a kind that the driver does not know', () => {
    const variable = `00 11 09${ascii('time_zone')} 06${ascii('+02:00')}`;
    const ok = readOk(reading(`00 00 00 0240 0000 00 1e ${variable} 63 02 ffff 01 05 04${ascii('shop')}`));
    expect(ok.changes).toEqual({ schema: 'shop', variables: new Map([['time_zone', '+02:00']]) });
  });

  it('has the status before the warnings, and an EOF packet after them', () => {
    expect(readOk(reading('fe 00 00 0a00 0500'))).toMatchObject({ status: 10, warnings: 5 });
    expect(readEof(reading('fe 0500 0a00'))).toMatchObject({ status: 10, warnings: 5 });
  });

  it('is refused when it is cut short', () => {
    expect(failure(() => readOk(reading('00 00 00 0200 00')))).toBe(MALFORMED);
  });
});

describe('a column definition', () => {
  const names = ['def', 'shop', 'f', 'film', 'len', 'length']
    .map((name) => `0${name.length}${ascii(name)}`)
    .join('');

  it('gives its names, type and flags', () => {
    expect(readField(reading(`${names} 0c 3f00 05000000 02 2100 00 0000`), false)).toMatchObject({
      db: 'shop',
      table: 'f',
      originalTable: 'film',
      name: 'len',
      originalName: 'length',
      charSet: 63,
      length: 5,
      kind: 'UShort',
      notNull: true,
      unsigned: true,
    });
  });

  it.each([
    ['VARCHAR', 'Text', '00 0c 2e00 28000000 fd 8000 00'],
    ['VARBINARY', 'Blob', '00 0c 3f00 0a000000 fd 8000 00'],
    ['ENUM', 'Text', '00 0c 2d00 04000000 fe 0001 00'],
    ['DECIMAL(5,2)', 'Decimal', '00 0c 3f00 07000000 f6 0000 02'],
    ['BIT(1)', 'Bit', '00 0c 3f00 01000000 10 2000 00'],
    ['BIT(9)', 'ULong', '00 0c 3f00 09000000 10 2000 00'],
    ['JSON', 'Json', `06 01 04${ascii('json')} 0c 2e00 ffffffff fc 9000 00`],
    ['UUID', 'Text', `06 00 04${ascii('uuid')} 0c 2d00 90000000 fe a000 00`],
  ])("of %s, with MariaDB's extended metadata, has the kind %s", (name, kind, rest) => {
    const field = readField(reading(`${names} ${rest} 0000`), true);
    expect([sqlTypeName(field), field.kind]).toEqual([name, kind]);
  });
});

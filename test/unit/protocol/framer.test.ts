import { deflateSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Framer, type FrameLimits } from '../../../src/impl/protocol/framer.js';
import { failure, SEEDED } from '../values/support.js';
import { framed, hex, MAX_FRAME, readSizes, split } from './support.js';

function makeFramer(limits: Partial<FrameLimits> = {}) {
  const packets: Buffer[] = [];
  const framer = new Framer(
    { packet: (reader) => void packets.push(Buffer.from(reader.rest())), drained: () => undefined },
    { maxPacketSize: Infinity, maxInflatedSize: Infinity, ...limits },
  );
  /** As a socket does, it fills the space that it is given. */
  const feed = (...reads: Buffer[]): void => {
    for (const read of reads) {
      for (let at = 0; at < read.length;) {
        const count = read.copy(framer.input.space(), 0, at);
        at += count;
        framer.input.end += count;
        framer.run();
      }
    }
  };
  return { framer, packets, feed };
}

function compressedFrame(sequence: number, bytes: Buffer, deflate = true): Buffer {
  const body = deflate ? deflateSync(bytes) : bytes;
  const header = Buffer.of(0, 0, 0, sequence & 0xff, 0, 0, 0);
  header.writeUIntLE(body.length, 0, 3);
  header.writeUIntLE(deflate ? bytes.length : 0, 4, 3);
  return Buffer.concat([header, body]);
}

const asText = (packets: readonly Buffer[]): string[] => packets.map((packet) => packet.toString('latin1'));

/** Short ones of any bytes, and a few that outgrow the first read buffer. */
const payloads = fc.array(
  fc.oneof(
    { weight: 9, arbitrary: fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes)) },
    { weight: 1, arbitrary: fc.nat(20_000).map((size) => Buffer.alloc(size, `${size} `)) },
  ),
);

describe('however the bytes are split', () => {
  it('the same packets come out', () => {
    const property = fc.property(payloads, fc.nat(255), readSizes, (sent, sequence, sizes) => {
      const { framer, packets, feed } = makeFramer();
      framer.sequence = sequence;
      feed(...split(framed(sent, sequence), sizes));
      expect(asText(packets)).toEqual(asText(sent));
    });
    fc.assert(property, SEEDED);
  });

  it('the same packets come out of compressed frames, wherever those begin and end', () => {
    const frameSizes = fc
      .array(fc.integer({ min: 1, max: 5000 }), { minLength: 1 })
      .map((some) => [...some, 999]);
    const property = fc.property(payloads, frameSizes, readSizes, (sent, cuts, sizes) => {
      const { framer, packets, feed } = makeFramer();
      framer.startCompression();
      const frames = split(framed(sent), cuts).map((bytes, i) => compressedFrame(i, bytes, i % 2 === 0));
      feed(...split(Buffer.concat(frames), sizes));
      expect(asText(packets)).toEqual(asText(sent));
    });
    fc.assert(property, { ...SEEDED, numRuns: 300 });
  });

  it('rows that are taken in fragments add up to the same', () => {
    const property = fc.property(
      payloads,
      readSizes,
      fc.integer({ min: 1, max: 999 }),
      (tails, sizes, bite) => {
        const rows = asText(tails).map((tail) => `\0${tail}`);
        const { framer, packets, feed } = makeFramer();
        const taken = [''];
        framer.fragments = {
          fragment(buf, start, end) {
            const count = Math.min(bite, end - start);
            taken.push(taken.pop()! + buf.toString('latin1', start, start + count));
            return count;
          },
          packetEnd: () => void taken.push(''),
        };
        feed(...split(framed([...rows, '\xfe\0\0'].map((text) => Buffer.from(text, 'latin1'))), sizes));
        expect([taken, asText(packets)]).toEqual([[...rows, ''], ['\xfe\0\0']]);
      },
    );
    fc.assert(property, { ...SEEDED, numRuns: 300 });
  });

  it.each([MAX_FRAME - 1, MAX_FRAME, MAX_FRAME + 1, 2 * MAX_FRAME])(
    'a payload of %i bytes is whole, with a cut in each header',
    (size) => {
      const payload = Buffer.alloc(size, 'seven b');
      const { packets, feed } = makeFramer();
      feed(...split(framed([payload, hex('2a')]), [2, MAX_FRAME + 2]));
      expect([packets.length, packets[0]!.equals(payload), packets[1]]).toEqual([2, true, hex('2a')]);
    },
  );
});

describe('packet numbers', () => {
  it('wrap after 255', () => {
    const { framer, packets, feed } = makeFramer();
    framer.sequence = 255;
    feed(hex('010000ff 61  01000000 62'));
    expect(asText(packets)).toEqual(['a', 'b']);
  });

  it('may not skip or repeat', () => {
    for (const second of ['01000002 62', '01000000 62']) {
      const { packets, feed } = makeFramer();
      expect(failure(() => feed(hex(`01000000 61 ${second}`)))).toBe('ProtocolError PACKETS_OUT_OF_ORDER');
      expect(asText(packets)).toEqual(['a']);
    }
  });

  it('are checked on each frame of a long packet', () => {
    const bytes = framed([Buffer.alloc(MAX_FRAME + 1)]);
    bytes[4 + MAX_FRAME + 3] = 2;
    expect(failure(() => makeFramer().feed(bytes))).toBe('ProtocolError PACKETS_OUT_OF_ORDER');
  });

  it('are checked on compressed frames', () => {
    const { framer, feed } = makeFramer();
    framer.startCompression();
    expect(failure(() => feed(compressedFrame(1, hex('01000000 61'))))).toBe(
      'ProtocolError PACKETS_OUT_OF_ORDER',
    );
  });

  it('do not hide the error of a server that is hanging up', () => {
    const { packets, feed } = makeFramer();
    feed(hex('03000009 ff1d04'));
    expect(packets).toEqual([hex('ff1d04')]);
  });
});

it('refuses a packet over the limit before its body has arrived', () => {
  const { packets, feed } = makeFramer({ maxPacketSize: 3 });
  expect(failure(() => feed(hex('03000000 616263  04000001 61')))).toBe('LimitError PACKET_TOO_LARGE');
  expect(asText(packets)).toEqual(['abc']);
});

it('stops between two packets of one read while it is paused', () => {
  const { framer, feed } = makeFramer();
  const seen: number[] = [];
  framer.receiver = {
    packet(reader) {
      seen.push(reader.uint8());
      framer.pauses++;
    },
    drained: () => undefined,
  };
  feed(framed([hex('01'), hex('02')]));
  expect(seen).toEqual([1]);
  framer.pauses = 0;
  framer.run();
  expect(seen).toEqual([1, 2]);
});

it.each([
  ['is no zlib data', hex('030000 00 400000 616263'), 'ProtocolError MALFORMED_PACKET'],
  [
    'is shorter than it says',
    compressedFrame(0, Buffer.alloc(9)).fill(10, 4, 5),
    'ProtocolError MALFORMED_PACKET',
  ],
  [
    'is longer than it says',
    compressedFrame(0, Buffer.alloc(9)).fill(8, 4, 5),
    'LimitError INFLATED_TOO_LARGE',
  ],
  ['says more than the limit', hex('ffffff 00 650000'), 'LimitError INFLATED_TOO_LARGE'],
])('refuses a compressed frame that %s', (_, frame, expected) => {
  const { framer, feed } = makeFramer({ maxInflatedSize: 100 });
  framer.startCompression();
  expect(failure(() => feed(frame))).toBe(expected);
});

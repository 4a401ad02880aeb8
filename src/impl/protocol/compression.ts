import { LimitError, ProtocolError } from '../errors.js';
import { MAX_FRAME } from './constants.js';
import type { ReadBuffer } from './read-buffer.js';

/** Compressed length (3 bytes), sequence number, inflated length (3 bytes; 0 for bytes stored as they are). */
const HEADER_SIZE = 7;
/** Below this, zlib's own header eats the gain. */
const MIN_DEFLATED = 50;

/** Wraps the bytes of one packet. Each packet gets frames of its own, as a server reads one command a frame. */
export function deflateFrames(bytes: Buffer, sequence: number): Buffer[] {
  const zlib = process.getBuiltinModule('node:zlib');
  const frames: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += MAX_FRAME) {
    const plain = bytes.subarray(at, at + MAX_FRAME);
    const deflated = plain.length < MIN_DEFLATED ? plain : zlib.deflateSync(plain);
    const body = deflated.length < plain.length ? deflated : plain;
    const frame = Buffer.allocUnsafe(HEADER_SIZE + body.length);
    frame.writeUIntLE(body.length, 0, 3);
    frame[3] = (sequence + frames.length) & 0xff;
    frame.writeUIntLE(body === plain ? 0 : plain.length, 4, 3);
    body.copy(frame, HEADER_SIZE);
    frames.push(frame);
  }
  return frames;
}

/** Takes the next whole frame off `input`. The bytes may lie in `input`, so use them before it moves. */
export function inflateFrame(
  input: ReadBuffer,
  limit: number,
): { sequence: number; bytes: Buffer } | undefined {
  const { buf, start } = input;
  input.wanted = HEADER_SIZE;
  if (input.end - start < HEADER_SIZE) return undefined;
  const claimed = buf.readUIntLE(start + 4, 3);
  if (claimed > limit) {
    throw new LimitError(
      'INFLATED_TOO_LARGE',
      `A compressed packet inflates to ${claimed} bytes, more than maxInflatedSize (${limit}).`,
    );
  }
  input.wanted += buf.readUIntLE(start, 3);
  if (input.end - start < input.wanted) return undefined;
  input.start += input.wanted;
  input.wanted = 0;
  const body = buf.subarray(start + HEADER_SIZE, input.start);
  return { sequence: buf[start + 3]!, bytes: claimed === 0 ? body : inflate(body, claimed) };
}

function inflate(body: Buffer, claimed: number): Buffer {
  let bytes: Buffer;
  try {
    bytes = process.getBuiltinModule('node:zlib').inflateSync(body, { maxOutputLength: claimed });
  } catch (cause) {
    if ((cause as { code?: unknown }).code === 'ERR_BUFFER_TOO_LARGE') {
      throw new LimitError(
        'INFLATED_TOO_LARGE',
        `A compressed packet inflates past its stated ${claimed} bytes.`,
      );
    }
    throw new ProtocolError('MALFORMED_PACKET', 'The server sent a packet that zlib cannot inflate.', {
      cause,
    });
  }
  if (bytes.length === claimed) return bytes;
  throw new ProtocolError('MALFORMED_PACKET', `A packet inflated to ${bytes.length} bytes, not ${claimed}.`);
}

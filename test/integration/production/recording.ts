import { createConnection } from 'node:net';
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Address } from '../../support/proxy.js';

/** What a server said in one go, and how many bytes it had heard by then. */
export interface Speech {
  readonly heard: number;
  readonly bytes: Buffer;
}

/** A stream to the server that adds to `speeches` all that it says. */
export function recordingSocket({ host, port }: Address, speeches: Speech[]): Duplex {
  const socket = createConnection({ host, port, noDelay: true });
  return socket.on('data', (chunk: Buffer) => {
    const heard = socket.bytesWritten;
    const earlier = speeches.at(-1)?.heard === heard ? [speeches.pop()!.bytes] : [];
    speeches.push({ heard, bytes: Buffer.concat([...earlier, chunk]) });
  });
}

/** A stream that makes each speech once the client has had its turn, and then hangs up. */
export function replayingSocket(speeches: readonly Speech[]): Duplex {
  let heard = 0;
  const socket = new Duplex({
    read: () => undefined,
    write(chunk: Buffer, _encoding, done) {
      heard += chunk.length;
      done();
    },
  });
  const play = async (): Promise<void> => {
    for (const speech of speeches) {
      // A client that was misled may never say as much as the recorded one.
      for (let turn = 0; turn === 0 || (turn < 5 && heard < speech.heard); turn++) await nextTurn();
      if (socket.destroyed) return;
      socket.push(speech.bytes);
    }
    await nextTurn();
    socket.push(null);
  };
  void play();
  return socket;
}

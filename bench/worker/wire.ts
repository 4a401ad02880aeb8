import { connect, type Socket } from 'node:net';

/** Sees the start of a packet's payload at `at`, and gives the outcome if that packet ends the response. */
export type Listener = (data: Buffer, at: number, length: number) => number | undefined;

interface Waiter {
  readonly listener: Listener;
  readonly resolve: (outcome: number) => void;
}

const HEADER = 4;
/** As much of a payload as a listener may read. */
const VISIBLE = 9;
const ERR = 0xff;

/** Steps from packet header to packet header, and does nothing else. Any failure ends the process. */
export class Wire {
  readonly #socket: Socket;
  readonly #waiters: Waiter[] = [];
  #skip = 0;
  #carried: Buffer | undefined;

  constructor(host: string, port: number) {
    const buffer = Buffer.allocUnsafe(256 * 1024);
    const callback = (size: number): boolean => {
      this.#receive(buffer.subarray(0, size));
      return true;
    };
    this.#socket = connect({ host, port, onread: { buffer, callback } }).setNoDelay();
  }

  expect(listener: Listener): Promise<number> {
    return new Promise((resolve) => this.#waiters.push({ listener, resolve }));
  }

  /** The packets of one tick leave in one write. */
  send(payload: Buffer, sequence = 0): void {
    const packet = Buffer.allocUnsafe(HEADER + payload.length);
    packet.writeUInt32LE(payload.length + sequence * 2 ** 24);
    payload.copy(packet, HEADER);
    if (this.#socket.writableCorked === 0) {
      this.#socket.cork();
      process.nextTick(() => this.#socket.uncork());
    }
    this.#socket.write(packet);
  }

  end(): void {
    this.#socket.end();
  }

  #receive(chunk: Buffer): void {
    const data = this.#carried ? Buffer.concat([this.#carried, chunk]) : chunk;
    let at = this.#skip;
    while (at + HEADER <= data.length) {
      const length = data.readUIntLE(at, 3);
      const start = at + HEADER;
      if (start + Math.min(length, VISIBLE) > data.length) break;
      const waiter = this.#waiters[0];
      if (!waiter || data[start] === ERR) {
        throw new Error(`The floor did not expect: ${data.toString('utf8', start, start + length)}`);
      }
      const outcome = waiter.listener(data, start, length);
      if (outcome !== undefined) this.#waiters.shift()?.resolve(outcome);
      at = start + length;
    }
    this.#skip = Math.max(at - data.length, 0);
    this.#carried = at < data.length ? Buffer.from(data.subarray(at)) : undefined;
  }
}

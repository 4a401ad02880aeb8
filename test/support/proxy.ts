import { once } from 'node:events';
import { createConnection, createServer, type AddressInfo, type Socket } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onTestFinished } from 'vitest';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** Listens on loopback until the calling test ends. */
export async function listenOnLoopback(onSocket: (socket: Socket) => void): Promise<Address> {
  const sockets = new Set<Socket>();
  const listener = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => undefined).on('close', () => sockets.delete(socket));
    onSocket(socket);
  });
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    listener.close();
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return { host: '127.0.0.1', port: (listener.address() as AddressInfo).port };
}

/** One direction of a proxied connection. It has backpressure, as a wire has. */
export class Flow {
  /** How many bytes have passed. */
  passed = 0;
  /** The first 64 KiB or so that passed, as Latin-1. */
  text = '';
  /** Passes one byte in each turn of the event loop. */
  dribbles = false;
  readonly #from: Socket;
  readonly #to: Socket;
  readonly #held: Buffer[] = [];
  #ended = false;
  #stalled = false;
  #pumping = false;
  #limit: { offset: number; act: () => void } | undefined;
  #watched: { text: string; act: () => void } | undefined;

  constructor(from: Socket, to: Socket) {
    this.#from = from;
    this.#to = to;
    from.on('data', (chunk: Buffer) => {
      if (this.#held.push(chunk) > 4) from.pause();
      void this.#pump();
    });
    from.on('close', () => {
      this.#ended = true;
      void this.#pump();
    });
    to.on('drain', () => void this.#pump());
  }

  /** Whether bytes are waiting to pass. */
  get holding(): boolean {
    return this.#held.length > 0;
  }

  /** Lets `count` more bytes pass, and acts before the one after them. */
  after(count: number, act: () => void): void {
    this.#limit = { offset: this.passed + count, act };
  }

  /** Acts before the next read that holds `text` passes. */
  before(text: string, act: () => void): void {
    this.#watched = { text, act };
  }

  /** Passes nothing until `resume`, not even a hang-up. */
  stall(): void {
    this.#stalled = true;
  }

  resume(): void {
    this.#stalled = false;
    void this.#pump();
  }

  async #pump(): Promise<void> {
    if (this.#pumping) return;
    this.#pumping = true;
    while (this.holding && !this.#stalled && !this.#to.writableNeedDrain) {
      this.#step(this.#held[0]!);
      if (this.dribbles) await nextTurn();
    }
    this.#pumping = false;
    if (this.holding || this.#stalled) return;
    if (this.#ended) this.#to.end();
    else this.#from.resume();
  }

  #step(chunk: Buffer): void {
    const limit = this.#limit;
    const watched = this.#watched;
    if (limit?.offset === this.passed) {
      this.#limit = undefined;
      limit.act();
    } else if (watched !== undefined && chunk.includes(watched.text)) {
      this.#watched = undefined;
      watched.act();
    } else {
      const piece = chunk.subarray(0, this.dribbles ? 1 : limit && limit.offset - this.passed);
      if (piece.length === chunk.length) this.#held.shift();
      else this.#held[0] = chunk.subarray(piece.length);
      this.passed += piece.length;
      if (this.text.length < 0x10000) this.text += piece.toString('latin1');
      this.#to.write(piece);
    }
  }
}

/** One client's way through the proxy. */
export class Wire {
  readonly toServer: Flow;
  readonly toClient: Flow;
  readonly #client: Socket;
  readonly #server: Socket;

  constructor(client: Socket, { host, port }: Address) {
    this.#client = client;
    this.#server = createConnection({ host, port, noDelay: true }).on('error', () => undefined);
    this.toServer = new Flow(client, this.#server);
    this.toClient = new Flow(this.#server, client);
  }

  /** Whether the client's side is closed. */
  get closed(): boolean {
    return this.#client.destroyed;
  }

  /** Goes silent, as a pulled cable does. */
  stall(): void {
    this.toServer.stall();
    this.toClient.stall();
  }

  /** Hangs up on both sides, behind the bytes that have passed. */
  cut(): void {
    this.stall();
    for (const socket of [this.#client, this.#server]) socket.end(() => socket.destroy());
  }

  /** Sends the client a TCP reset. */
  reset(): void {
    this.stall();
    this.#client.resetAndDestroy();
    this.#server.destroy();
  }

  destroy(): void {
    this.#client.destroy();
    this.#server.destroy();
  }
}

export interface FaultProxy {
  readonly address: Address;
  /** Every connection so far, oldest first. */
  readonly wires: readonly Wire[];
  readonly latest: Wire;
  /** Where new connections go. */
  target: Address;
  /** Sees each new connection before a byte has passed. */
  onWire: ((wire: Wire) => void) | undefined;
}

/** A proxy to a test server that cuts, stalls and slows connections. It ends with the calling test. */
export async function startProxy(target: Address): Promise<FaultProxy> {
  const wires: Wire[] = [];
  onTestFinished(() => {
    for (const wire of wires) wire.destroy();
  });
  const proxy: FaultProxy = {
    address: await listenOnLoopback((client) => {
      const wire = new Wire(client, proxy.target);
      wires.push(wire);
      proxy.onWire?.(wire);
    }),
    wires,
    get latest() {
      return wires.at(-1)!;
    },
    target,
    onWire: undefined,
  };
  return proxy;
}

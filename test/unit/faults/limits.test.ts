import { pipeline } from 'node:stream/promises';
import { deflateSync } from 'node:zlib';
import { connect, type ConnectionOptions } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { runUnderHeapCap } from '../../support/child.js';
import { forbidStrayErrors, outcome, times } from '../../support/faults.js';
import { COLUMN, END, OK, startScriptedServer, uint24 } from '../../support/scripted-server.js';
import type { Peer, Script } from '../../support/scripted-server.js';
import type { Report, Task } from './limits-child.js';

forbidStrayErrors();

const MAX_FRAME = 0xffffff;
const SWITCH = '\xfemysql_native_password\0abcdefghijklmnopqrst\0';

async function runChild(
  script: Script,
  options: ConnectionOptions = {},
  task?: Partial<Task>,
): Promise<Report> {
  const config = { ...(await startScriptedServer(script)), ...options };
  return await runUnderHeapCap(new URL('limits-child.ts', import.meta.url), { config, ...task });
}

/** Sends frames for as long as the client takes them. */
function flood(peer: Peer, frame: (sequence: number) => Buffer[]): void {
  function* frames(): Generator<Buffer> {
    for (;;) yield* frame(peer.sequence++ & 0xff);
  }
  pipeline(frames, peer.socket).catch(() => undefined);
}

function compressedFrame(sequence: number, body: Buffer, inflatedSize: number): Buffer[] {
  const header = uint24(body.length) + String.fromCharCode(sequence) + uint24(inflatedSize);
  return [Buffer.from(header, 'latin1'), body];
}

describe('under a heap cap of 256 MB, the default limits stop', () => {
  it('a packet without end', async () => {
    const body = Buffer.alloc(MAX_FRAME, 1);
    const command = (peer: Peer): void =>
      flood(peer, (sequence) => [Buffer.of(255, 255, 255, sequence), body]);
    expect((await runChild({ command })).outcome).toBe('LimitError PACKET_TOO_LARGE');
  });

  it('a packet without end that costs the server little, being compressed', async () => {
    const body = deflateSync(Buffer.alloc(MAX_FRAME, 0xff));
    const command = (peer: Peer): void =>
      flood(peer, (sequence) => compressedFrame(sequence, body, MAX_FRAME));
    expect((await runChild({ command }, { compress: true })).outcome).toBe('LimitError PACKET_TOO_LARGE');
  });

  it('a frame that inflates to 300 MB, and says 100 bytes', async () => {
    const body = deflateSync(Buffer.alloc(300_000_000), { level: 1 });
    const command = (peer: Peer): void => flood(peer, (sequence) => compressedFrame(sequence, body, 100));
    const { outcome, bufferBytes } = await runChild({ command }, { compress: true });
    expect(outcome).toBe('LimitError INFLATED_TOO_LARGE');
    expect(bufferBytes).toBeLessThan(20_000_000);
  });

  it('a result of 2^40 columns', async () => {
    const report = await runChild({ command: (peer) => peer.send('\xfe\0\0\0\0\0\x01\0\0') });
    expect(report.outcome).toBe('LimitError TOO_MANY_COLUMNS');
  });

  it('a prepared statement of 65 535 columns', async () => {
    const command = (peer: Peer): void => peer.send('\0\x01\0\0\0\xff\xff\0\0\0\0\0');
    expect((await runChild({ command }, {}, { prepared: true })).outcome).toBe('LimitError TOO_MANY_COLUMNS');
  });

  it.for([
    ['columns', '\xfc\0\x40', false],
    ['parameters', '\0\x01\0\0\0\0\0\xff\xff\0\0\0', true],
  ] as const)('thousands of %s with definitions of 500 kB', async ([, head, prepared]) => {
    const command = (peer: Peer): void => {
      peer.send(head);
      flood(peer, (sequence) => {
        const payload = COLUMN.replace(
          '\x01c',
          `\xfd${uint24(500_000)}${String(sequence % 10).repeat(500_000)}`,
        );
        return [Buffer.from(uint24(payload.length) + String.fromCharCode(sequence) + payload, 'latin1')];
      });
    };
    expect((await runChild({ command }, {}, { prepared })).outcome).toBe('LimitError TOO_MANY_COLUMNS');
  });

  it('a login without end, at its 16th round', async () => {
    let rounds = 0;
    const login = (peer: Peer): boolean => {
      rounds++;
      peer.send(SWITCH);
      return false;
    };
    expect([(await runChild({ login })).outcome, rounds]).toEqual(['LimitError TOO_MANY_LOGIN_ROUNDS', 16]);
  });
});

describe('a length that is merely claimed', () => {
  it.for<[string, string, ConnectionOptions]>([
    ['by a packet', `\xfe\xff\xff\x01${'x'.repeat(20_000)}`, {}],
    ['by a compressed frame', `\xff\xff\xff\x01\xff\xff\xff${'x'.repeat(20_000)}`, { compress: true }],
  ])('allocates nothing: 40 claims of 16 MB %s', async ([, claim, options]) => {
    const command = (peer: Peer, payload: string): void =>
      payload.endsWith('1') ? peer.raw(claim) : peer.send('\x01', COLUMN, END);
    const { outcome, bufferBytes } = await runChild({ command }, options, { waiting: 40 });
    expect(outcome).toBe('ok');
    expect(bufferBytes).toBeLessThan(20_000_000);
  });

  it('by a value of 4 GB in a short row is a protocol error', async () => {
    const command = (peer: Peer): void =>
      peer.send('\x02', COLUMN, COLUMN, '\0\xfe\xff\xff\xff\xff\0\0\0\0x', END);
    const { outcome, bufferBytes } = await runChild({ command });
    expect(outcome).toBe('ProtocolError MALFORMED_PACKET');
    expect(bufferBytes).toBeLessThan(20_000_000);
  });
});

describe('a limit that is set', () => {
  const rowOf2000 = (peer: Peer): void => peer.send('\x01', COLUMN, `\xfc\xcd\x07${'x'.repeat(1997)}`, END);
  const frameOf2000 = (peer: Peer): void => {
    const packet = Buffer.from(`${uint24(1996)}\x01${OK}\xfc\xc2\x07${'x'.repeat(1986)}`, 'latin1');
    peer.socket.write(Buffer.concat(compressedFrame(1, deflateSync(packet), 2000)));
  };
  const threeColumns = (peer: Peer): void => peer.send('\x03', ...times(3, () => COLUMN), END);

  it.for<[keyof ConnectionOptions, number, (peer: Peer) => void, string, string]>([
    ['maxPacketSize', 2000, rowOf2000, 'ok', 'PACKET_TOO_LARGE'],
    ['maxInflatedSize', 2000, frameOf2000, 'WrongFunctionError NO_RESULT', 'INFLATED_TOO_LARGE'],
    ['maxColumns', 3, threeColumns, 'ok', 'TOO_MANY_COLUMNS'],
  ])(
    'in %s allows %i and closes the connection for one more',
    async ([option, size, command, fits, code]) => {
      const config = { ...(await startScriptedServer({ command })), compress: option === 'maxInflatedSize' };
      await using roomy = await connect({ ...config, [option]: size });
      await using tight = await connect({ ...config, [option]: size - 1 });
      expect([await outcome(roomy.queryAll('SELECT 1')), roomy.closed]).toEqual([fits, false]);
      expect([await outcome(tight.queryAll('SELECT 1')), tight.closed]).toEqual([`LimitError ${code}`, true]);
    },
  );

  it('in maxLoginRounds allows 3 and refuses one more', async () => {
    const login = (peer: Peer): boolean => {
      const over = peer.sequence === 6;
      peer.send(over ? OK : SWITCH);
      return over;
    };
    const address = await startScriptedServer({ login });
    await using conn = await connect({ ...address, maxLoginRounds: 3 });
    expect(conn.threadId).toBe(7);
    expect(await outcome(connect({ ...address, maxLoginRounds: 2 }))).toBe(
      'LimitError TOO_MANY_LOGIN_ROUNDS',
    );
  });

  it('is blamed on the command that passed it, not on those behind it', async () => {
    const address = await startScriptedServer({ command: rowOf2000 });
    await using conn = await connect({ ...address, maxPacketSize: 1999 });
    expect(await Promise.all([outcome(conn.queryAll('SELECT 1')), outcome(conn.exec('DO 1'))])).toEqual([
      'LimitError PACKET_TOO_LARGE',
      'ConnectionError CONNECTION_CLOSED',
    ]);
  });
});

import { fileURLToPath } from 'node:url';
import { connect, createPool, t } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { eventually, forbidStrayErrors, outcome } from '../../support/faults.js';
import { COLUMN, END, OK, startScriptedServer, type Peer } from '../../support/scripted-server.js';

forbidStrayErrors();

describe('a server that asks for a local file', () => {
  const path = fileURLToPath(import.meta.url);
  const LOAD = `LOAD DATA LOCAL INFILE '${path}' INTO TABLE t`;

  /** Asks for this very file `requests` times in answer to a statement, and keeps what it is sent. */
  async function startGreedyServer(requests = 1) {
    const uploads: string[] = [];
    const address = await startScriptedServer({
      command(peer, payload) {
        if (!payload.startsWith('\x03')) uploads.push(payload);
        if (payload.startsWith('\x03') || payload === '') peer.send(requests-- > 0 ? `\xfb${path}` : OK);
      },
    });
    return { address, uploads };
  }

  it('in answer to a SELECT gets nothing, and is hung up on', async () => {
    const { address, uploads } = await startGreedyServer();
    await using conn = await connect(address);
    expect(await outcome(conn.queryAll('SELECT 1'))).toBe('ProtocolError UNEXPECTED_PACKET');
    expect([conn.closed, uploads]).toEqual([true, []]);
  });

  it('gets an empty one, even if the statement names that file', async () => {
    const { address, uploads } = await startGreedyServer();
    await using conn = await connect(address);
    expect(await outcome(conn.exec(LOAD))).toBe('UsageError INFILE_NOT_GIVEN');
    expect(uploads).toEqual(['']);
  });

  it('gets the stream that the caller gave, and that only once', async () => {
    const { address, uploads } = await startGreedyServer(2);
    await using conn = await connect(address);
    expect(await outcome(conn.exec(LOAD, undefined, { infile: ['given'] }))).toBe(
      'UsageError INFILE_NOT_GIVEN',
    );
    expect(uploads).toEqual(['given', '', '']);
  });
});

describe('a server that breaks the protocol', () => {
  it.for<[string, (peer: Peer) => void, string]>([
    ['an empty packet', (peer) => peer.send(''), 'MALFORMED_PACKET'],
    ['a wrong packet number', (peer) => peer.raw(`\x07\0\0\x05${OK}`), 'PACKETS_OUT_OF_ORDER'],
    ['an error packet that is cut short', (peer) => peer.send('\xff\x01'), 'MALFORMED_PACKET'],
    ['too few column definitions', (peer) => peer.send('\x02', COLUMN, END), 'MALFORMED_PACKET'],
    [
      'a row with too few values',
      (peer) => peer.send('\x02', COLUMN, COLUMN, '\x01a', END),
      'MALFORMED_PACKET',
    ],
    [
      'a row that went missing',
      (peer) => {
        peer.send('\x01', COLUMN, '\x01a');
        peer.sequence++;
        peer.send('\x01c', END);
      },
      'PACKETS_OUT_OF_ORDER',
    ],
  ])('with %s is hung up on', async ([, command, code]) => {
    await using conn = await connect(await startScriptedServer({ command }));
    expect([await outcome(conn.queryAll('SELECT 1')), conn.closed]).toEqual([`ProtocolError ${code}`, true]);
  });

  it("by answering twice does not get its second answer to a pool's next caller", async () => {
    const address = await startScriptedServer({
      command(peer, payload) {
        peer.send('\x01', COLUMN, `\x01${payload.slice(-1)}`, END, '\x01', COLUMN, '\x05extra', END);
      },
    });
    await using pool = createPool({ ...address, maxConcurrency: 1 });
    const rows = await Promise.all([1, 2, 3].map((n) => pool.queryRowTuple([t.text], `SELECT ${n}`)));
    expect(rows).toEqual([['1'], ['2'], ['3']]);
  });

  it('by speaking unasked is hung up on, and the next command says why', async () => {
    const peers: Peer[] = [];
    const command = (peer: Peer): void => {
      peers.push(peer);
      peer.send(OK);
    };
    await using conn = await connect(await startScriptedServer({ command }));
    await conn.pingServer();
    peers[0]!.send(OK);
    await eventually(() => expect(conn.closed).toBe(true));
    await expect(conn.pingServer()).rejects.toThrow('a packet that answers no command');
  });

  it('by garbling the answer to COMMIT leaves the outcome unknown', async () => {
    await using conn = await connect(await startScriptedServer({ command: (peer) => peer.send('\0') }));
    expect(await outcome(conn.exec('COMMIT'))).toBe('ConnectionError COMMIT_OUTCOME_UNKNOWN');
  });
});

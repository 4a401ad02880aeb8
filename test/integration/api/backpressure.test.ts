import type { Connection } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { eventually, outcome } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server } from '../../support/server.js';
import { Admin, apis } from './support.js';

const admin = new Admin('CREATE TABLE file (body LONGBLOB)');

const INSERT = 'INSERT INTO file VALUES (?)';
const MEBIBYTE = Buffer.alloc(1 << 20, 'x');

const uploads: [string, (conn: Connection, source: Iterable<Buffer>) => Promise<unknown>][] = [
  [
    'an argument in chunks',
    async (conn, stream) => {
      const insert = await conn.prepare(INSERT);
      insert.setArg(0, null, { stream });
      await conn.exec(insert);
    },
  ],
  [
    'LOAD DATA LOCAL',
    (conn, infile) => conn.exec("LOAD DATA LOCAL INFILE 'x' INTO TABLE file", undefined, { infile }),
  ],
  [
    'execBatch',
    (conn, source) => {
      function* rows() {
        for (const bytes of source) yield [bytes];
      }
      return conn.execBatch(INSERT, rows());
    },
  ],
];

describe.each(apis)('in the $name API', (api) => {
  it.each(uploads)('%s reads no further than the wire takes, and closes its source', async (_, upload) => {
    const proxy = await startProxy(server);
    const conn = await api.entry.connect({ ...admin.config, ...proxy.address });
    const wire = proxy.latest;
    let taken = 0;
    let closed = false;
    function* source() {
      wire.stall();
      try {
        for (; taken < 200; taken++) yield MEBIBYTE;
      } finally {
        closed = true;
      }
    }
    const sent = outcome(upload(conn, source()));
    await eventually(() => expect(wire.toServer.holding).toBe(true));
    for (let turn = 0; turn < 100; turn++) await admin.conn.pingServer();
    wire.reset();
    expect(await sent).toMatch(/^ConnectionError/);
    await eventually(() => expect(closed).toBe(true));
    // The sockets' own buffers take a few.
    expect(taken).toBeLessThan(64);
  });
});

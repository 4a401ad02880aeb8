import { t, type ConnectionOptions } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { eventually, forbidStrayErrors, outcomes, tally, times } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import { int, LOST, manyRows, open } from './support.js';

forbidStrayErrors();
const { config } = useDatabase();

/** 2000 of them are many times what the socket buffers of both sides hold. */
const FILLER = 'x'.repeat(32_000);

describe('full socket buffers', () => {
  it.for<[string, ConnectionOptions]>([
    ['TCP', {}],
    ['a Unix socket', { socketPath: server.socketPath }],
    ['TLS', { ssl: 'required' }],
    ['compression', { compress: true }],
  ])('do not stop 2000 large pipelined commands with large results, over %s', async ([, options]) => {
    const conn = await open({ ...config, ...options });
    const echoes = times(2000, async (i) => {
      const args = i % 2 === 0 ? [String(i), FILLER] : undefined;
      const sql = args ? 'SELECT CONCAT(?, ?) AS echo' : `SELECT '${i}${FILLER}' AS echo`;
      const [echo] = (await conn.queryRowTuple([t.text], sql, args))!;
      return echo === `${i}${FILLER}` ? 'own' : 'wrong';
    });
    expect(tally(await Promise.all(echoes))).toEqual({ own: 2000 });
  });

  it('do not stop large commands that are issued behind a range that nobody reads', async () => {
    const conn = await open(config);
    const range = await conn.query(`SELECT REPEAT('x', 3000) FROM ${manyRows(4)}`);
    const lengths = await Promise.all(times(500, () => int(conn, `SELECT LENGTH('${FILLER}')`)));
    expect([range.isValid, tally(lengths.map(String))]).toEqual([false, { 32000: 500 }]);
  });

  it('keep commands in the queue, where a lost connection finds them unsent', async () => {
    const proxy = await startProxy(server);
    const conn = await open({ ...config, ...proxy.address });
    const wire = proxy.latest;
    wire.stall();
    const commands = times(2000, () => conn.exec(`DO '${FILLER}'`));
    const seen = outcomes(commands);
    await eventually(() => expect(wire.toServer.holding).toBe(true));
    wire.reset();
    expect(tally(await seen)).toEqual({ [LOST]: 2000 });
    await expect(commands[0]).rejects.toThrow('may or may not have run');
    await expect(commands[1999]).rejects.toThrow('was not run');
  });
});

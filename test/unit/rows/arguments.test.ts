import { CalendarDate, connect, DateTime, SQLType, TimeDiff, type Argument } from 'mysql-native-ts/safe';
import { expect, it } from 'vitest';
import { OK, scriptedSocket, type Script } from '../../support/scripted-server.js';
import { hex } from '../protocol/support.js';
import { bytes, definition, TEXT, type Column } from './support.js';

/** The COM_STMT_EXECUTE that carries these arguments, from its NULL bitmap on. */
async function sent(
  args: readonly Argument[],
  timezone = 'UTC',
  expected: Column = { type: SQLType.DATETIME },
): Promise<Buffer> {
  let execute = '';
  const script: Script = {
    command(peer, payload) {
      execute = payload;
      const prepared = `${bytes('00 07000000 0000')}${String.fromCharCode(args.length)}\0\0\0\0`;
      if (payload.startsWith('\x16')) peer.send(prepared, ...args.map((_, i) => definition(expected, i)));
      else peer.send(OK);
    },
  };
  await using conn = await connect({ timezone, ssl: false, openSocket: () => scriptedSocket(script) });
  await conn.exec(`DO ${args.map(() => '?').join()}`, args);
  expect(execute.slice(0, 10)).toBe(bytes('17 07000000 00 01000000'));
  return Buffer.from(execute.slice(10), 'latin1');
}

it.each<[Argument, string, string]>([
  [true, '0800', '0100000000000000'],
  [-2, '0800', 'feffffffffffffff'],
  [2 ** 53 - 1, '0800', 'ffffffffffff1f00'],
  [2 ** 53, '0500', '0000000000004043'],
  [0.5, '0500', '000000000000e03f'],
  [-0, '0500', '0000000000000080'],
  [-(2n ** 63n), '0800', '0000000000000080'],
  [2n ** 63n, '0880', '0000000000000080'],
  [2n ** 64n, 'f600', `14 ${Buffer.from('18446744073709551616').toString('hex')}`],
  ['é', 'fd00', '02 c3a9'],
  [Uint8Array.of(1, 2, 3).subarray(1), 'fc00', '02 0203'],
  [Float32Array.of(2), 'fc00', '04 00000040'],
  [new CalendarDate(33, 3, 14), '0a00', '04 2100 03 0e'],
  [new DateTime(2020, 1, 2, 3, 4, 5), '0c00', '07 e407 01 02 03 04 05'],
  [new Date('2020-01-02T03:04:05.050Z'), '0c00', '0b e407 01 02 03 04 05 50c30000'],
  [new TimeDiff(true, 838, 59, 59), '0b00', '08 01 22000000 16 3b 3b'],
  [new TimeDiff(false, 1, 2, 3, 1), '0b00', '0c 00 00000000 01 02 03 01000000'],
])('sends %s as type %s with the bytes %s', async (argument, type, value) => {
  expect(await sent([argument])).toEqual(hex(`00 01 ${type} ${value}`));
});

it("sends a Date as the wall time of the connection's zone", async () => {
  expect(await sent([new Date('2020-01-01T23:00:00Z')], '+05:30')).toEqual(
    hex('00 01 0c00 07 e407 01 02 04 1e 00'),
  );
});

it('marks NULLs in the bitmap, past its first byte too, and sends no value for them', async () => {
  const args = [null, 'a', null, null, null, null, null, 'b', null];
  expect(await sent(args)).toEqual(hex(`7d01 01 0600 fd00 ${'0600'.repeat(5)} fd00 0600 0161 0162`));
});

it('sends a time with a fraction as text where MySQL expects text', async () => {
  const text = Buffer.from('01:02:03.000001').toString('hex');
  expect(await sent([new TimeDiff(false, 1, 2, 3, 1)], 'UTC', TEXT)).toEqual(hex(`00 01 fd00 0f ${text}`));
});

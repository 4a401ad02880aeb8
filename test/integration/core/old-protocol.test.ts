import { once } from 'node:events';
import { type AddressInfo, connect as connectSocket, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { connect, type Connection, SvrCapFlags, t } from 'mysql-native-ts/unsafe';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { server, useDatabase } from '../../support/server.js';
import { failsAtThirdRow, failure, numbers, protocols, table } from './support.js';

// Proxies and older servers offer neither DEPRECATE_EOF nor SESSION_TRACK. A real server speaks the older
// protocol too, once a relay has taken those two flags out of its greeting.

const database = useDatabase();
const other = useDatabase();
const HIDDEN = SvrCapFlags.DEPRECATE_EOF | SvrCapFlags.SESSION_TRACK;

async function* hideFlags(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let greeting: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of source) {
    if (greeting === undefined) {
      yield chunk;
      continue;
    }
    greeting = Buffer.concat([greeting, chunk]);
    if (greeting.length < 4 || greeting.length < 4 + greeting.readUIntLE(0, 3)) continue;
    const upperFlags = greeting.indexOf(0, 5) + 19;
    greeting.writeUInt16LE(greeting.readUInt16LE(upperFlags) & ~(HIDDEN >> 16), upperFlags);
    yield greeting;
    greeting = undefined;
  }
}

const relay = createServer({ noDelay: true }, (client) => {
  const upstream = connectSocket({ host: server.host, port: server.port, noDelay: true });
  pipeline(client, upstream, hideFlags, client, () => undefined);
});

let conn: Connection;

beforeAll(() => once(relay.listen(0, server.host), 'listening'));
afterAll(() => void relay.close());

beforeEach(async () => {
  const { port } = relay.address() as AddressInfo;
  conn = await connect({ ...database.config, port, ssl: false, multipleStatements: true });
  expect(conn.serverCapabilities & HIDDEN).toBe(0);
});
afterEach(() => conn.close());

describe.each(protocols)('results of the $protocol protocol that end in EOF packets', ({ args }) => {
  it('are read with rows, without rows, and pipelined', async () => {
    const statements = [`SELECT n FROM ${numbers(2)}`, 'SELECT 1 FROM DUAL WHERE FALSE', "SELECT '', NULL"];
    const results = [[[1], [2]], [], [['', null]]];
    const pending = [...statements, ...statements].map((statement) => table(conn, statement, args));
    expect(await Promise.all(pending)).toEqual([...results, ...results]);
  });

  it('carry warnings', async () => {
    await conn.queryAll("SELECT CAST('x' AS SIGNED)", args);
    expect(conn.warnings).toBe(1);
  });

  it('may end in an error', async () => {
    expect((await failure(conn.queryAll(failsAtThirdRow, args))).code).toBe('ER_SUBQUERY_NO_1_ROW');
    expect(await conn.queryValue('SELECT 1', args)).toBe(1);
  });

  it('follow one another', async () => {
    await conn.exec('DROP PROCEDURE IF EXISTS two; CREATE PROCEDURE two() BEGIN SELECT 1 a; SELECT 2 b; END');
    const range = await conn.query('CALL two()', args);
    expect([range.asAA(), await range.nextResult(), range.asAA(), await range.nextResult()]).toEqual([
      { a: 1 },
      true,
      { b: 2 },
      false,
    ]);
  });
});

it('prepares statements with parameters, columns, both or neither', async () => {
  await conn.exec('CREATE TEMPORARY TABLE item (id INT)', []);
  expect((await conn.exec('INSERT INTO item VALUES (?), (?)', [1, 2])).info).toBe(
    'Records: 2  Duplicates: 0  Warnings: 0',
  );
  expect(await table(conn, 'SELECT id FROM item WHERE id > ?', [1])).toEqual([[2]]);
  expect(await conn.queryValue('SELECT COUNT(*) FROM item', [])).toBe(2);
});

describe('without session tracking', () => {
  it('follows the current database', async () => {
    const read = () => conn.queryValue('SELECT DATABASE()', []);
    expect(await read()).toBe(database.name);
    await conn.exec(`USE ${other.name}`);
    expect([await read(), conn.currentDB]).toEqual([other.name, other.name]);
    await conn.selectDB(database.name);
    expect([conn.currentDB, await read()]).toEqual([database.name, database.name]);
  });

  it('follows the time zone', async () => {
    await conn.exec("SET time_zone = '+03:00'");
    const row = await conn.queryRow('SELECT FROM_UNIXTIME(1000000000)');
    expect(row?.get(0, t.instant)).toEqual(new Date('2001-09-09T01:46:40Z'));
  });

  it('sets the character set back', async () => {
    await Promise.allSettled([conn.exec('SET NAMES latin1')]);
    expect(await conn.queryValue("SELECT CHAR_LENGTH('é')")).toBe(1);
  });
});

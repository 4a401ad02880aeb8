import { connect, type Connection, DateTime, t } from 'mysql-native-ts/safe';
import { describe, expect, it } from 'vitest';
import { failure, isMariaDB, protocols, useConnection } from './support.js';

const db = useConnection();

const SECONDS = 1_000_000_000;
const instant = new Date('2001-09-09T01:46:40Z');

/** Checks both directions against the server's own idea of the instant. */
async function expectInStep(conn: Connection, wallTime: string): Promise<void> {
  expect(await conn.queryRowTuple([t.number], 'SELECT UNIX_TIMESTAMP(?)', [instant])).toEqual([SECONDS]);
  for (const { args } of protocols) {
    const row = await conn.queryRow(`SELECT FROM_UNIXTIME(${SECONDS})`, args);
    expect([String(row?.at(0)), row?.get(0, t.instant)]).toEqual([wallTime, instant]);
  }
}

it('uses UTC by default, whatever the zone of the process', async () => {
  await expectInStep(db.conn, '2001-09-09 01:46:40');
});

it.each([
  ['+05:30', '2001-09-09 07:16:40'],
  ['-08:00', '2001-09-08 17:46:40'],
  ['Europe/Berlin', '2001-09-09 03:46:40'],
  ['Australia/Lord_Howe', '2001-09-09 12:16:40'],
])('keeps instants right with timezone %s', async (timezone, wallTime) => {
  await using conn = await connect({ ...db.database.config, timezone });
  await expectInStep(conn, wallTime);
});

it('refuses to guess in the hours that a named zone repeats or skips', async () => {
  await using conn = await connect({ ...db.database.config, timezone: 'Europe/Berlin' });
  const read = (text: string) => failure(conn.queryRowTuple([t.instant], `SELECT TIMESTAMP '${text}'`));
  expect((await read('2021-10-31 02:30:00')).code).toBe('AMBIGUOUS_TIME');
  expect((await read('2021-03-28 02:30:00')).code).toBe('SKIPPED_TIME');
  const [error, next] = await Promise.all([
    failure(conn.queryValue('SELECT ?', [new Date('2021-10-31T01:30:00Z')])),
    conn.queryRowTuple([t.int], 'SELECT ?', [1]),
  ]);
  expect([error.code, next]).toEqual(['AMBIGUOUS_TIME', [1]]);
});

it('says what to do about a zone that the server does not know', async () => {
  const error = await failure(connect({ ...db.database.config, timezone: 'Africa/Nairobi' }));
  expect(error).toMatchObject({
    code: 'ER_UNKNOWN_TIME_ZONE',
    message: expect.stringContaining('time zone tables'),
  });
});

it("leaves the session alone with timezone 'server', and converts no Date", async () => {
  await using conn = await connect({ ...db.database.config, timezone: 'server' });
  const wallTime = new DateTime(2020, 1, 2, 3);
  expect(await conn.queryRowTuple([t.text, t.dateTime], 'SELECT @@time_zone, ?', [wallTime])).toEqual([
    'SYSTEM',
    wallTime,
  ]);
  expect((await failure(conn.queryValue('SELECT ?', [instant]))).code).toBe('ZONE_UNKNOWN');
  expect((await failure(conn.queryRowTuple([t.instant], 'SELECT NOW()'))).code).toBe('ZONE_UNKNOWN');
});

describe('SET time_zone', () => {
  it('is followed, by cached statements too', async () => {
    await expectInStep(db.conn, '2001-09-09 01:46:40');
    await db.conn.exec("SET time_zone = '+03:00'");
    await expectInStep(db.conn, '2001-09-09 04:46:40');
    await db.conn.exec('SET time_zone = ?', ['Asia/Tokyo']);
    await expectInStep(db.conn, '2001-09-09 10:46:40');
  });

  it('leaves rows that were read before in their own zone', async () => {
    const row = await db.conn.queryRow(`SELECT FROM_UNIXTIME(${SECONDS})`);
    await db.conn.exec("SET time_zone = '+03:00'");
    expect(row?.get(0, t.instant)).toEqual(instant);
  });

  it("to the server's own zone ends the conversion of Dates", async () => {
    await db.conn.exec("SET time_zone = 'SYSTEM'");
    expect((await failure(db.conn.queryValue('SELECT ?', [instant]))).code).toBe('ZONE_UNKNOWN');
  });

  it.each(["SET time_zone = '+03:00'", 'CALL move_east()'])(
    'in %s applies to a Date that is issued right behind it',
    async (statement) => {
      const { conn } = db;
      await conn.exec('DROP PROCEDURE IF EXISTS move_east');
      await conn.exec("CREATE PROCEDURE move_east() SET time_zone = '+03:00'");
      await expectInStep(conn, '2001-09-09 01:46:40');
      await Promise.all([conn.exec(statement), expectInStep(conn, '2001-09-09 04:46:40')]);
    },
  );

  it.runIf(isMariaDB)('for one statement does not outlast it', async () => {
    await db.conn.queryAll("SET STATEMENT time_zone = '+03:00' FOR SELECT 1");
    await expectInStep(db.conn, '2001-09-09 01:46:40');
  });
});

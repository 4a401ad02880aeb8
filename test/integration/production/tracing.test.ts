import { tracingChannel } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { connect, sql, t } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { eventually, forbidStrayErrors, outcome } from '../../support/faults.js';
import { createAccount } from '../../support/login.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import { ABORTED, open, openPool, TIMED_OUT } from './support.js';

forbidStrayErrors();
const { config } = useDatabase();
const { host, port, database } = config;

const SUCCESS = ['start', 'end', 'asyncStart', 'asyncEnd'];
const FAILURE = ['start', 'end', 'error', 'asyncStart', 'asyncEnd'];

type Context = Record<string, unknown>;

/** Gives the list to which each traced operation is added, with the events that it has had. */
function record(name: string): { context: Context; events: string[] }[] {
  const operations: ReturnType<typeof record> = [];
  const on = (event: string) => (context: Context) => {
    if (event === 'start') operations.push({ context, events: [] });
    operations.find((operation) => operation.context === context)?.events.push(event);
  };
  const subscribers = {
    start: on('start'),
    end: on('end'),
    asyncStart: on('asyncStart'),
    asyncEnd: on('asyncEnd'),
    error: on('error'),
  };
  const channel = tracingChannel<unknown, Context>(`mysql-native-ts:${name}`);
  channel.subscribe(subscribers);
  onTestFinished(() => void channel.unsubscribe(subscribers));
  return operations;
}

describe('the connect channel', () => {
  it('traces a login, without the password', async () => {
    const { user, password } = await createAccount();
    const logins = record('connect');
    await open({ host, port, user, password });
    expect(logins).toEqual([{ context: { host, port, user }, events: SUCCESS }]);
    expect(inspect(logins, { depth: null, showHidden: true })).not.toContain(password);
  });

  it("gives a socket's path as the host", async () => {
    const logins = record('connect');
    await open({ socketPath: server.socketPath, user: 'root', database });
    expect(logins.map(({ context }) => context)).toEqual([
      { host: server.socketPath, user: 'root', database },
    ]);
  });

  it('traces each host that is tried', async () => {
    const dead = await startProxy(server);
    dead.onWire = (wire) => wire.cut();
    const logins = record('connect');
    await open({ user: 'root', hosts: [dead.address, { host, port }] });
    expect(logins).toMatchObject([
      { context: { port: dead.address.port, error: { code: 'CONNECTION_LOST' } }, events: FAILURE },
      { context: { port }, events: SUCCESS },
    ]);
  });
});

describe('the query channel', () => {
  it('traces a statement with its text and result, and without its arguments', async () => {
    const queries = record('query');
    const conn = await open(config);
    await conn.queryRowTuple([t.int], sql`SELECT LENGTH(${'private'})`);
    const context = { command: 'queryRowTuple', sql: 'SELECT LENGTH(?)', host, port, database, result: [7] };
    expect(queries).toEqual([{ context, events: SUCCESS }]);
  });

  it.for(['connection', 'pool'])('traces each command of a %s once, and none of its own', async (kind) => {
    const queries = record('query');
    const db = kind === 'pool' ? openPool(config) : await open(config);
    await db.exec('DO 1');
    await (await db.query('SELECT 1')).toArray();
    await db.queryAll('SELECT 2');
    await db.queryRow('SELECT 3');
    await db.queryValue(await db.prepare('SELECT 4'));
    await db.queryAs({ n: t.int }, 'SELECT 5 AS n');
    await db.execBatch('DO ?', [[1], [2]]);
    await db.transaction((conn) => unsafe(conn).queryObjects('SELECT 6'));
    expect(queries.map(({ context }) => `${context['command']} ${context['sql']}`)).toEqual([
      'exec DO 1',
      'query SELECT 1',
      'queryAll SELECT 2',
      'queryRow SELECT 3',
      'queryValue SELECT 4',
      'queryAs SELECT 5 AS n',
      'execBatch DO ?',
      'queryObjects SELECT 6',
    ]);
  });

  it('traces a failure, which still reaches the caller', async () => {
    const conn = await open(config);
    const queries = record('query');
    expect(await outcome(conn.queryAll('SELECT * FROM missing'))).toBe('ServerError ER_NO_SUCH_TABLE');
    expect(await outcome(conn.exec('DO SLEEP(300)', undefined, { timeout: 20 }))).toBe(TIMED_OUT);
    await conn.pingServer();
    expect(queries).toMatchObject([
      { context: { error: { code: 'ER_NO_SUCH_TABLE' } }, events: FAILURE },
      { context: { error: { code: 'COMMAND_TIMEOUT' } }, events: FAILURE },
    ]);
  });

  it('ends the trace of query() when the range opens', async () => {
    const conn = await open(config);
    const queries = record('query');
    const range = await conn.query('SELECT 1');
    expect([range.rowCount, queries[0]?.events]).toEqual([0, SUCCESS]);
  });
});

describe('the pool-wait channel', () => {
  it('traces a wait until the connection is lent, not until the statement ends', async () => {
    const pool = openPool({ ...config, maxConcurrency: 1 });
    await pool.exec('DO 1');
    const waits = record('pool-wait');
    const loan = await pool.lockConnection();
    const controller = new AbortController();
    const long = outcome(pool.exec('DO SLEEP(300)', undefined, { signal: controller.signal }));
    const short = pool.exec('DO 1');
    await loan.close();
    await eventually(() =>
      expect(waits).toEqual([
        { context: { waiting: 0, idle: 1 }, events: SUCCESS },
        { context: { waiting: 0, idle: 0 }, events: SUCCESS },
        { context: { waiting: 1, idle: 0 }, events: ['start', 'end'] },
      ]),
    );
    controller.abort();
    await short;
    expect([await long, waits[2]?.events]).toEqual([ABORTED, SUCCESS]);
  });

  it('traces a wait that times out, is aborted or ends in a failed login', async () => {
    const pool = openPool({ ...config, maxConcurrency: 1, acquireTimeout: 2000 });
    await using _loan = await pool.lockConnection();
    const waits = record('pool-wait');
    await outcome(pool.exec('DO 1'));
    await outcome(pool.lockConnection({ signal: AbortSignal.abort() }));
    await outcome(openPool({ ...config, database: 'missing' }).exec('DO 1'));
    const codes = ['ACQUIRE_TIMEOUT', 'ABORT_ERR', 'ER_BAD_DB_ERROR'];
    await eventually(() =>
      expect(waits).toMatchObject(codes.map((code) => ({ context: { error: { code } }, events: FAILURE }))),
    );
  });
});

it('enters no channel while nobody subscribes', async () => {
  const channels = Object.getPrototypeOf(tracingChannel('any')) as { tracePromise(): unknown };
  const tracePromise = vi.spyOn(channels, 'tracePromise');
  onTestFinished(() => tracePromise.mockRestore());
  const work = async (): Promise<void> => {
    await (await connect(config)).close();
    await openPool(config).exec('DO 1');
  };
  await work();
  expect(tracePromise).toHaveBeenCalledTimes(0);
  for (const name of ['connect', 'query', 'pool-wait']) record(name);
  await work();
  expect(tracePromise).toHaveBeenCalledTimes(4);
});

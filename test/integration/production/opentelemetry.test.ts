import { context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-base';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { traceMySQL } from '../../../examples/opentelemetry.js';
import { eventually, forbidStrayErrors, outcome } from '../../support/faults.js';
import { startProxy } from '../../support/proxy.js';
import { server, useDatabase } from '../../support/server.js';
import { open, openPool } from './support.js';

forbidStrayErrors();
const { config } = useDatabase();

const exporter = new InMemorySpanExporter();
const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer(
  'test',
);
let stop: () => void;

beforeAll(() => void context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable()));
afterAll(() => context.disable());
beforeEach(() => {
  exporter.reset();
  stop = traceMySQL(tracer);
});
afterEach(() => stop());

function inSpan<T>(name: string, work: () => Promise<T>): Promise<T> {
  return tracer.startActiveSpan(name, (span) => work().finally(() => span.end()));
}

/** Each of the driver's spans, behind the names of its ancestors. */
function paths(): string[] {
  const spans = exporter.getFinishedSpans();
  const pathOf = (id: string | undefined): string[] => {
    const span = spans.find((other) => other.spanContext().spanId === id);
    return span === undefined ? [] : [...pathOf(span.parentSpanContext?.spanId), span.name];
  };
  return spans
    .filter((span) => span.name.startsWith('mysql'))
    .map((span) => pathOf(span.spanContext().spanId).join(' > '))
    .sort();
}

describe('the OpenTelemetry example', () => {
  it('describes a statement without its arguments', async () => {
    const conn = await open(config);
    await conn.queryValue('SELECT ?', ['private']);
    const { name, kind, status, attributes } = exporter.getFinishedSpans().at(-1)!;
    expect({ name, kind, status, attributes }).toEqual({
      name: 'mysql queryValue',
      kind: SpanKind.CLIENT,
      status: { code: SpanStatusCode.UNSET },
      attributes: {
        'db.system.name': 'mysql',
        'db.namespace': config.database,
        'db.query.text': 'SELECT ?',
        'server.address': '127.0.0.1',
        'server.port': server.port,
      },
    });
  });

  it('marks a failure with its code', async () => {
    await outcome((await open(config)).queryAll('SELECT * FROM missing'));
    expect(exporter.getFinishedSpans().at(-1)).toMatchObject({
      status: { code: SpanStatusCode.ERROR },
      attributes: { 'error.type': 'ER_NO_SUCH_TABLE' },
    });
  });

  it('puts the statements of requests that share a connection under their own request', async () => {
    const conn = await inSpan('start-up', () => open(config));
    await Promise.all([
      inSpan('a', () => conn.exec('DO 1').then(() => conn.queryRow('SELECT 1'))),
      inSpan('b', () => conn.queryAll('SELECT ?', [1]).then(() => conn.queryValue('SELECT 1'))),
    ]);
    expect(paths()).toEqual([
      'a > mysql exec',
      'a > mysql queryRow',
      'b > mysql queryAll',
      'b > mysql queryValue',
      'start-up > mysql connect',
    ]);
  });

  it("keeps a transaction under its request when it gets another's connection", async () => {
    const pool = openPool({ ...config, maxConcurrency: 1 });
    await Promise.all([
      inSpan('a', () => pool.exec('DO 1')),
      inSpan('b', () => pool.transaction((conn) => inSpan('step', () => conn.exec('DO 2')))),
    ]);
    expect(paths().filter((path) => !path.endsWith('connect'))).toEqual([
      'a > mysql exec',
      'a > mysql exec > mysql pool wait',
      'b > mysql pool wait',
      'b > step > mysql exec',
    ]);
  });

  function logins(): string[] {
    return paths()
      .filter((path) => path.endsWith('connect'))
      .map((path) => path.split(' > ')[0]!);
  }

  it("puts each of a pool's logins under the request that it was made for", async () => {
    const pool = openPool(config);
    const loans = await Promise.all(['a', 'b', 'c'].map((name) => inSpan(name, () => pool.lockConnection())));
    await Promise.all(loans.map((loan) => loan.close()));
    expect(logins()).toEqual(['a', 'b', 'c']);
  });

  it('does so for the login that replaces a lost connection', async () => {
    const proxy = await startProxy(server);
    const pool = openPool({ ...config, ...proxy.address, maxConcurrency: 1 });
    await inSpan('a', () => pool.lockConnection());
    const waiting = inSpan('b', () => pool.exec('DO 1'));
    await eventually(() => expect(pool.stats.waiting).toBe(1));
    proxy.latest.cut();
    await waiting;
    expect(logins()).toEqual(['a', 'b']);
  });

  it('makes no span once it is stopped', async () => {
    const conn = await open(config);
    stop();
    await conn.exec('DO 1');
    expect(paths()).toEqual(['mysql connect']);
  });
});

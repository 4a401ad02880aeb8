// Turns the driver's tracing channels into OpenTelemetry spans. Copy this file into an application, and call
// `traceMySQL(trace.getTracer('mysql-native-ts'))` once its SDK is set up.
import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, tracingChannel, unsubscribe, type TracingChannel } from 'node:diagnostics_channel';
import { context, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { Attributes, Span, Tracer } from '@opentelemetry/api';
import { MySQLError, type ConnectTrace, type PoolWaitTrace, type QueryTrace } from 'mysql-native-ts/safe';

interface SpanPlan {
  readonly name: string;
  readonly kind: SpanKind;
  readonly attributes: Attributes;
}

/** The driver's span that is under way. Only the driver's own work sees it, never the code that awaits it. */
const enclosing = new AsyncLocalStorage<Span>();

function serverAttributes({ host, port, database }: ConnectTrace | QueryTrace): Attributes {
  return { 'db.system.name': 'mysql', 'db.namespace': database, 'server.address': host, 'server.port': port };
}

function connectSpan(event: ConnectTrace): SpanPlan {
  return { name: 'mysql connect', kind: SpanKind.CLIENT, attributes: serverAttributes(event) };
}

function querySpan(event: QueryTrace): SpanPlan {
  const attributes = { ...serverAttributes(event), 'db.query.text': event.sql };
  return { name: `mysql ${event.command}`, kind: SpanKind.CLIENT, attributes };
}

function poolWaitSpan({ waiting, idle }: PoolWaitTrace): SpanPlan {
  const attributes = { 'mysql.pool.waiting': waiting, 'mysql.pool.idle': idle };
  return { name: 'mysql pool wait', kind: SpanKind.INTERNAL, attributes };
}

function markFailed(span: Span, error: unknown): void {
  // Not the message: the server's may quote a value, as that of a duplicate key does.
  span.setAttribute('error.type', error instanceof MySQLError ? error.code : '_OTHER');
  span.setStatus({ code: SpanStatusCode.ERROR });
}

function traceChannel<TEvent extends object>(
  tracer: Tracer,
  channel: TracingChannel<Span, TEvent>,
  plan: (event: TEvent) => SpanPlan,
): () => void {
  const spans = new WeakMap<TEvent, Span>();

  const start = (event: TEvent): Span => {
    const { name, ...options } = plan(event);
    const outer = enclosing.getStore();
    const parent = outer === undefined ? context.active() : trace.setSpan(context.active(), outer);
    const span = tracer.startSpan(name, options, parent);
    spans.set(event, span);
    return span;
  };
  const finish = (message: unknown): void => {
    const event = message as TEvent;
    const span = spans.get(event);
    if (span !== undefined && 'error' in event) markFailed(span, event.error);
    span?.end();
  };

  channel.start.bindStore(enclosing, start);
  subscribe(channel.asyncStart.name, finish);
  return () => {
    channel.start.unbindStore(enclosing);
    unsubscribe(channel.asyncStart.name, finish);
  };
}

/** Makes a span for each login, statement and wait for a pool's connection. Gives the way to stop. */
export function traceMySQL(tracer: Tracer): () => void {
  const stops = [
    traceChannel(tracer, tracingChannel<Span, ConnectTrace>('mysql-native-ts:connect'), connectSpan),
    traceChannel(tracer, tracingChannel<Span, QueryTrace>('mysql-native-ts:query'), querySpan),
    traceChannel(tracer, tracingChannel<Span, PoolWaitTrace>('mysql-native-ts:pool-wait'), poolWaitSpan),
  ];
  return () => {
    for (const stop of stops) stop();
  };
}

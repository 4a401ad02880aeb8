import type { EventEmitter } from 'node:events';
import type { SqlMode } from 'sql-escaper';
import { Deque } from '../../impl/deque.js';
import { ConnectionError } from '../../impl/errors.js';
import { Loan } from '../../impl/pool/member.js';
import type { Pool as EnginePool } from '../../impl/pool/pool.js';
import { ignore, nextTick, setTimeout } from '../../impl/runtime.js';
import { Handle } from '../../impl/session/handle.js';
import { Link } from '../../impl/session/link.js';
import type { Session } from '../../impl/session/session.js';
import type { PoolConfig } from './config.js';
import { clientError, emitApart, poolClosedError, type QueryError, toLegacyError } from './errors.js';
import { modeOf } from './formatting.js';
import { PoolConnection } from './pool-connection.js';

export type Borrower = (error: QueryError | null, connection?: PoolConnection) => unknown;

/** A loan that calls back instead of resolving. */
class CallbackLoan extends Loan {
  private readonly done: (error: unknown, handle?: Handle) => void;

  constructor(done: CallbackLoan['done']) {
    super();
    this.done = done;
  }

  override succeed(handle: Handle): void {
    super.succeed(handle);
    this.done(undefined, handle);
  }

  override fail(error: unknown): void {
    this.promise.catch(ignore);
    super.fail(error);
    this.done(error);
  }
}

const TRIM_DELAY = 1000;

/** The working half of a facade's pool: mysql2's rules for lending, over the engine's pool. */
export class Lender {
  readonly engine: EnginePool;
  /** The SQL mode that was seen last. `NO_BACKSLASH_ESCAPES` stays, because its form holds on every connection. */
  mode: SqlMode | undefined = undefined;
  private readonly owner: EventEmitter & { config: PoolConfig };
  /** Whether the facade made the pool. Another's connections come back clean, and stay its own after a release. */
  private readonly own: boolean;
  private readonly connections = new Map<Session, PoolConnection>();
  /** The loans not yet granted, which the engine settles in this order. */
  private readonly waiting = new Deque<Loan>();
  /** How many of those found the pool exhausted. */
  private queued = 0;
  /** Sessions that nobody has, longest unused first. Kept only where `maxIdle` can be passed. */
  private readonly unused = new Set<Session>();
  private trimming = false;

  constructor(owner: Lender['owner'], engine: EnginePool, own: boolean) {
    this.owner = owner;
    this.engine = engine;
    this.own = own;
    if (!own) return;
    // Here rather than at a loan, so that `'connection'` listeners also set up what migrated code opens.
    engine.observers.push({ welcome: (handle) => this.connectionFor(handle) });
    if (owner.config.maxIdle >= owner.config.connectionLimit) return;
    engine.observers.push({
      lent: (session) => this.unused.delete(session),
      returned: (session) => this.rest(session),
    });
  }

  private connectionFor(handle: Handle): PoolConnection {
    const { session } = handle;
    let connection = this.connections.get(session);
    if (connection !== undefined) return connection;
    connection = new PoolConnection({ ...this.owner.config.connectionConfig }, handle);
    if (this.own) connection.channel.afterRelease = new Handle(new Link(session, () => Promise.resolve()));
    connection.channel.watch();
    this.noteMode(session);
    this.connections.set(session, connection);
    void session.closed.then(() => {
      this.connections.delete(session);
      this.unused.delete(session);
    });
    emitApart(this.owner, 'connection', connection);
    return connection;
  }

  private noteMode(session: Session): void {
    if (this.mode?.noBackslashEscapes !== true) this.mode = modeOf(session);
  }

  private refusal(exhausted: boolean): QueryError | undefined {
    const { waitForConnections, queueLimit } = this.owner.config;
    if (this.engine.closed) return poolClosedError();
    if (!exhausted) return undefined;
    if (!waitForConnections) return clientError('No connections available.', { code: 'POOL_CONNLIMIT' });
    if (queueLimit === 0 || this.queued < queueLimit) return undefined;
    return clientError('Queue limit reached.', { code: 'POOL_ENQUEUELIMIT' });
  }

  lend(borrower: Borrower): void {
    const { exhausted } = this.engine;
    const refusal = this.refusal(exhausted);
    if (refusal !== undefined) {
      nextTick(() => borrower(refusal));
      return;
    }
    const loan = new CallbackLoan((error, handle) => {
      this.waiting.shift();
      if (exhausted) this.queued--;
      nextTick(() => {
        if (handle !== undefined) borrower(null, this.handOver(handle, exhausted));
        else borrower(toLegacyError(error, !this.engine.closed));
      });
    });
    loan.asIs = this.own;
    this.waiting.push(loan);
    if (exhausted) this.queued++;
    this.engine.submit(loan);
    if (exhausted) this.owner.emit('enqueue');
  }

  /** As in mysql2, a connection that passes straight to a caller in the queue is neither released nor acquired. */
  private handOver(handle: Handle, fromQueue: boolean): PoolConnection {
    const connection = this.connectionFor(handle);
    connection.channel.handle = handle;
    connection.channel.closing = connection.channel.destroyed = false;
    connection.onRelease = (): void => {
      const { session } = handle;
      const rests = this.queued === 0 && session.open;
      this.noteMode(session);
      // The next borrower must not inherit a refusal that was meant for this one.
      if (this.own && !session.transaction.managed) session.transaction.abortedBy = undefined;
      if (this.engine.closed && this.own) void session.close();
      handle.close().catch(ignore);
      if (rests) emitApart(this.owner, 'release', connection);
    };
    if (!fromQueue) emitApart(this.owner, 'acquire', connection);
    return connection;
  }

  private rest(session: Session): void {
    if (!session.open) return;
    this.unused.add(session);
    if (this.trimming || this.unused.size <= this.owner.config.maxIdle) return;
    this.trimming = true;
    setTimeout(() => {
      this.trimming = false;
      const surplus = Math.max(0, this.unused.size - this.owner.config.maxIdle);
      for (const oldest of [...this.unused].slice(0, surplus)) void oldest.close();
    }, TRIM_DELAY).unref();
  }

  /** Fails legacy callers that wait, and closes what they hold once its commands are done. */
  close(): Promise<void> {
    const closed = this.engine.close();
    for (const loan of this.waiting.toArray())
      loan.cancel(new ConnectionError('POOL_CLOSED', 'The pool is closed.'));
    // A tick later, the loans that were granted already have issued their commands.
    nextTick(() => {
      for (const { onRelease, channel } of this.connections.values()) {
        const { link } = channel.handle;
        if (onRelease !== undefined) void link.inOrder(() => link.session.close());
      }
    });
    return closed;
  }
}

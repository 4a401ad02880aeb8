import { checkKeys } from '../check.js';
import type { Endpoint, PoolSettings, Settings } from '../config/settings.js';
import { ConnectionError, ServerError, TimeoutError, UsageError } from '../errors.js';
import { clearTimeout, now, setImmediate, setTimeout } from '../runtime.js';
import type { CancelOptions, Command } from '../session/command.js';
import type { Executor } from '../session/executor.js';
import { openSession } from '../session/failover.js';
import type { Handle } from '../session/handle.js';
import { checkCancelOptions, type Request } from '../session/request.js';
import type { Session } from '../session/session.js';
import { spansStatements } from '../sql/verb.js';
import { AutoList } from './auto-list.js';
import { Loan, Member, type MemberHome } from './member.js';
import { WaitQueue } from './wait-queue.js';

/** A pool's counts at one moment. */
export interface PoolStats {
  /** Connections in all, also those that are being opened, checked or closed. */
  readonly total: number;
  /** Connections that are ready to be lent. */
  readonly idle: number;
  /** Connections that are lent, running a command, or being cleaned after one. */
  readonly active: number;
  /** Calls that wait for a connection. */
  readonly waiting: number;
}

/** Follows the life of a pool's connections. */
export interface PoolObserver {
  /** Runs before a new or reset connection is lent. What it issues on the handle is waited for. */
  welcome?(handle: Handle, isNew: boolean): unknown;
  lent?(session: Session): void;
  returned?(session: Session): void;
}

/** The server has no room for another connection: in all, for the user, or by the account's quota. */
const SERVER_FULL = new Set([1040, 1203, 1226]);
const SERVER_FULL_PAUSE = 1000;

function refusalIn(error: unknown): ServerError | undefined {
  const { cause } = (error ?? {}) as { cause?: unknown };
  const errors: unknown[] = cause instanceof AggregateError ? cause.errors : [error];
  return errors.find(
    (each): each is ServerError => each instanceof ServerError && SERVER_FULL.has(each.errno),
  );
}

/** Lends connections to callers in the order they came. */
export class Pool implements Executor, MemberHome {
  readonly settings: Settings;
  readonly options: PoolSettings;
  readonly auto: AutoList = new AutoList();
  readonly observers: PoolObserver[] = [];
  /** `onNewConnection`, with the API that it was written for. */
  setUp: { readonly api: unknown; readonly callback: unknown; run(handle: Handle): unknown } | undefined =
    undefined;
  private limit: number;
  private readonly members = new Set<Member>();
  /** The one used last is lent first, so that the others can reach their idle timeout. */
  private idle: Member[] = [];
  private readonly waiters: WaitQueue;
  /** Logins under way, and members on their way to `idle` without a borrower before them. */
  private connecting = 0;
  private preparing = 0;
  private dispatchScheduled = false;
  private sweeper: NodeJS.Timeout | undefined = undefined;
  private fullPause: NodeJS.Timeout | undefined = undefined;
  private lastRefusal: ServerError | undefined = undefined;
  private closing: Promise<void> | undefined = undefined;
  private onClosed: (() => void) | undefined = undefined;

  constructor(settings: Settings, options: PoolSettings) {
    this.settings = settings;
    this.options = options;
    this.limit = options.maxConcurrency;
    this.waiters = new WaitQueue(options.acquireTimeout, (command) => {
      this.timeOut(command);
    });
  }

  get endpoint(): Endpoint {
    return this.settings.endpoints[0]!;
  }

  get database(): string | undefined {
    return this.settings.database;
  }

  get closed(): boolean {
    return this.closing !== undefined;
  }

  get maxConcurrency(): number {
    return this.limit;
  }

  set maxConcurrency(limit: number) {
    this.limit = limit;
    this.retire(this.idle.splice(0, Math.max(0, this.size - limit)));
    this.dispatch();
  }

  private get size(): number {
    return this.members.size + this.connecting;
  }

  get stats(): PoolStats {
    const active = [...this.members].filter((member) => member.active).length;
    return { total: this.size, idle: this.idle.length, active, waiting: this.waiters.count() };
  }

  /** Whether a call made now would have to wait for another's connection. */
  get exhausted(): boolean {
    return (
      this.waiters.length >= this.idle.length + this.connecting + this.preparing + this.limit - this.size
    );
  }

  /** The next statement gets another connection, so these would succeed and mean nothing. */
  vet({ sql }: Request): void {
    if (!spansStatements(sql)) return;
    throw new UsageError(
      'NEEDS_CONNECTION',
      'A pool runs each statement on any of its connections, so it cannot set up, begin or end a transaction, ' +
        'or hold table locks. Use transaction(), or lockConnection().',
    );
  }

  submit(command: Command): void {
    if (this.closing !== undefined) {
      command.fail(new ConnectionError('POOL_CLOSED', 'The pool is closed.'));
      return;
    }
    this.waiters.push(command, this.idle.length);
    this.scheduleDispatch();
  }

  /** After the pending I/O, which may tell that the server has closed an idle connection. */
  private scheduleDispatch(): void {
    if (this.dispatchScheduled) return;
    this.dispatchScheduled = true;
    setImmediate(this.dispatchNow);
  }

  private readonly dispatchNow = (): void => {
    this.dispatchScheduled = false;
    this.dispatch();
  };

  async lock(options: CancelOptions = {}): Promise<Handle> {
    checkKeys(options, ['signal', 'timeout'], 'options');
    checkCancelOptions(options);
    const loan = new Loan();
    loan.cancelOn(options);
    this.submit(loan);
    return await loan.promise;
  }

  async borrow<T>(work: (handle: Handle) => Promise<T>, options?: CancelOptions): Promise<T> {
    const handle = await this.lock(options);
    try {
      return await work(handle);
    } finally {
      await handle.close();
    }
  }

  private dispatch(): void {
    const { waiters } = this;
    const time = now();
    for (let i = this.idle.length - 1; i >= 0 && waiters.length > 0; i = Math.min(i, this.idle.length) - 1) {
      const member = this.idle[i]!;
      const needsRefresh = member.needsRefresh(time, waiters.first());
      if (needsRefresh && this.preparing >= waiters.length) continue;
      this.idle.splice(i, 1);
      if (!member.session.open || member.isExpired(time)) this.retire([member]);
      else if (needsRefresh) void this.refresh(member);
      else {
        member.session.transport.keepAlive(true);
        this.lend(member);
      }
    }
    if (waiters.length > 0 && this.size < this.limit && this.fullPause === undefined) this.grow();
    waiters.watch();
    if (this.closing !== undefined) this.windDown();
  }

  /** Opens a connection for each waiter that has none on its way. */
  private grow(): void {
    const provided = this.connecting + this.preparing;
    for (const waiter of this.waiters.oldest(provided + this.limit - this.size).slice(provided)) {
      this.waiters.inContextOf(waiter, () => void this.open());
    }
  }

  private lend(member: Member): void {
    member.serve(this.waiters.serve());
    for (const observer of this.observers) observer.lent?.(member.session);
  }

  private async refresh(member: Member): Promise<void> {
    this.preparing++;
    await member.refresh(this.waiters.first());
    this.preparing--;
    this.ready(member);
  }

  private async open(): Promise<void> {
    this.connecting++;
    let session: Session;
    try {
      session = await openSession(this.settings);
    } catch (error) {
      this.connecting--;
      this.refused(error);
      return;
    }
    this.connecting--;
    this.preparing++;
    this.lastRefusal = undefined;
    const member = new Member(this, session);
    this.members.add(member);
    void session.closed.then((reason) => {
      this.remove(member, reason.code === 'CONNECTION_LOST' && !session.closing);
    });
    try {
      await member.welcome(true);
    } catch (error) {
      this.waiters.failOldest(error);
      void session.close();
    }
    this.preparing--;
    this.ready(member);
  }

  /** Each failed login fails one caller, unless there are connections that it can wait for. */
  private refused(error: unknown): void {
    const refusal = refusalIn(error);
    if (refusal !== undefined && this.members.size > 0) {
      this.lastRefusal = refusal;
      this.fullPause ??= setTimeout(() => {
        this.fullPause = undefined;
        this.dispatch();
      }, SERVER_FULL_PAUSE);
    } else {
      this.waiters.failOldest(error);
    }
    this.dispatch();
  }

  async welcome(handle: Handle, isNew: boolean): Promise<void> {
    await this.setUp?.run(handle);
    for (const observer of this.observers) await observer.welcome?.(handle, isNew);
  }

  returned(member: Member): void {
    for (const observer of this.observers) observer.returned?.(member.session);
  }

  ready(member: Member): void {
    const time = now();
    member.rest(time);
    if (!member.session.open || member.isExpired(time) || this.size > this.limit) {
      this.retire([member]);
    } else if (this.waiters.length > 0 && !member.needsRefresh(time, this.waiters.first())) {
      this.lend(member);
      if (this.waiters.length === 0) this.waiters.watch();
      return;
    } else {
      member.session.transport.keepAlive(false);
      this.idle.push(member);
      if (this.sweeper === undefined) this.sweep();
      if (this.waiters.length === 0 && this.closing === undefined) return;
    }
    this.scheduleDispatch();
  }

  private retire(members: readonly Member[]): void {
    for (const member of members) void member.session.close();
  }

  /** What has hit one connection, a restart or a failover, has probably hit the others. */
  private remove(member: Member, lost: boolean): void {
    this.members.delete(member);
    this.idle = this.idle.filter((other) => other !== member);
    if (lost || member.session.demoted) for (const other of this.members) other.distrust();
    this.scheduleDispatch();
  }

  takeBack(command: Command): void {
    this.waiters.unshift(command);
  }

  get preparedCount(): number {
    return [...this.members].reduce((sum, { session }) => sum + session.statements.added, 0);
  }

  shedStatements(except: Member): boolean {
    for (const { session } of this.members) {
      if (session !== except.session && session.statements.shed()) session.pipeline.schedule();
    }
    return this.members.size > 1;
  }

  private timeOut(command: Command): void {
    const { total, active, idle, waiting } = this.stats;
    const counts = `${total} of ${this.limit} connections open, ${active} active, ${idle} idle, ${waiting} more waiting`;
    const cause = this.lastRefusal;
    const advice = cause
      ? `The server refuses more: ${cause.message}`
      : 'Close each connection and range that you are lent, or raise maxConcurrency.';
    command.fail(
      new TimeoutError(
        'ACQUIRE_TIMEOUT',
        `No connection was free within acquireTimeout (${this.options.acquireTimeout} ms): ${counts}. ${advice}`,
        cause && { cause },
      ),
    );
    if (this.closing !== undefined) this.scheduleDispatch();
  }

  /** Closes the idle connections whose time is up, and sets the timer for the next. */
  private readonly sweep = (): void => {
    const time = now();
    const { idleTimeout, maxLifetime } = this.options;
    const deadline = (member: Member): number =>
      Math.min(member.expiresAt, member.idleSince + (idleTimeout || Infinity));
    this.retire(this.idle.filter((member) => deadline(member) <= time));
    this.idle = this.idle.filter((member) => deadline(member) > time);
    this.sweeper = undefined;
    if (this.idle.length === 0 || (idleTimeout === 0 && maxLifetime === 0)) return;
    this.sweeper = setTimeout(this.sweep, Math.min(...this.idle.map(deadline)) - time + 1).unref();
  };

  async removeUnused(): Promise<void> {
    await Promise.all(this.idle.splice(0).map((member) => member.session.close()));
  }

  /** Calls that were made before it still run. */
  close(): Promise<void> {
    this.closing ??= new Promise((resolve) => (this.onClosed = resolve));
    this.scheduleDispatch();
    return this.closing;
  }

  private windDown(): void {
    for (const { session } of this.members) {
      if (session.lentForOneCommand) session.range?.letGoOnceArrived();
    }
    if (this.waiters.length > 0) return;
    this.retire(this.idle.splice(0));
    if (this.size > 0) return;
    clearTimeout(this.sweeper);
    clearTimeout(this.fullPause);
    this.waiters.stop();
    this.onClosed?.();
  }
}

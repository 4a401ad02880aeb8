import { ConnectionError } from '../errors.js';
import { Com } from '../protocol/constants.js';
import { clearTimeout, ignore, now, setTimeout } from '../runtime.js';
import { resetSession } from '../session/admin.js';
import type { Command } from '../session/command.js';
import { Handle } from '../session/handle.js';
import { Link } from '../session/link.js';
import type { Session, SessionOwner } from '../session/session.js';
import { hasRole } from '../session/setup.js';
import { Barrier, LocalCommand, SimpleCommand } from '../session/simple-command.js';
import { Prepare } from '../session/statement-command.js';
import { Baseline } from './baseline.js';
import type { AutoList } from './auto-list.js';
import type { PoolSettings } from '../config/settings.js';

/** A caller of `lockConnection`, waiting in the same queue as the commands. */
export class Loan extends LocalCommand<Handle> {
  /** As in mysql2: such a borrower takes a connection in the state that the last such borrower left it in. */
  asIs = false;
  complete(): void {
    // A member answers it, not a session.
  }
}

/** What a member needs of its pool. */
export interface MemberHome {
  readonly options: PoolSettings;
  readonly auto: AutoList;
  /** Runs the users' set-up code on a new or reset connection. */
  welcome(handle: Handle, isNew: boolean): Promise<void>;
  /** The borrower is done with the member. */
  returned(member: Member): void;
  /** The member is clean, and can be lent. */
  ready(member: Member): void;
  takeBack(command: Command): void;
  shedStatements(except: Member): boolean;
  readonly preparedCount: number;
}

/** Idle for longer than this, a connection may be dead without a sign, so it has to answer before it is lent. */
const TRUSTED_FOR = 1000;
const CHECK_TIMEOUT = 5000;
const PURGE_PATIENCE = 1000;
const MAX_HAND_BACKS = 3;

/** One connection of a pool: lending it, and making it clean again. */
export class Member implements SessionOwner {
  readonly session: Session;
  /** Whether a borrower has it, or it is being cleaned after one. */
  active = false;
  idleSince: number = now();
  readonly expiresAt: number;
  private readonly home: MemberHome;
  private baseline: Baseline;
  private answeredAt = this.idleSince;
  private roleCheckedAt = this.idleSince;
  /** Set by `refresh`, so that a statement that cannot be registered does not hold up the loan for good. */
  private refreshed = false;
  /** Whether it was last lent as is, and so may be away from its baseline. */
  private lentAsIs = false;
  private resetsAtWelcome = 0;
  private served = false;

  constructor(home: MemberHome, session: Session) {
    const { maxLifetime } = home.options;
    this.home = home;
    this.session = session;
    this.baseline = new Baseline(session);
    // A little early, at random, so that connections made together are not replaced together.
    this.expiresAt = maxLifetime === 0 ? Infinity : now() + maxLifetime * (1 - Math.random() / 20);
    session.owner = this;
  }

  /** Runs the set-up code. The state that it leaves is the state that the connection is lent in. */
  async welcome(isNew: boolean): Promise<void> {
    const { session } = this;
    const link = new Link(session, () => Promise.resolve());
    try {
      await this.home.welcome(new Handle(link), isNew);
      if (!session.idle) await session.run(new Barrier());
    } finally {
      link.returned = true;
      if (link.session !== session) await link.session.close();
    }
    if (!session.open)
      throw new ConnectionError('CONNECTION_CLOSED', 'The connection closed during onNewConnection.');
    this.resetsAtWelcome = session.resets;
    this.baseline = new Baseline(session);
    await this.baseline.restore(session);
  }

  /** One that was never lent is kept for the caller it was opened for, however long the set-up took. */
  isExpired(time: number): boolean {
    return this.served && time >= this.expiresAt;
  }

  private holdsBaseline(): boolean {
    return this.session.resets === this.resetsAtWelcome && this.baseline.holds(this.session);
  }

  distrust(): void {
    this.answeredAt = this.roleCheckedAt = -Infinity;
  }

  private doubtsAt(time: number): boolean {
    return time - (this.session.settings.role === 'any' ? this.answeredAt : this.roleCheckedAt) > TRUSTED_FOR;
  }

  private isUntidyFor(waiter: Command | undefined): boolean {
    return this.lentAsIs && !(waiter instanceof Loan && waiter.asIs) && !this.holdsBaseline();
  }

  needsRefresh(time: number, waiter: Command | undefined): boolean {
    const { auto } = this.home;
    if (this.isUntidyFor(waiter)) return true;
    return this.doubtsAt(time) || (!auto.empty && auto.apply(this.session).length > 0 && !this.refreshed);
  }

  /** Checks that the server answers and has its role, and registers statements. Closes the session if not. */
  async refresh(waiter: Command | undefined): Promise<void> {
    const { session } = this;
    session.transport.keepAlive(true);
    if (this.doubtsAt(now())) {
      const giveUp = (): void => {
        session.destroy('The connection did not pass its check.');
      };
      const timer = setTimeout(giveUp, Math.min(session.settings.connectTimeout || Infinity, CHECK_TIMEOUT));
      try {
        if (session.settings.role === 'any') await session.run(new SimpleCommand(Com.PING));
        else if (!(await hasRole(session))) await session.close();
      } catch {
        giveUp();
      }
      clearTimeout(timer);
    }
    if (this.isUntidyFor(waiter)) await this.restore();
    // A statement that fails here fails again, to its caller, when it is used.
    await Promise.all(
      this.home.auto.apply(session).map((sql) => session.run(new Prepare(sql, true)).catch(ignore)),
    );
    this.roleCheckedAt = now();
    this.refreshed = true;
  }

  serve(command: Command): void {
    const { session } = this;
    this.active = this.served = true;
    this.refreshed = false;
    this.lentAsIs = command instanceof Loan && command.asIs && !this.home.options.resetOnRelease;
    if (command instanceof Loan) {
      session.lastInsertID = session.warnings = 0;
      session.fields = [];
      command.succeed(new Handle(new Link(session, (last) => this.takeLoanBack(last))));
    } else {
      session.lentForOneCommand = true;
      session.submit(command);
    }
  }

  /** Marks the start of a rest, after an answer. */
  rest(time: number): void {
    this.active = false;
    this.idleSince = this.answeredAt = time;
  }

  done(): void {
    const { session } = this;
    if (!session.lentForOneCommand) return;
    session.lentForOneCommand = false;
    void this.comeBack();
  }

  private comeBack(): Promise<void> | undefined {
    this.home.returned(this);
    if (!this.session.idle || !this.isClean()) return this.clean();
    this.home.ready(this);
    return undefined;
  }

  /** After a reconnect the borrower holds another session, which the set-up code has never seen. */
  private async takeLoanBack(last: Session): Promise<void> {
    if (last !== this.session) await last.close();
    await this.comeBack();
  }

  private isClean(): boolean {
    // A transaction() that was cut short has nobody left to end it.
    if (this.lentAsIs) return !this.session.transaction.managed;
    return !this.home.options.resetOnRelease && this.holdsBaseline();
  }

  /** A new connection costs less than the rest of a result that nobody reads. */
  private async purge(): Promise<void> {
    const { session } = this;
    const giveUp = (): void => {
      if (session.onlyStreamsRows)
        session.destroy('The connection was closed to end a result that nobody reads.');
    };
    const timer = setTimeout(giveUp, PURGE_PATIENCE);
    await session.run(new Barrier()).catch(ignore);
    clearTimeout(timer);
  }

  /** Closes the session if it cannot be made clean. */
  private async restore(): Promise<void> {
    const { session } = this;
    this.lentAsIs = false;
    try {
      if (!(await this.baseline.restore(session))) {
        await session.close();
        return;
      }
      if (this.home.options.resetOnRelease) await resetSession(session);
      // A reset, also the borrower's own, has undone what the set-up code did.
      if (session.resets !== this.resetsAtWelcome) await this.welcome(false);
    } catch {
      session.destroy('The connection could not be made clean.');
    }
  }

  private async clean(): Promise<void> {
    await this.purge();

    if (!this.isClean()) await this.restore();
    this.home.ready(this);
  }

  takeBack(command: Command, error: unknown): boolean {
    const unsent =
      this.session.lentForOneCommand && command.queuedAt > 0 && !command.delivered && !command.cancelled;
    if (!unsent || !(error instanceof ConnectionError) || ++command.handedBack > MAX_HAND_BACKS) return false;
    this.home.takeBack(command);
    return true;
  }

  get preparedCount(): number {
    return this.home.preparedCount;
  }

  shedStatements(): boolean {
    return this.home.shedStatements(this);
  }
}

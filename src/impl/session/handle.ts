import type { Endpoint, Settings } from '../config/settings.js';
import { ConnectionError, type MySQLError, UsageError } from '../errors.js';
import type { Command } from './command.js';
import type { Executor } from './executor.js';
import { openSession } from './failover.js';
import { Link, returnedError } from './link.js';
import type { Session } from './session.js';

/**
 * What a `Connection` of either API is. A loan from a pool and a transaction's callback each get a handle
 * that ends with them, so a command that comes too late fails, instead of running outside.
 */
export class Handle implements Executor {
  readonly link: Link;
  /** Whether it was made for a transaction's callback. */
  readonly scoped: boolean;
  /** The handle of the enclosing transaction. */
  private readonly outer: Handle | undefined;
  private ended = false;
  private closing: Promise<void> | undefined = undefined;

  constructor(link: Link, parent?: Handle) {
    this.link = link;
    this.scoped = parent !== undefined;
    this.outer = parent?.scoped === true ? parent : undefined;
  }

  get session(): Session {
    return this.link.session;
  }

  get endpoint(): Endpoint {
    return this.session.endpoint;
  }

  get database(): string | undefined {
    return this.session.database;
  }

  get live(): boolean {
    return !this.ended && !this.link.returned && (this.outer?.live ?? true);
  }

  get closed(): boolean {
    return !this.live || !this.session.open;
  }

  private endedError(): MySQLError {
    if (this.scoped) {
      return new UsageError(
        'TRANSACTION_ENDED',
        'This connection was given to a transaction that has ended. Await every command before the callback returns.',
      );
    }
    return this.link.giveBack
      ? returnedError()
      : new ConnectionError('CONNECTION_CLOSED', 'The connection is closed.');
  }

  /** The session, for a handle that may still act on it. */
  use(): Session {
    if (!this.live) throw this.endedError();
    return this.session;
  }

  submit(command: Command): void {
    if (this.live) this.link.submitInOrder(command);
    else command.fail(this.endedError());
  }

  run<T>(command: Command<T>): Promise<T> {
    this.submit(command);
    return command.promise;
  }

  async borrow<T>(work: (handle: Handle) => Promise<T>): Promise<T> {
    this.use();
    return await work(this);
  }

  end(): void {
    this.ended = true;
  }

  /** Refuses what would silently end a transaction whose callback goes on. */
  checkNoTransaction(method: string): void {
    if (this.scoped || this.session.transaction.managed) {
      throw new UsageError(
        'IN_TRANSACTION',
        `${method}() cannot be called inside transaction(). Throw to roll it back.`,
      );
    }
  }

  async close(): Promise<void> {
    const { link } = this;
    if (this.scoped && this.live) this.checkNoTransaction('close');
    if (this.scoped) return;
    this.ended = true;
    await (this.closing ??= link.inOrder(() => {
      if (link.giveBack === undefined) return link.session.close();
      link.returned = true;
      return link.giveBack(link.session);
    }));
  }

  /** Commands that are issued meanwhile wait for the new session. */
  async reconnect(changes: Partial<Settings>): Promise<void> {
    const { link } = this;
    if (this.scoped || link.giveBack !== undefined) this.use();
    if (this.scoped) this.checkNoTransaction('reconnect');
    this.ended = false;
    this.closing = undefined;
    await link.takeTurn(async () => {
      this.checkNoTransaction('reconnect');
      const old = link.session;
      await old.close();
      const { database, multiStatements } = old;
      const kept =
        changes.capabilities === undefined ? { database, multipleStatements: multiStatements } : { database };
      link.session = await openSession({ ...old.settings, ...kept, ...changes });
    });
  }
}

export async function openHandle(settings: Settings): Promise<Handle> {
  return new Handle(new Link(await openSession(settings)));
}

import { ConnectionError, UsageError } from '../errors.js';
import { type Ancestry, currentAncestry, descendsFrom, runWithin } from './ancestry.js';
import type { Command, Target } from './command.js';
import type { Session } from './session.js';

/** The time in which work of several commands (a transaction, a batch, a reconnect) has the connection. */
export class Turn {
  readonly outer: Turn | undefined;
  /** While shut, what others issue waits in `parked` until the turn ends. */
  shut = true;
  readonly parked: (() => void)[] = [];
  /** The handle that a transaction's callback was given, where others can reach the connection too. */
  private guest: object | undefined = undefined;
  /** Whether its transaction's callback has thrown, so that all within it is about to be undone. */
  private undone = false;
  private cutShort: ((error: Error) => void) | undefined = undefined;
  private readonly link: Link;

  /** Where the turn was asked for. It may begin elsewhere, when the one before it ends. */
  private readonly ancestry: Ancestry | undefined;

  constructor(link: Link, ancestry: Ancestry | undefined) {
    this.link = link;
    this.ancestry = ancestry;
    this.outer = link.turn;
  }

  /** Runs the caller's own code, whose commands must get through, and waits for the turns that began in it. */
  async opened<T>(work: () => Promise<T>): Promise<T> {
    this.shut = false;
    try {
      return await work();
    } finally {
      while (this.link.turn !== this)
        await new Promise<void>((resolve) => this.link.turn!.parked.push(resolve));
      this.shut = true;
      this.undone = false;
    }
  }

  /** Waits for the caller's code, unless an enclosing transaction fails: its rollback waits for this turn. */
  unlessUndone<T>(work: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.cutShort = reject;
      if (this.outer?.isUndone === true) reject(undoneError());
      else work().then(resolve, reject);
    });
  }

  private get isUndone(): boolean {
    return this.undone || this.outer?.isUndone === true;
  }

  /** Fails the turns within this one. */
  undo(): void {
    this.undone = true;
    for (let inner = this.link.turn; inner !== undefined && inner !== this; inner = inner.outer)
      inner.cutShort?.(undoneError());
  }

  /** Runs a transaction's callback so that `isForeignTo` can tell its calls from those of other tasks. */
  host<T>(guest: object, work: () => T | Promise<T>): Promise<T> {
    this.guest = guest;
    return runWithin({ scope: this, outer: this.ancestry }, work);
  }

  /** Another task's transaction must not nest in this one, whose rollback would undo it after it has resolved. */
  isForeignTo(handle: object, ancestry: Ancestry | undefined): boolean {
    if (this.guest === undefined) return this.outer?.isForeignTo(handle, ancestry) ?? false;
    return this.guest !== handle && !descendsFrom(ancestry, this);
  }
}

/** One user's hold on a session, from `connect` or a loan until `close`. It keeps their commands in order. */
export class Link implements Target {
  /** Replaced by a reconnect. */
  session: Session;
  /** The innermost turn. */
  turn: Turn | undefined = undefined;
  /** Present for a pool's connection. */
  readonly giveBack: ((session: Session) => Promise<void>) | undefined;
  /** Whether the session is back in its pool, where it may be somebody else's. */
  returned = false;

  constructor(session: Session, giveBack?: (session: Session) => Promise<void>) {
    this.session = session;
    this.giveBack = giveBack;
  }

  /** Queues a command behind everything that was issued before it. */
  submitInOrder(command: Command): void {
    if (this.turn?.shut === true)
      this.turn.parked.push(() => {
        this.submitInOrder(command);
      });
    else this.submit(command);
  }

  /** For the holder of the turn. */
  submit(command: Command): void {
    if (this.returned) command.fail(returnedError());
    else this.session.submit(command);
  }

  run<T>(command: Command<T>): Promise<T> {
    this.submit(command);
    return command.promise;
  }

  /** Starts `work` when everything issued before it is queued: at once, unless a turn is shut or `waitsFor` it. */
  async inOrder<T>(work: () => Promise<T>, waitsFor?: (turn: Turn) => boolean): Promise<T> {
    const { turn } = this;
    if (turn === undefined || (!turn.shut && waitsFor?.(turn) !== true)) return await work();
    return await new Promise((resolve) =>
      turn.parked.push(() => {
        resolve(this.inOrder(work, waitsFor));
      }),
    );
  }

  /** With the caller's handle, it also waits for other tasks' transactions to end. */
  takeTurn<T>(work: (turn: Turn) => Promise<T>, handle?: object): Promise<T> {
    const ancestry = currentAncestry();
    const waitsFor = handle && ((turn: Turn): boolean => turn.isForeignTo(handle, ancestry));
    return this.inOrder(async () => {
      const turn = (this.turn = new Turn(this, ancestry));
      try {
        return await work(turn);
      } finally {
        this.turn = turn.outer;
        for (const resume of turn.parked) resume();
      }
    }, waitsFor);
  }
}

function undoneError(): UsageError {
  return new UsageError(
    'TRANSACTION_ENDED',
    'The enclosing transaction has failed, and this work is rolled back with it.',
  );
}

export function returnedError(): ConnectionError {
  return new ConnectionError(
    'CONNECTION_CLOSED',
    'The connection was given back to its pool. Call lockConnection() for another.',
  );
}

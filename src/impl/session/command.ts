import { rejection } from '../async-stack.js';
import { AbortError, ConnectionError, type MySQLError, TimeoutError } from '../errors.js';
import type { PacketReader } from '../protocol/packet-reader.js';
import { clearTimeout, ignore, setTimeout } from '../runtime.js';
import type { Session } from './session.js';

/** Ways to give up on a call. */
export interface CancelOptions {
  /** Aborting it rejects the call with an `AbortError`, and stops the statement on the server. */
  readonly signal?: AbortSignal | undefined;
  /** Milliseconds from the call, waiting included, until it fails with a `TimeoutError`. 0 is no limit. */
  readonly timeout?: number | undefined;
}

/** Calls `cancel` when the time is up or the signal aborts, maybe at once. Gives the way to stop watching. */
export function watch({ signal, timeout }: CancelOptions, cancel: (error: MySQLError) => void): () => void {
  const onAbort = (): void => {
    const cause: unknown = signal?.reason;
    cancel(
      cause instanceof TimeoutError || cause instanceof AbortError
        ? cause
        : new AbortError('ABORT_ERR', 'The command was aborted.', { cause }),
    );
  };
  const onTimeout = (): void => {
    cancel(new TimeoutError('COMMAND_TIMEOUT', `The command did not finish within ${String(timeout)} ms.`));
  };
  if (signal?.aborted === true) {
    onAbort();
    return ignore;
  }
  const timer = timeout === undefined || timeout === 0 ? undefined : setTimeout(onTimeout, timeout);
  const stopListening = signal === undefined ? undefined : listen(signal, onAbort);
  return () => {
    clearTimeout(timer);
    stopListening?.();
  };
}

/** One listener for each signal: Node warns of a leak when a dozen commands share one. */
const listeners = new WeakMap<AbortSignal, Set<() => void>>();

function callListeners(this: AbortSignal): void {
  for (const listener of listeners.get(this) ?? []) listener();
}

function listen(signal: AbortSignal, listener: () => void): () => void {
  const set = listeners.get(signal) ?? new Set();
  if (set.size === 0) signal.addEventListener('abort', callListeners);
  listeners.set(signal, set.add(listener));
  return () => {
    if (set.delete(listener) && set.size === 0) signal.removeEventListener('abort', callListeners);
  };
}

/** Whatever takes commands: a connection's handle, or a pool. */
export interface Target {
  submit(command: Command): void;
}

/**
 * One request and its answer. It waits in a queue, is sent, receives packets and completes. Its promise
 * settles once, and maybe earlier: a cancelled command that was sent still has to read its answer.
 */
export abstract class Command<T = unknown> {
  readonly promise: Promise<T>;
  private settle!: (value: unknown) => void;
  private settled = false;
  private unwatch: (() => void) | undefined = undefined;
  /** The number of the answer's first packet. */
  sequence = 0;
  /** Whether the next command has to wait for this one's answer. `send` decides it. */
  blocks = true;
  /** Whether the server may have acted on it, so that it must never be sent again. */
  delivered = false;
  cancelled = false;
  /** The session that it was sent on, until the answer is complete. */
  session: Session | undefined = undefined;
  /** For a pool: when it began to wait, and how often a dead connection handed it back. */
  queuedAt = 0;
  handedBack = 0;

  constructor() {
    this.promise = new Promise<T>((resolve) => (this.settle = resolve as (value: unknown) => void));
  }

  /** Whether it may be sent while earlier commands are unanswered. */
  abstract pipelines(session: Session): boolean;
  /** Writes the request. Gives false where there is nothing to ask; `complete` then follows at once. */
  abstract send(session: Session): boolean;
  /** Takes the next packet of the answer, and gives true if it was the last. */
  abstract receive(reader: PacketReader, session: Session): boolean;
  /** Ends in `succeed` or `fail`, or queues the command again. */
  abstract complete(session: Session): void;

  /** The bytes of the packets received so far are about to move. */
  drained(): void {
    // Most commands keep none.
  }

  protected get cancellable(): boolean {
    return this.unwatch !== undefined;
  }

  cancelOn(options: CancelOptions): void {
    if (options.signal === undefined && (options.timeout ?? 0) === 0) return;
    this.unwatch = watch(options, (error) => {
      this.cancel(error);
    });
  }

  cancel(error: MySQLError): void {
    if (this.cancelled) return;
    this.cancelled = true;
    this.fail(error);
    if (this.session !== undefined) this.interrupt(this.session);
  }

  protected interrupt(session: Session): void {
    session.interrupt(this);
  }

  /** Settles the promise, and goes on watching for cancellation. */
  protected resolve(value: T): void {
    if (this.settled) return;
    this.settled = true;
    this.settle(value);
  }

  succeed(value: T): void {
    this.unwatch?.();
    this.resolve(value);
  }

  fail(error: unknown): void {
    this.unwatch?.();
    if (this.settled) return;
    this.settled = true;
    this.settle(rejection(error));
  }

  /** The connection ended before the answer did. */
  lose(error: MySQLError): void {
    if (!(error instanceof ConnectionError)) {
      this.fail(error);
      return;
    }
    const outcome = this.delivered ? 'The command may or may not have run.' : 'The command was not run.';
    this.fail(
      new ConnectionError(error.code, `${error.message} ${outcome}`, 'cause' in error ? error : undefined),
    );
  }
}

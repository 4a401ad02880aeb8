import { Deque } from '../deque.js';
import { clearTimeout, ignore, now, setTimeout } from '../runtime.js';
import type { Command } from '../session/command.js';
import { connectChannel, poolWaitChannel } from '../session/tracing.js';

/** The commands that wait for a connection, oldest first. All wait equally long, so one timer serves them. */
export class WaitQueue {
  private readonly commands = new Deque<Command>();
  private readonly timeout: number;
  private readonly onTimeout: (command: Command) => void;
  private timer: NodeJS.Timeout | undefined = undefined;
  private readonly traced = new Map<Command, () => void>();
  private readonly contexts = new WeakMap<Command, (work: () => void) => void>();

  constructor(timeout: number, onTimeout: (command: Command) => void) {
    this.timeout = timeout;
    this.onTimeout = onTimeout;
  }

  /** Cancelled commands count until they reach the front. */
  get length(): number {
    return this.first() === undefined ? 0 : this.commands.length;
  }

  count(): number {
    return this.commands.toArray().filter((command) => !command.cancelled).length;
  }

  push(command: Command, idle: number): void {
    command.queuedAt = now();
    if (poolWaitChannel.hasSubscribers) this.trace(command, idle);
    if (connectChannel.hasSubscribers)
      this.contexts.set(command, process.getBuiltinModule('node:async_hooks').AsyncLocalStorage.snapshot());
    this.commands.push(command);
  }

  /** So that a login shows in the trace of the caller that it is made for. */
  inContextOf(command: Command, work: () => void): void {
    const enter = this.contexts.get(command);
    if (enter === undefined) work();
    else enter(work);
  }

  /** The first `count` that still wait. */
  oldest(count: number): Command[] {
    const found: Command[] = [];
    for (let i = 0; i < this.commands.length && found.length < count; i++) {
      const command = this.commands.at(i);
      if (!command.cancelled) found.push(command);
    }
    return found;
  }

  unshift(command: Command): void {
    this.commands.unshift(command);
  }

  private trace(command: Command, idle: number): void {
    const wait = (): Promise<unknown> =>
      Promise.race([
        new Promise<void>((resolve) => this.traced.set(command, resolve)),
        command.promise.then(ignore),
      ]).finally(() => this.traced.delete(command));
    poolWaitChannel.tracePromise(wait, { waiting: this.commands.length, idle }).catch(ignore);
  }

  first(): Command | undefined {
    while (this.commands.first()?.cancelled === true) this.commands.shift();
    return this.commands.first();
  }

  /** Takes the oldest, to give it a connection. */
  serve(): Command {
    const command = this.commands.shift()!;
    if (this.traced.size > 0) this.traced.get(command)?.();
    return command;
  }

  failOldest(error: unknown): void {
    if (this.first() !== undefined) this.commands.shift()!.fail(error);
  }

  /** Starts the timer if some command has to go on waiting. It keeps the process alive only for as long. */
  watch(): void {
    const oldest = this.first();
    if (oldest === undefined) this.timer?.unref();
    else if (this.timer !== undefined) this.timer.ref();
    else if (this.timeout > 0)
      this.timer = setTimeout(this.expire, Math.max(1, oldest.queuedAt + this.timeout - now()));
  }

  private readonly expire = (): void => {
    this.timer = undefined;
    const cutoff = now() - this.timeout;
    while ((this.first()?.queuedAt ?? Infinity) <= cutoff) this.onTimeout(this.commands.shift()!);
    this.watch();
  };

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}

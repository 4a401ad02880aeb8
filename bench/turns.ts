import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import type { Sample, Timing, Turn } from './jobs.js';

const warmUpTurns = 3;

/** A worker process that is connected, and runs its operation when it is given a turn. */
export class Runner {
  readonly #child: ChildProcess;
  readonly #exit: Promise<unknown[]>;
  readonly ready: Promise<unknown>;

  constructor(child: ChildProcess) {
    this.#child = child;
    this.#exit = once(child, 'exit');
    this.ready = this.#answer();
  }

  /** Gives the mean of all measured turns so far. */
  async take(turn: Turn): Promise<Sample> {
    this.#child.send(turn);
    return (await this.#answer()) as Sample;
  }

  async finish(): Promise<void> {
    this.#child.send({ phase: 'end', ms: 0 } satisfies Turn);
    const [code] = await this.#exit;
    if (code !== 0) throw this.#failure();
  }

  kill(): void {
    this.#child.kill('SIGKILL');
  }

  async #answer(): Promise<unknown> {
    const failed = this.#exit.then(() => Promise.reject(this.#failure()));
    const message: unknown[] = await Promise.race([once(this.#child, 'message'), failed]);
    return message[0];
  }

  #failure(): Error {
    return new Error(`A worker failed: ${this.#child.spawnargs.join(' ')}`);
  }
}

/**
 * One sample of each runner. Only one runs at a time, in short turns, so that a second in which the
 * machine is slow costs them all the same.
 */
export async function takeTurns(runners: readonly Runner[], timing: Timing): Promise<Sample[]> {
  const samples: Sample[] = [];
  const lap = async (turn: Turn): Promise<void> => {
    for (const [index, runner] of runners.entries()) samples[index] = await runner.take(turn);
  };
  try {
    await Promise.all(runners.map(({ ready }) => ready));
    for (let i = 0; i < warmUpTurns; i++) await lap({ phase: 'warm-up', ms: timing.warmUpMs / warmUpTurns });
    for (let i = 0; i < timing.turns; i++)
      await lap({ phase: 'measure', ms: timing.measureMs / timing.turns });
    await Promise.all(runners.map((runner) => runner.finish()));
    return samples;
  } finally {
    for (const runner of runners) runner.kill();
  }
}

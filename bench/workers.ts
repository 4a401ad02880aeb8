import { fork } from 'node:child_process';
import { rmSync } from 'node:fs';
import { mkdir, mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'rolldown';
import { root } from '../scripts/lib/paths.js';
import { run } from '../scripts/lib/run.js';
import type { CheckJob, MemoryJob, Sample, TimeJob, Timing } from './jobs.js';
import { Runner, takeTurns } from './turns.js';
import type { Loader } from './workloads.js';

/** Inside the checkout, where the package resolves by its own name to dist/. */
export const workDir = join(root, '.cache/bench');

/** The peers make a local Date of each DATETIME: in UTC that is cheapest, and comparable. */
const env = { TZ: 'UTC', NODE_ENV: 'production', NODE_OPTIONS: '', NODE_COMPILE_CACHE: undefined };
const timeout = 600_000;

/** Turns the workers into plain JavaScript, so that no loader runs in a measured process. */
export async function bundleWorkers(): Promise<string> {
  await mkdir(workDir, { recursive: true });
  const dir = await mkdtemp(join(workDir, 'workers-'));
  process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
  const bundle = (names: string[], format: 'esm' | 'cjs', extension: string): Promise<unknown> =>
    build({
      input: names.map((name) => join(root, `bench/worker/${name}.ts`)),
      platform: 'node',
      external: /^[^./]/,
      transform: { target: 'node20.19' },
      output: {
        dir,
        format,
        entryFileNames: `[name].${extension}`,
        chunkFileNames: `[name]-[hash].${extension}`,
      },
    });
  await bundle(['speed', 'memory', 'load'], 'esm', 'mjs');
  await bundle(['load'], 'cjs', 'cjs');
  return dir;
}

/** Runs each job in a fresh process of one Node.js. */
export class Workers {
  readonly #node: string;
  readonly #dir: string;

  constructor(node: string, dir: string) {
    this.#node = node;
    this.#dir = dir;
  }

  /** One sample for each job. */
  time(jobs: readonly TimeJob[], timing: Timing): Promise<Sample[]> {
    const options = { execPath: this.#node, execArgv: [], env: { ...process.env, ...env }, timeout };
    const start = (job: TimeJob): Runner =>
      new Runner(fork(join(this.#dir, 'speed.mjs'), [JSON.stringify(job)], options));
    return takeTurns(jobs.map(start), timing);
  }

  check(job: CheckJob): Promise<string[]> {
    return this.#run('speed.mjs', JSON.stringify(job));
  }

  memory(job: MemoryJob): Promise<number> {
    return this.#run('memory.mjs', JSON.stringify(job));
  }

  load(loader: Loader, specifier: string): Promise<Sample> {
    return this.#run(loader === 'require' ? 'load.cjs' : 'load.mjs', loader, specifier);
  }

  async #run<T>(file: string, ...args: string[]): Promise<T> {
    return JSON.parse(await run(this.#node, [join(this.#dir, file), ...args], { env, timeout })) as T;
  }
}

import { writeFileSync } from 'node:fs';
import type { Sample, TimeJob } from '../jobs.js';
import type { Operation } from './operations.js';

export async function measure(operation: Operation, job: TimeJob): Promise<Sample> {
  await repeat({ ...operation, run: operation.warmUp ?? operation.run }, job.warmUpMs, 3);
  if (job.profile === undefined) return repeat(operation, job.measureMs, 1);

  const session = new (await import('node:inspector/promises')).Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: 250 });
  await session.post('Profiler.start');
  const sample = await repeat(operation, job.measureMs, 1);
  writeFileSync(job.profile, JSON.stringify((await session.post('Profiler.stop')).profile));
  return sample;
}

/**
 * The mean over a stretch of operations, so that each bears its share of garbage collection. `cpuUsage`
 * covers every thread, the collector's and the compiler's too.
 */
async function repeat({ run, reset }: Operation, duration: number, atLeast: number): Promise<Sample> {
  let count = 0;
  let cpu = 0;
  let wall = 0;
  while (wall < duration || count < atLeast) {
    await reset?.();
    const cpuBefore = process.cpuUsage();
    const start = performance.now();
    do {
      await run();
      count++;
    } while (!reset && performance.now() - start < duration);
    wall += performance.now() - start;
    const { user, system } = process.cpuUsage(cpuBefore);
    cpu += (user + system) / 1000;
  }
  return { cpu: cpu / count, wall: wall / count };
}

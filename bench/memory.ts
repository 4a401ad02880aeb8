import type { MemoryJob } from './jobs.js';
import type { Peaks } from './results.js';
import type { Contest } from './rounds.js';

export interface Transfer {
  readonly name: MemoryJob['name'];
  readonly size: number;
  readonly describe: (size: number) => string;
}

const count = (size: number): string => size.toLocaleString('en-US');

export const transfers: readonly Transfer[] = [
  { name: 'stream', size: 10_000_000, describe: (size) => `${count(size)} rows to a slow consumer` },
  { name: 'blob', size: 200_000_000, describe: (size) => `a ${size / 1e6} MB BLOB in and out` },
  { name: 'batch', size: 1_000_000, describe: (size) => `execBatch of ${count(size)} rows` },
];

export async function measureMemory({ workers, url, quick }: Contest, transfer: Transfer): Promise<Peaks> {
  const { name } = transfer;
  const size = quick ? transfer.size / 20 : transfer.size;
  const tenth = await workers.memory({ url, name, size: size / 10 });
  const full = await workers.memory({ url, name, size });
  return { name, title: transfer.describe(size), tenth, full };
}

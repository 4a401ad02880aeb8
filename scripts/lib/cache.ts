import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { cacheDir } from './paths.js';

const stagingDir = join(cacheDir, 'staging');
const underway = new Map<string, Promise<string>>();

/**
 * Gives the cache folder of that key, calling `fill` to make it the first time.
 *
 * A folder appears by one rename, so it is whole or absent. Processes that race each do the work and
 * the first to finish wins, which needs no lock that a killed process could leave held.
 */
export function cached(key: string, fill: (dir: string) => Promise<void>): Promise<string> {
  const target = join(cacheDir, key);
  if (existsSync(target)) return Promise.resolve(target);
  const work = underway.get(key) ?? create(target, fill).finally(() => underway.delete(key));
  underway.set(key, work);
  return work;
}

/** Makes an empty folder on the cache's file system. It is swept up once this process is gone. */
export async function stagingFolder(): Promise<string> {
  await mkdir(stagingDir, { recursive: true });
  for (const name of await readdir(stagingDir)) {
    if (!isAlive(parseInt(name, 10))) await remove(join(stagingDir, name)).catch(() => undefined);
  }
  return mkdtemp(join(stagingDir, `${process.pid}-`));
}

export function remove(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}

export function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

async function create(target: string, fill: (dir: string) => Promise<void>): Promise<string> {
  const staging = await stagingFolder();
  try {
    const dir = join(staging, 'new');
    await mkdir(dir);
    await fill(dir);
    await mkdir(dirname(target), { recursive: true });
    await rename(dir, target).catch((error: unknown) => {
      if (!existsSync(target)) throw error;
    });
    return target;
  } finally {
    await remove(staging);
  }
}

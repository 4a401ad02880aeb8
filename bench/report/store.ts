import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { transfers } from '../memory.js';
import type { Results } from '../results.js';
import { loaders, workloads } from '../workloads.js';
import { chart } from './chart.js';
import { figures } from './page.js';

const section = /(?<=<!-- figures:start -->\n)[^]*(?=<!-- figures:end -->)/;

/** Such as `mariadb-10.11-node-20`. It has no patch versions, so that a newer run replaces an older one. */
export function labelOf({ server, node }: Pick<Results, 'server' | 'node'>): string {
  return `${server.toLowerCase().replace(' ', '-').split('.', 2).join('.')}-node-${parseInt(node, 10)}`;
}

/** Saves a run under that checkout, and redraws the page and its chart from all saved runs. */
export async function store(results: Results, checkout: string): Promise<void> {
  const dir = join(checkout, 'bench/results');
  const file = join(dir, `${labelOf(results)}.json`);
  await mkdir(dir, { recursive: true });
  await writeFormatted(
    file,
    JSON.stringify(existsSync(file) ? merge(await read(file), results) : results, rounded),
  );

  const names = (await readdir(dir)).filter((name) => name.endsWith('.json')).sort();
  const runs = await Promise.all(names.map((name) => read(join(dir, name))));
  const pageFile = join(checkout, 'docs/performance.md');
  const page = await readFile(pageFile, 'utf8');
  if (!section.test(page)) throw new Error(`${pageFile} has lost the markers of its figures.`);
  await writeFormatted(
    pageFile,
    page.replace(section, () => `\n${figures(runs)}\n\n`),
  );
  const timed = runs.filter(({ speed }) => speed.length > 0);
  if (timed.length > 0) await writeFile(join(checkout, 'docs/performance.svg'), chart(timed));
}

/** Keeps the workloads that this run left out, if they were measured on the same machine and versions. */
function merge(old: Results, fresh: Results): Results {
  if ((['server', 'node', 'machine', 'packages'] as const).some((key) => old[key] !== fresh[key]))
    return fresh;
  const newest = <T extends { name: string }>(order: readonly string[], all: readonly T[]): T[] =>
    order.flatMap((name) => all.findLast((item) => item.name === name) ?? []);
  return {
    ...fresh,
    speed: newest([...workloads.map(({ name }) => name), ...loaders], [...old.speed, ...fresh.speed]),
    memory: newest(
      transfers.map(({ name }) => name),
      [...old.memory, ...fresh.memory],
    ),
  };
}

function rounded(_key: string, value: unknown): unknown {
  return typeof value === 'number' ? Number(value.toPrecision(5)) : value;
}

async function read(file: string): Promise<Results> {
  return JSON.parse(await readFile(file, 'utf8')) as Results;
}

async function writeFormatted(filepath: string, text: string): Promise<void> {
  await writeFile(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}

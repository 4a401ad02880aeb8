// The benchmark. docs/performance.md has its method and flags.
import { existsSync, readFileSync } from 'node:fs';
import { arch, availableParallelism, cpus, totalmem, type } from 'node:os';
import { join } from 'node:path';
import { distDir } from '../scripts/lib/build.js';
import { tool } from '../scripts/lib/consumer.js';
import { root } from '../scripts/lib/paths.js';
import { run } from '../scripts/lib/run.js';
import { startServer } from '../scripts/servers/index.js';
import { load, type Loaded } from './data/load.js';
import { type Driver, peers } from './drivers.js';
import { measureMemory, transfers } from './memory.js';
import { parseOptions } from './options.js';
import { profile } from './profile.js';
import { printMemory, printSpeed, printSummary } from './report/console.js';
import { labelOf, store } from './report/store.js';
import type { Measured, Peaks, Results } from './results.js';
import { checkData, type Contest, measureLoading, measureWorkload } from './rounds.js';
import { bundleWorkers, Workers } from './workers.js';
import { loaders, workloads } from './workloads.js';

const options = parseOptions(process.argv.slice(2));
const { only, rounds, quick } = options;
const workerDir = await bundleWorkers();
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

if (options.url !== undefined) await runOnEachNode(await load(options.url));
else {
  for (const name of options.servers) {
    const server = await startServer(name, { args: ['--innodb-buffer-pool-size=512M'] });
    const loaded = await load(server.url);
    if (options.serve) console.log(`${loaded.server} is ready for --url ${loaded.url}`);
    else await runOnEachNode(loaded).finally(() => server.stop());
  }
  if (options.serve) setInterval(() => undefined, 60_000);
}

async function runOnEachNode({ url, server }: Loaded): Promise<void> {
  const drivers = options.drivers.filter((driver) => options.memory || canRun(driver, url));
  for (const name of options.nodes) {
    const program = name === 'current' ? process.execPath : await tool(`node@${name}`, 'node');
    const node = (await run(program, ['--version'])).trim().slice(1);
    console.log(`\n=== ${server}, Node.js ${node}${quick ? ' (quick: too short to mean anything)' : ''} ===`);
    const started = Date.now();
    const contest = { workers: new Workers(program, workerDir), url, drivers, rounds, quick };
    const results: Results = {
      ...{ server, node, machine: machine(), packages: packages() },
      date: new Date().toISOString().slice(0, 10),
      speed: options.memory ? [] : await speed(contest, labelOf({ server, node })),
      memory: options.memory ? await memory(contest) : [],
    };
    printSummary(results, Date.now() - started);
    if (options.write) await store(results, root);
  }
}

async function speed(contest: Contest, label: string): Promise<Measured[]> {
  const chosen = workloads
    .filter(({ name }) => only.includes(name))
    .map((workload) =>
      quick && workload.kind === 'stream'
        ? { ...workload, rows: 50_000, title: 'streaming 50,000 rows' }
        : workload,
    );
  await checkData(contest, chosen);
  const all: Measured[] = [];
  for (const workload of chosen) {
    const measured = await measureWorkload(contest, workload);
    all.push(measured);
    printSpeed(measured);
    if (options.profile) await profile(contest, workload, measured, label);
  }
  for (const loader of loaders.filter((name) => only.includes(name))) {
    const measured = await measureLoading(contest, loader);
    all.push(measured);
    printSpeed(measured);
  }
  return all;
}

async function memory(contest: Contest): Promise<Peaks[]> {
  const all: Peaks[] = [];
  for (const transfer of transfers.filter(({ name }) => only.includes(name))) {
    const peaks = await measureMemory(contest, transfer);
    all.push(peaks);
    printMemory(peaks);
  }
  return all;
}

function canRun(driver: Driver, url: string): boolean {
  if (driver === 'facade' && !existsSync(join(distDir, 'unsafe/mysql2/promise.js'))) {
    console.log('The mysql2 facade is left out: it is not built.');
    return false;
  }
  if (driver === 'floor' && new URL(url).password !== '') {
    console.log('The floor is left out: it logs in only without a password.');
    return false;
  }
  return true;
}

function machine(): string {
  const memorySize = `${Math.round(totalmem() / 2 ** 30)} GB`;
  return `${cpus()[0]?.model.trim() ?? 'unknown CPU'}, ${availableParallelism()} cores, ${memorySize}, ${type()} ${arch()}`;
}

function packages(): string {
  return ['.', ...peers.map((peer) => `node_modules/${peer}`)]
    .map((dir) => {
      const manifest = readFileSync(join(root, dir, 'package.json'), 'utf8');
      const { name, version } = JSON.parse(manifest) as { name: string; version: string };
      return `${name} ${version}`;
    })
    .join(', ');
}

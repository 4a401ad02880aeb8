// Times the loading of one package. It imports nothing that a driver would then find already loaded.
import { createRequire } from 'node:module';
import type { Sample } from '../jobs.js';

const [loader, specifier = ''] = process.argv.slice(2);
const load = createRequire(import.meta.url);

async function time(): Promise<Sample> {
  const cpuBefore = process.cpuUsage();
  const start = process.hrtime.bigint();
  const loaded = (loader === 'require' ? load(specifier) : await import(specifier)) as Record<
    string,
    unknown
  >;
  const wall = Number(process.hrtime.bigint() - start) / 1e6;
  const { user, system } = process.cpuUsage(cpuBefore);
  if (typeof loaded['createPool'] !== 'function') throw new Error(`${specifier} has no createPool.`);
  return { cpu: (user + system) / 1000, wall };
}

void time().then((sample) => console.log(JSON.stringify(sample)));

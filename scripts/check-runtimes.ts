// Runs the packed package on the newest Node.js, Bun and Deno, and reports what works on each.
import { join } from 'node:path';
import { consumerProject, pack, serverEnv, tool, workFolder } from './lib/consumer.js';
import { attempt, run } from './lib/run.js';
import { startServer } from './servers/index.js';

const runtimes = { node: [], bun: [], deno: ['run', '--allow-net', '--allow-read', '--allow-env'] };
const features = ['query', 'prepared', 'streaming', 'pool', 'TLS', 'compression', 'timeout'];

const work = await workFolder();
const cwd = await consumerProject(join(work, 'project'), [await pack(work)]);
const server = await startServer();
const env = {
  ...serverEnv(server),
  DENO_NO_UPDATE_CHECK: '1',
  DENO_DIR: join(work, 'deno'),
  DO_NOT_TRACK: '1',
};
const table: Record<string, Record<string, string>> = {};

for (const [name, args] of Object.entries(runtimes)) {
  const program = await tool(`${name}@latest`, name);
  const version = /\d+\.\d+\.\d+/.exec(await run(program, ['--version'], { env }))?.[0] ?? '';
  const row: Record<string, string> = (table[`${name} ${version}`] = {});
  // A process for each feature: one that hangs or crashes says nothing about the others.
  for (const feature of features) {
    const { ok, stdout, output } = await attempt(program, [...args, 'features.mjs', feature], {
      cwd,
      env,
      timeout: 30_000,
    });
    const works = ok && stdout === 'ok\n';
    row[feature] = works ? 'ok' : 'FAILED';
    if (works) continue;
    console.error(`${feature} on ${name}:\n${output || 'No output within 30 seconds.'}`);
    process.exitCode = 1;
  }
}

await server.stop();
console.table(table);

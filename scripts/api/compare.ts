// Lists how the reports in ./api-report differ from those at a git ref. Exits with 1 on a removal.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { attempt, run } from '../lib/run.js';
import { compareSurfaces, surfaceOf } from './surface.js';

const folder = 'api-report/';
const [ref, ...surplus] = process.argv.slice(2);

if (ref === undefined || surplus.length > 0) {
  console.error('Usage: npm run api:compare -- <git ref>');
  process.exit(2);
}
if (!(await attempt('git', ['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`])).ok) {
  console.error(`"${ref}" is not a commit of this repository.`);
  process.exit(2);
}

const then = (await run('git', ['ls-tree', '--name-only', ref, folder])).split('\n');
const now = existsSync(folder) ? readdirSync(folder).map((name) => folder + name) : [];
const counts = { added: 0, changed: 0, removed: 0 };

for (const path of [...new Set([...then, ...now])].filter((name) => name.endsWith('.api.md')).sort()) {
  const old = then.includes(path) ? await run('git', ['show', `${ref}:./${path}`]) : '';
  const current = now.includes(path) ? readFileSync(path, 'utf8') : '';
  const changes = compareSurfaces(surfaceOf(old), surfaceOf(current));
  if (changes.length > 0) console.log(path);
  for (const change of changes) {
    counts[change.kind]++;
    console.log(`  ${change.kind.padEnd(8)} ${change.name}`);
    if (change.kind === 'changed') console.log(`    - ${change.before}\n    + ${change.after}`);
  }
}

console.log(`Since ${ref}: ${counts.added} added, ${counts.changed} changed, ${counts.removed} removed.`);
if (counts.removed > 0) process.exitCode = 1;

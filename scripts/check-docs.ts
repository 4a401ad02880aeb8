// Compiles the documentation's TypeScript examples against the built package, and follows its links.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { brokenLinks, parsePage } from './docs/markdown.js';
import { build } from './lib/build.js';
import { consumerProgram, errorsOf } from './lib/consumer-program.js';
import { root } from './lib/paths.js';

const ambient = 'scripts/docs/ambient.ts';
const pages = ['.', 'docs']
  .filter((dir) => existsSync(join(root, dir)))
  .flatMap((dir) => readdirSync(join(root, dir)).map((name) => join(dir, name)))
  .filter((name) => name.endsWith('.md'));

const problems: string[] = [];
const examples: Record<string, string> = {};
let links = 0;

for (const name of pages) {
  const path = join(root, name);
  const page = parsePage(readFileSync(path, 'utf8'));
  links += page.links.length;
  for (const { line, target } of brokenLinks(path, page))
    problems.push(`${name}:${line}: ${target} leads nowhere`);
  // The padding makes the compiler's line numbers those of the page.
  for (const { line, code } of page.examples) examples[`${name}.${line}.ts`] = '\n'.repeat(line - 1) + code;
}

await build();
const program = consumerProgram({ ...examples, [ambient]: readFileSync(join(root, ambient), 'utf8') });
for (const { file, line, message } of errorsOf(program)) {
  problems.push(`${file.replace(/\.\d+\.ts$/, '')}:${line}: ${message}`);
}

const count = Object.keys(examples).length;
if (count === 0) problems.push('No page has a TypeScript example.');
for (const problem of problems) console.error(problem);
console.log(`${pages.length} pages, ${count} examples, ${links} links: ${problems.length} problems`);
if (problems.length > 0) process.exitCode = 1;

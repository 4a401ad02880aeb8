import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import tsdModule from 'tsd';
import { beforeAll, expect, it } from 'vitest';
import { root } from '../../scripts/lib/paths.js';

// tsd is CommonJS with a `default` export, which vitest unwraps and the compiler does not.
const tsd = tsdModule as unknown as typeof tsdModule.default;
const testFiles = readdirSync(import.meta.dirname).filter((name) => name.endsWith('.test-d.ts'));
let failures: { file: string; text: string }[];

// One compilation serves every file. package.json turns `paths` off for tsd, so imports lead to dist/.
beforeAll(async () => {
  const diagnostics = await tsd({
    cwd: root,
    typingsFile: 'dist/index.d.ts',
    testFiles: testFiles.map((name) => `test/types/${name}`),
  });
  failures = diagnostics.map(({ fileName, line, message }) => ({
    file: basename(fileName),
    text: `${fileName}:${line}: ${message}`,
  }));
});

it.each(testFiles)('%s', (name) => {
  expect(failures.filter(({ file }) => file === name).map(({ text }) => text)).toEqual([]);
});

it('finds no fault in the declarations themselves', () => {
  expect(failures.filter(({ file }) => !testFiles.includes(file))).toEqual([]);
});

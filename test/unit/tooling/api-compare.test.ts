import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { spawnSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { compareSurfaces, surfaceOf } from '../../../scripts/api/surface.js';
import { root } from '../../../scripts/lib/paths.js';
import { run } from '../../../scripts/lib/run.js';

const report = (code: string) => `## API Report File\n\n\`\`\`ts\n\n${code}\n\n\`\`\`\n`;

function changes(before: string, after: string): string[] {
  return compareSurfaces(surfaceOf(report(before)), surfaceOf(report(after))).map(
    ({ kind, name }) => `${kind} ${name}`,
  );
}

describe('comparing two reports', () => {
  it('ignores comments, order and layout', () => {
    expect(
      changes(
        'export class A { a(): void; b: string }',
        '// @public\nexport class A {\n  // (undocumented)\n  b: string;\n  a(): void;\n}',
      ),
    ).toEqual([]);
  });

  it('names each member that was added, changed or removed', () => {
    expect(
      changes(
        'export class Row { constructor(); at(i: number): string; gone(): void; static of(): Row; }',
        'export class Row { constructor(n: 1); at(i: string): string; fresh: number; of(): Row; }',
      ),
    ).toEqual([
      'changed Row#at',
      'added Row#fresh',
      'removed Row#gone',
      'added Row#of',
      'removed Row.of',
      'changed new Row()',
    ]);
  });

  it('shows a changed signature before and after', () => {
    const [before, after] = ['number', 'bigint'].map((type) =>
      surfaceOf(report(`export function id(): ${type};`)),
    );
    expect(compareSurfaces(before!, after!)).toEqual([
      {
        kind: 'changed',
        name: 'id',
        before: 'export function id(): number;',
        after: 'export function id(): bigint;',
      },
    ]);
  });

  it('lists a removed class once, without its members', () => {
    expect(
      changes(
        'export class A { constructor(); a: 1; static b: 2; } export const c: 1;',
        'export const c: 1;',
      ),
    ).toEqual(['removed A']);
  });

  it('follows members into a base that is not exported', () => {
    const inherits = (members: string) => `class Base { ${members} } export class A extends Base {}`;
    expect(changes('export class A { a: 1; }', inherits('a: 1;'))).toEqual(['changed A']);
    expect(changes(inherits('a: 1;'), inherits(''))).toEqual(['removed A#a']);
  });

  it('looks into constants, namespaces, call signatures and renamed exports', () => {
    expect(changes('export const t: { int: 1; text: 2; };', 'export const t: { int: 1; };')).toEqual([
      'removed t.text',
    ]);
    expect(
      changes(
        'export namespace N { export type A = 1; export type B = 2; }',
        'export namespace N { export type A = 1; }',
      ),
    ).toEqual(['removed N.B']);
    expect(changes('export interface F { (): void; a: 1; }', 'export interface F { a: 1; }')).toEqual([
      'removed F()',
    ]);
    expect(changes('class A_2 { a: 1; } export { A_2 as A }', 'class A_2 {} export { A_2 as A }')).toEqual([
      'removed A#a',
    ]);
  });

  it('sees a name that is no longer exported, and a lost overload', () => {
    expect(changes('export class A {} export const b: A;', 'class A {} export const b: A;')).toEqual([
      'removed A',
    ]);
    expect(changes('export function f(): 1; export function f(a: 1): 2;', 'export function f(): 1;')).toEqual(
      ['changed f'],
    );
  });
});

describe('api:compare', () => {
  const cwd = mkdtempSync(join(tmpdir(), 'api-compare-'));
  const file = join(cwd, 'api-report/safe.api.md');
  const compare = (ref: string) =>
    spawnSync(join(root, 'node_modules/.bin/tsx'), [join(root, 'scripts/api/compare.ts'), ref], {
      cwd,
      encoding: 'utf8',
    });

  beforeAll(async () => {
    mkdirSync(join(cwd, 'api-report'));
    writeFileSync(file, report('export const a: 1;'));
    const identity = '-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false';
    for (const line of ['init', 'add .', `${identity} commit -m first`])
      await run('git', line.split(' '), { cwd });
  });
  afterAll(() => rmSync(cwd, { recursive: true }));

  it('passes on an addition', () => {
    writeFileSync(file, report('export const a: 1; export const b: 2;'));
    expect(compare('HEAD')).toMatchObject({
      status: 0,
      stdout: 'api-report/safe.api.md\n  added    b\nSince HEAD: 1 added, 0 changed, 0 removed.\n',
    });
  });

  it('fails when a whole entry is gone', () => {
    rmSync(file);
    expect(compare('HEAD')).toMatchObject({ status: 1, stdout: expect.stringContaining('removed  a') });
  });

  it('refuses a ref that does not exist', () => {
    expect(compare('v9')).toMatchObject({ status: 2, stderr: '"v9" is not a commit of this repository.\n' });
  });
});

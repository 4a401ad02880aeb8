import { expect, it } from 'vitest';
import { findAny } from '../support/find-any.js';

it('finds no `any` in anything that the safe entry leads to', () => {
  const { visited, found } = findAny(`export * from 'mysql-native-ts/safe';`);
  expect(found).toEqual([]);
  expect([...visited]).toEqual(expect.arrayContaining(['Connection', 'MySQLVal', 'queryAs', 'popFront']));
});

it('finds the `any` of the unsafe entry', () => {
  const { found } = findAny(`export * from 'mysql-native-ts/unsafe';`);
  expect(found).toContainEqual(expect.stringMatching(/^dist\/unsafe\/.*: any$/));
});

it('finds `any` that is hidden or implied, and none that is out of reach', () => {
  const { found } = findAny(`
    interface Hidden { deep: { list: any[] } }
    interface Unused { value: any }
    export declare class Probe {
      private secret;
      hidden(): Promise<Hidden>;
      untyped;
      parsed: ReturnType<typeof JSON.parse>;
      unresolved: Missing;
      callback: Function;
      leaky(): Iterator<string>;
      tight(rows: Iterable<string>): Iterator<string, undefined>;
    }`);
  expect(found).toEqual([
    'probe.ts:2: any',
    'probe.ts:7: untyped;',
    'probe.ts:8: ReturnType<typeof JSON.parse>',
    'probe.ts:9: Missing',
    'probe.ts:10: Function',
    'probe.ts:11: Iterator<string>',
  ]);
});

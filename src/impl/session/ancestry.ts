import type { AsyncLocalStorage } from 'node:async_hooks';

/** The scopes, innermost first, that the running code was started from, across any number of awaits. */
export interface Ancestry {
  readonly scope: object;
  readonly outer: Ancestry | undefined;
}

let storage: AsyncLocalStorage<Ancestry> | undefined;
let running = 0;

export function currentAncestry(): Ancestry | undefined {
  return storage?.getStore();
}

export function descendsFrom(ancestry: Ancestry | undefined, scope: object): boolean {
  return ancestry !== undefined && (ancestry.scope === scope || descendsFrom(ancestry.outer, scope));
}

/** Before Node 24, tracking slows every promise of the process, so it is on only while some work runs. */
export async function runWithin<T>(ancestry: Ancestry, work: () => T | Promise<T>): Promise<T> {
  storage ??= new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  running++;
  try {
    return await storage.run(ancestry, work);
  } finally {
    if (--running === 0) storage.disable();
  }
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import { MySQLError } from 'mysql-native-ts/safe';
import { afterEach, beforeEach, expect, vi } from 'vitest';

/** Long enough for a loaded machine: it only turns a hang into a message. */
const HANG_GUARD = 30_000;

/**
 * Fails each test of the calling file that leaves an unhandled rejection, an uncaught exception (which is
 * what an `'error'` event without a listener becomes) or a process warning.
 */
export function forbidStrayErrors(): void {
  const events = ['unhandledRejection', 'uncaughtException', 'warning'];
  const strays: unknown[] = [];
  const note = (error: unknown): void => void strays.push(error);
  beforeEach(() => {
    for (const event of events) process.on(event, note);
  });
  afterEach(async () => {
    await nextTurn();
    await nextTurn();
    for (const event of events) process.off(event, note);
    expect(strays.splice(0)).toEqual([]);
  });
}

/** Runs the assertions until they hold. */
export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: HANG_GUARD, interval: 5 });
}

/** `'ok'`, or the class and code of the driver's error. Any other error is thrown. */
export async function outcome(promise: Promise<unknown>): Promise<string> {
  try {
    await promise;
    return 'ok';
  } catch (error) {
    if (error instanceof MySQLError) return `${error.name} ${error.code}`;
    throw error;
  }
}

export function outcomes(promises: readonly Promise<unknown>[]): Promise<string[]> {
  return Promise.all(promises.map(outcome));
}

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** How often each value occurs. */
export function tally(values: readonly (string | number)[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

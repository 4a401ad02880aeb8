// Taken once, from the module: a test that fakes the global timers must not stall its database calls.
export { clearTimeout, setImmediate, setTimeout } from 'node:timers';

export const nextTick: (callback: () => void) => void = process.nextTick.bind(process);

/** Milliseconds on a clock that never jumps. */
export function now(): number {
  return process.uptime() * 1000;
}

export function ignore(): void {
  // For outcomes that are reported elsewhere, or that nobody is left to hear.
}

/** The key that `console.log` looks for, without loading `node:util`. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

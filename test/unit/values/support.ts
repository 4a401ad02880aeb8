import { MySQLError } from '../../../src/impl/errors.js';

/** A fixed seed, so that a failure repeats. */
export const SEEDED = { seed: 20_240_229, numRuns: 1000 };

/** The driver error that an action throws. */
export function errorOf(action: () => unknown): MySQLError {
  try {
    action();
  } catch (error) {
    if (error instanceof MySQLError) return error;
    throw error;
  }
  throw new Error('Expected an error, but there was none.');
}

/** The class and code of the error that an action throws, as in `UsageError INVALID_ARGUMENT`. */
export function failure(action: () => unknown): string {
  const { name, code } = errorOf(action);
  return `${name} ${code}`;
}

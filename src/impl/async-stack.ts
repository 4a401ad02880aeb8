import { MySQLError } from './errors.js';

/**
 * A copy of the error with the stack of the code that is running now, awaiting callers included.
 * It is a copy because one lost connection fails many commands. Errors from users' own code pass untouched.
 */
export function restack(error: unknown, above: (error: unknown) => unknown = restack): unknown {
  if (!(error instanceof MySQLError)) return error;
  const options = 'cause' in error ? { cause: error.cause } : undefined;
  const copy = Reflect.construct(Error, [error.message, options], error.constructor) as MySQLError;
  Error.captureStackTrace(copy, above);
  return Object.assign(copy, error);
}

/**
 * Resolve a promise with this to reject it with its callers' stack, at no cost to calls that succeed.
 * V8 finds the callers by following promises, and it takes two turns until the promise follows this one.
 */
export async function rejection(error: unknown): Promise<never> {
  await Promise.resolve();
  await Promise.resolve();
  throw restack(error, rejection);
}

import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';

/**
 * Runs a program in a process with a heap of 256 MB and `gc()`. It gets `input` as JSON in its argument, and
 * prints its result as JSON. It has to end by itself, and to print no warning.
 */
export async function runUnderHeapCap<T>(program: URL, input: unknown): Promise<T> {
  const flags = ['--max-old-space-size=256', '--expose-gc', '--import=tsx'];
  const run = promisify(execFile)(process.execPath, [
    ...flags,
    fileURLToPath(program),
    JSON.stringify(input),
  ]);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  const { stdout, stderr } = await run;
  expect(stderr).toBe('');
  return JSON.parse(stdout) as T;
}

import { spawn } from 'node:child_process';

export interface RunOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string;
  /** Shows the output as it comes instead of collecting it. */
  readonly inherit?: boolean;
  /** Milliseconds until the command is killed. */
  readonly timeout?: number;
}

export interface Outcome {
  readonly ok: boolean;
  readonly stdout: string;
  /** Standard output and standard error, interleaved. */
  readonly output: string;
}

/** Runs a command to its end, whatever its exit code. */
export function attempt(
  command: string,
  args: readonly string[],
  options: RunOptions = {},
): Promise<Outcome> {
  const shown = options.inherit ? 'inherit' : 'pipe';
  const child = spawn(command, args, {
    cwd: options.cwd,
    env: { ...process.env, ...options.env },
    stdio: [options.input === undefined ? 'ignore' : 'pipe', shown, shown],
    timeout: options.timeout,
    killSignal: 'SIGKILL',
  });
  let stdout = '';
  let output = '';
  child.stdout?.setEncoding('utf8').on('data', (text: string) => {
    stdout += text;
    output += text;
  });
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (output += text));
  // A command that stops reading explains itself better than the EPIPE does.
  child.stdin?.on('error', () => undefined).end(options.input);
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      resolve({ ok: code === 0, stdout, output });
    });
  });
}

/** Gives a command's standard output, or throws with all that it printed. */
export async function run(command: string, args: readonly string[], options?: RunOptions): Promise<string> {
  const { ok, stdout, output } = await attempt(command, args, options);
  if (!ok) throw new Error(`${[command, ...args].join(' ')} failed:\n${output.trim()}`);
  return stdout;
}

import { randomInt } from 'node:crypto';
import { constants } from 'node:fs';
import { cp, mkdir, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { certificates } from './certificates.js';
import { obtain } from './installation.js';
import { serverArgs } from './options.js';
import { Sandbox } from './sandbox.js';
import { template } from './template.js';
import type { Server, ServerName, ServerOptions } from './types.js';

export * from './types.js';

const host = '127.0.0.1';
const startTimeout = 120_000;

/**
 * Starts a throwaway server on a free loopback port. It ends with this process at the latest.
 *
 * @throws ServerUnavailableError if that server can't be had on this machine.
 */
export async function startServer(
  name: ServerName = 'default',
  options: ServerOptions = {},
): Promise<Server> {
  const installation = await obtain(name);
  const { dir: certificateDir, tls, publicKey } = await certificates();
  const initialData = await template(installation);

  const sandbox = new Sandbox();
  const { dir, logFile } = sandbox;
  const launch = async (port: number): Promise<void> => {
    // MySQL refuses a socket whose lock file names a pid that exists.
    await rm(join(dir, 'socket.lock'), { force: true });
    await sandbox.start(
      installation.command,
      serverArgs(installation, { dir, certificateDir, port }, options),
    );
    await ready(sandbox);
  };

  try {
    await cp(initialData, join(dir, 'data'), { recursive: true, mode: constants.COPYFILE_FICLONE });
    await mkdir(join(dir, 'tmp'));
    await mkdir(join(dir, 'files'));
    const port = await onFreePort(launch);
    return {
      name,
      flavor: installation.flavor,
      version: installation.version,
      host,
      port,
      socketPath: join(dir, 'socket'),
      url: `mysql://root@${host}:${port}/test`,
      tls,
      publicKey,
      filesDir: join(dir, 'files'),
      logFile,
      stop: () => sandbox.destroy(),
      kill: async () => {
        await sandbox.end('SIGKILL');
      },
      restart: async () => {
        await sandbox.end('SIGTERM');
        await launch(port);
      },
    };
  } catch (error) {
    await sandbox.destroy();
    throw error;
  }
}

async function ready(sandbox: Sandbox): Promise<void> {
  const deadline = Date.now() + startTimeout;
  for (;;) {
    const gaveUp = !sandbox.running || Date.now() > deadline;
    const log = await readFile(sandbox.logFile, 'utf8');
    if (gaveUp) throw new Error(`The server did not start:\n${log}`);
    if (log.includes('ready for connections')) return;
    await sleep(25);
  }
}

/**
 * Ports come from below the ephemeral range. There no outgoing connection can take the port of a
 * killed server before its restart, and no client that retries can end up connected to itself.
 */
async function onFreePort(launch: (port: number) => Promise<void>): Promise<number> {
  for (let tries = 1; ; tries++) {
    const port = randomInt(15_000, 32_000);
    try {
      await probe(port);
      await launch(port);
      return port;
    } catch (error) {
      if (tries === 20 || !/address already in use/i.test(String(error))) throw error;
    }
  }
}

function probe(port: number): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const listener = createServer().on('error', reject);
    listener.listen(port, host, () => listener.close(resolve));
  });
}

import { randomBytes } from 'node:crypto';
import { createConnection, type RowDataPacket } from 'mysql2/promise';
import { afterAll, beforeAll, inject } from 'vitest';
import type { ServerFacts } from '../../scripts/servers/index.js';

export { startServer } from '../../scripts/servers/index.js';
export type { Server, ServerFacts } from '../../scripts/servers/index.js';

/**
 * The server that this run's test files share, one file at a time: put back any global that you
 * change. A test that kills a server, or needs other options, calls `startServer(server.name, …)`.
 */
export const server: ServerFacts = inject('server');

export interface TestDatabase {
  readonly name: string;
  readonly url: string;
  readonly config: { host: string; port: number; user: string; database: string };
}

/** Makes an empty utf8mb4 database before the calling file or suite, and drops it afterwards. */
export function useDatabase(): TestDatabase {
  const name = `test_${randomBytes(6).toString('hex')}`;
  const { host, port } = server;

  beforeAll(async () => {
    await using admin = await connectAdmin();
    await admin.query(`CREATE DATABASE ${name} CHARACTER SET utf8mb4`);
  });

  afterAll(async () => {
    await using admin = await connectAdmin();
    // A failed test may have left a transaction open, and DROP would wait for its locks.
    const [sessions] = await admin.query<RowDataPacket[]>(
      'SELECT id AS id FROM information_schema.processlist WHERE db = ?',
      [name],
    );
    for (const { id } of sessions) await admin.query('KILL ?', [id]).catch(() => undefined);
    await admin.query(`DROP DATABASE IF EXISTS ${name}`);
  });

  return {
    name,
    url: `mysql://root@${host}:${port}/${name}`,
    config: { host, port, user: 'root', database: name },
  };
}

/** Set-up goes through another driver, so that a fault in ours fails the test that is about it. */
function connectAdmin() {
  return createConnection({ socketPath: server.socketPath, user: 'root' });
}

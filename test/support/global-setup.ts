import type { TestProject } from 'vitest/node';
import { parseServerName, startServer, type ServerFacts } from '../../scripts/servers/index.js';

declare module 'vitest' {
  interface ProvidedContext {
    server: ServerFacts;
  }
}

/** Starts the one server that a project's test files share. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const server = await startServer(parseServerName(process.env['MYSQL_TEST_SERVER']));
  // The round trip drops the methods, which can't cross to a worker.
  project.provide('server', JSON.parse(JSON.stringify(server)) as ServerFacts);
  return () => server.stop();
}

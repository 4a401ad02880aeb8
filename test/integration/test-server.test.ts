import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createConnection } from 'mysql2/promise';
import { describe, expect, it } from 'vitest';
import { server, useDatabase } from '../support/server.js';

describe('the test server', () => {
  const database = useDatabase();

  it('gives a file its own database, and knows named time zones', async () => {
    await using conn = await createConnection({ ...database.config, dateStrings: true });
    const [rows] = await conn.query(
      `SELECT DATABASE() AS db, CONVERT_TZ('2021-03-14 07:00:00', 'UTC', 'America/New_York') AS local`,
    );
    expect(rows).toEqual([{ db: database.name, local: '2021-03-14 03:00:00' }]);
    expect(new Date('2021-03-14T07:00:00Z').getHours()).toBe(3);
  });

  it.each(['SIGINT', 'SIGKILL'] as const)(
    'is gone, with its files, after its parent gets %s',
    async (signal) => {
      const script = `
      import { startServer } from './scripts/servers/index.ts';
      console.log((await startServer('${server.name}')).socketPath);
      setTimeout(() => {}, 60_000);`;
      const parent = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', script], {
        detached: true,
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      const dir = dirname(String(await once(parent.stdout, 'data')));
      const pid = Number(readFileSync(join(dir, 'pid'), 'utf8'));
      expect(process.kill(pid, 0)).toBe(true);

      // A terminal signals the whole process group.
      process.kill(-parent.pid!, signal);
      await expect.poll(() => existsSync(dir), { timeout: 20_000 }).toBe(false);
      await expect.poll(() => existsSync(`/proc/${pid}/cwd`), { timeout: 20_000 }).toBe(false);
    },
  );
});

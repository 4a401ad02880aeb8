import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect } from 'mysql-native-ts/safe';
import { onTestFinished, vi } from 'vitest';
import { cached } from '../../scripts/lib/cache.js';
import { unpackDebian } from '../../scripts/servers/debian.js';
import { server, startServer, type Server } from './server.js';

/**
 * A MariaDB for the calling test, with one account that PAM checks. Debian's pam_wrapper gives the server a
 * PAM set-up of its own, so the machine's accounts are never consulted.
 */
export async function startPamServer({
  user,
  password,
}: {
  user: string;
  password: string;
}): Promise<Server> {
  const wrapper = await cached('pam-wrapper', (root) => unpackDebian('host', ['libpam-wrapper'], root));
  const libraries = join(wrapper, 'usr/lib/x86_64-linux-gnu');
  const dir = await mkdtemp(join(tmpdir(), 'pam-'));
  onTestFinished(() => removeWithCopies(dir));
  await mkdir(join(dir, 'services'));
  await writeFile(join(dir, 'accounts'), `${user}:${password}:mysql\n`);
  const rule = `required ${libraries}/pam_wrapper/pam_matrix.so passdb=${dir}/accounts`;
  await writeFile(join(dir, 'services/mysql'), `auth ${rule}\naccount ${rule}\n`);

  vi.stubEnv('LD_PRELOAD', join(libraries, 'libpam_wrapper.so'));
  vi.stubEnv('PAM_WRAPPER', '1');
  vi.stubEnv('PAM_WRAPPER_SERVICE_DIR', join(dir, 'services'));
  const args = ['--plugin-load-add=auth_pam_v1'];
  const own = await startServer(server.name, { args }).finally(() => vi.unstubAllEnvs());
  onTestFinished(() => own.stop());
  await using root = await connect(own.url);
  await root.exec(`CREATE USER ${user} IDENTIFIED VIA pam USING 'mysql'`);
  return own;
}

/** pam_wrapper copies the services to /tmp for each process, and one that is killed leaves its copy there. */
async function removeWithCopies(dir: string): Promise<void> {
  for (const name of (await readdir('/tmp')).filter((entry) => entry.startsWith('pam.'))) {
    const service = await readFile(join('/tmp', name, 'mysql'), 'utf8').catch(() => '');
    if (service.includes(dir)) await rm(join('/tmp', name), { recursive: true, force: true });
  }
  await rm(dir, { recursive: true });
}

import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { remove } from '../lib/cache.js';
import { run } from '../lib/run.js';

const keyring = '/usr/share/keyrings/debian-archive-keyring.gpg';

/**
 * Unpacks Debian packages into `root` with all they depend on, libc included, so that a package of
 * any suite runs on this one. apt works on a private, empty state: it needs neither root nor lists.
 */
export async function unpackDebian(suite: 'host' | 'sid', packages: string[], root: string): Promise<void> {
  const apt = join(root, '.apt');
  const source = `deb [signed-by=${keyring}] ${await mirror()} ${suite === 'host' ? await hostSuite() : suite} main`;
  for (const dir of ['lists/partial', 'cache/archives/partial', 'parts']) {
    await mkdir(join(apt, dir), { recursive: true });
  }
  await writeFile(join(apt, 'status'), '');
  await writeFile(join(apt, 'sources.list'), `${source}\n`);

  const options = [
    `Dir::Etc::sourcelist=${apt}/sources.list`,
    `Dir::Etc::sourceparts=${apt}/parts`,
    `Dir::State::lists=${apt}/lists`,
    `Dir::State::status=${apt}/status`,
    `Dir::Cache=${apt}/cache`,
    'Debug::NoLocking=1',
    'Acquire::Retries=3',
  ].flatMap((option) => ['-o', option]);
  await run('apt-get', ['-qq', ...options, 'update']);
  await run('apt-get', [
    '-qq',
    ...options,
    'install',
    '--download-only',
    '--no-install-recommends',
    ...packages,
  ]);

  const archives = join(apt, 'cache/archives');
  for (const file of await readdir(archives)) {
    if (file.endsWith('.deb')) await run('dpkg-deb', ['-x', join(archives, file), root]);
  }
  await remove(apt);
}

async function mirror(): Promise<string> {
  const uris = await run('apt-get', ['indextargets', '--no-release-info', '--format', '$(REPO_URI)']);
  const uri = uris.split('\n').find((line) => line.endsWith('/debian/'));
  if (!uri) throw new Error('apt has no Debian mirror among its sources');
  return uri;
}

async function hostSuite(): Promise<string> {
  const suite = /^VERSION_CODENAME=(\w+)/m.exec(await readFile('/etc/os-release', 'utf8'))?.[1];
  if (!suite) throw new Error('/etc/os-release names no Debian release');
  return suite;
}

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Installation } from './installation.js';
import type { ServerOptions } from './types.js';

export interface Places {
  readonly dir: string;
  readonly certificateDir: string;
  readonly port: number;
}

/** The whole command line of a test server. */
export function serverArgs(installation: Installation, places: Places, options: ServerOptions): string[] {
  const { dir, certificateDir, port } = places;
  const defaults = [
    `--datadir=${dir}/data`,
    `--tmpdir=${dir}/tmp`,
    `--secure-file-priv=${dir}/files`,
    `--socket=${dir}/socket`,
    `--pid-file=${dir}/pid`,
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    `--server-id=${port}`,
    '--loose-mysqlx=0',
    '--skip-log-bin',
    '--innodb-flush-log-at-trx-commit=0',
    '--innodb-use-native-aio=0',
    '--character-set-server=utf8mb4',
    '--max-allowed-packet=256M',
    '--max-connections=500',
    '--local-infile=1',
    ...tlsArgs(installation, options.tls === false ? undefined : certificateDir),
    ...loginArgs(installation, certificateDir),
  ];
  const extra = options.args ?? [];
  const replaced = new Set(extra.map(optionName));
  replaced.delete('plugin-load-add');
  return [...installation.args, ...defaults.filter((arg) => !replaced.has(optionName(arg))), ...extra];
}

function tlsArgs({ flavor, version }: Installation, dir: string | undefined): string[] {
  if (dir) return [`--ssl-ca=${dir}/ca.pem`, `--ssl-cert=${dir}/server.pem`, `--ssl-key=${dir}/server.key`];
  return flavor === 'mysql' && parseInt(version, 10) >= 8 ? ['--tls-version='] : ['--skip-ssl'];
}

function loginArgs({ pluginDir }: Installation, certificateDir: string): string[] {
  const plugins = ['auth_ed25519', 'auth_parsec', 'auth_mysql_sha2'].filter(
    (plugin) => pluginDir && existsSync(join(pluginDir, `${plugin}.so`)),
  );
  return [
    ...plugins.map((plugin) => `--plugin-load-add=${plugin}`),
    ...['caching-sha2-password', 'sha256-password'].flatMap((plugin) => [
      `--loose-${plugin}-private-key-path=${certificateDir}/rsa.key`,
      `--loose-${plugin}-public-key-path=${certificateDir}/rsa.pub`,
    ]),
    // After INSTALL SONAME 'auth_pam_v1', MariaDB asks its PAM accounts for mysql_clear_password.
    '--loose-pam-use-cleartext-plugin',
  ];
}

/** `--loose-skip-log_bin=1` is an option named `log-bin`. */
function optionName(arg: string): string {
  return arg
    .replace(/=.*/s, '')
    .replaceAll('_', '-')
    .replace(/^--(loose-)?(skip-|disable-|enable-)?/, '');
}

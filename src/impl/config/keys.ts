import { UsageError } from '../errors.js';
import type { ConnectionOptions, PoolOptions } from './options.js';

/** How an option is written in a URL or a connection string. `none` is for objects only. */
export type TextForm = 'string' | 'number' | 'boolean' | 'none';

export type OptionKey = keyof PoolOptions;

const CONNECTION_KEYS: Readonly<Record<keyof ConnectionOptions, TextForm>> = {
  url: 'none',
  host: 'string',
  port: 'number',
  socketPath: 'string',
  hosts: 'string',
  role: 'string',
  user: 'string',
  password: 'string',
  database: 'string',
  ssl: 'string',
  serverPublicKey: 'string',
  allowPublicKeyRetrieval: 'boolean',
  allowCleartextPassword: 'boolean',
  timezone: 'string',
  compress: 'boolean',
  multipleStatements: 'boolean',
  capabilities: 'number',
  openSocket: 'none',
  connectTimeout: 'number',
  keepAliveDelay: 'number',
  statementCacheSize: 'number',
  maxPacketSize: 'number',
  maxInflatedSize: 'number',
  maxColumns: 'number',
  maxLoginRounds: 'number',
};

export const OPTION_KEYS: Readonly<Record<OptionKey, TextForm>> = {
  ...CONNECTION_KEYS,
  maxConcurrency: 'number',
  acquireTimeout: 'number',
  idleTimeout: 'number',
  maxLifetime: 'number',
  resetOnRelease: 'boolean',
};

/** Keys of the text forms that name a file to read. */
const FILE_KEYS = ['ssl-ca', 'ssl-cert', 'ssl-key', 'server-public-key-path'] as const;

export type FileKey = (typeof FILE_KEYS)[number];

/** Other names that the text forms accept, folded. */
const SYNONYMS: Readonly<Record<string, OptionKey>> = {
  server: 'host',
  hostname: 'host',
  datasource: 'host',
  socket: 'socketPath',
  uid: 'user',
  userid: 'user',
  username: 'user',
  pwd: 'password',
  passwd: 'password',
  db: 'database',
  dbname: 'database',
  initialcatalog: 'database',
  sslmode: 'ssl',
};

/** Names from other drivers, folded. They are pointed out, never accepted: the meanings differ a little. */
const FOREIGN: Readonly<Record<string, OptionKey>> = {
  uri: 'url',
  connectionstring: 'url',
  stream: 'openSocket',
  flags: 'capabilities',
  connectionlimit: 'maxConcurrency',
  maxpoolsize: 'maxConcurrency',
  max: 'maxConcurrency',
  maxidle: 'idleTimeout',
  queuelimit: 'acquireTimeout',
  waitforconnections: 'acquireTimeout',
  maxpreparedstatements: 'statementCacheSize',
  preparecachelength: 'statementCacheSize',
  maxallowedpacket: 'maxPacketSize',
  enablekeepalive: 'keepAliveDelay',
  keepaliveinitialdelay: 'keepAliveDelay',
  enablecleartextplugin: 'allowCleartextPassword',
  rsapublickey: 'serverPublicKey',
  connectiontimeout: 'connectTimeout',
  tls: 'ssl',
  usessl: 'ssl',
};

const FIXED_BEHAVIOUR: readonly (readonly [RegExp, string])[] = [
  [/^(charset|charsetnumber|characterset|collation)$/, 'The character set is always utf8mb4.'],
  [
    /^(supportbignumbers|bignumberstrings|decimalnumbers|datestrings|jsonstrings|typecast|rowsasarray)$/,
    'No option changes the type of a value here; mysql-native-ts/mysql2 takes the options of mysql2.',
  ],
];

export function isOptionKey(key: string): key is OptionKey {
  return Object.hasOwn(OPTION_KEYS, key);
}

export function isPoolKey(key: OptionKey): boolean {
  return !Object.hasOwn(CONNECTION_KEYS, key);
}

/** What a key of a URL or a connection string means, whatever its case and separators. */
export function resolveTextKey(written: string): OptionKey | FileKey | undefined {
  const folded = fold(written);
  return [...optionKeys(), ...FILE_KEYS].find((key) => fold(key) === folded) ?? lookUp(SYNONYMS, folded);
}

/** The error for a key that is no option. `shown` is how the message refers to it. */
export function unknownOption(key: string, shown: string, form: 'object' | 'text'): UsageError {
  return new UsageError('UNKNOWN_OPTION', `Unknown option ${shown}. ${advice(fold(key), form)}`.trimEnd());
}

function advice(folded: string, form: 'object' | 'text'): string {
  const fixed = FIXED_BEHAVIOUR.find(([names]) => names.test(folded));
  if (fixed) return fixed[1];
  const candidates = form === 'text' ? [...optionKeys(), ...FILE_KEYS] : optionKeys();
  const meant =
    lookUp(FOREIGN, folded) ??
    lookUp(SYNONYMS, folded) ??
    nearest(folded, candidates) ??
    (folded.startsWith('ssl') ? 'ssl' : undefined);
  return meant === undefined ? '' : `Did you mean "${meant}"?`;
}

function nearest(folded: string, candidates: readonly string[]): string | undefined {
  let best: string | undefined;
  let bestDistance = folded.length > 5 ? 3 : 2;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - folded.length) > 5) continue;
    const distance = editDistance(folded, fold(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Counts insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const width = b.length + 1;
  const table: number[] = [];
  const at = (i: number, j: number): number => table[i * width + j] ?? 0;
  for (let i = 0; i <= a.length; i++) {
    for (let j = 0; j <= b.length; j++) {
      let cost = i + j;
      if (i > 0 && j > 0) {
        cost = Math.min(
          at(i - 1, j) + 1,
          at(i, j - 1) + 1,
          at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        );
      }
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        cost = Math.min(cost, at(i - 2, j - 2) + 1);
      }
      table.push(cost);
    }
  }
  return at(a.length, b.length);
}

function optionKeys(): OptionKey[] {
  return Object.keys(OPTION_KEYS).filter(isOptionKey);
}

function lookUp(table: Readonly<Record<string, OptionKey>>, folded: string): OptionKey | undefined {
  return Object.hasOwn(table, folded) ? table[folded] : undefined;
}

function fold(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, '');
}

import { parseArgs } from 'node:util';
import { parseServerName, type ServerName } from '../scripts/servers/index.js';
import { type Driver, drivers, leaderOf } from './drivers.js';
import { transfers } from './memory.js';
import { loaders, workloads } from './workloads.js';

export interface Options {
  readonly servers: readonly ServerName[];
  readonly url: string | undefined;
  readonly nodes: readonly string[];
  readonly only: readonly string[];
  readonly drivers: readonly Driver[];
  readonly rounds: number;
  readonly quick: boolean;
  readonly memory: boolean;
  readonly profile: boolean;
  readonly write: boolean;
  readonly serve: boolean;
}

const text = { type: 'string' } as const;
const flag = { type: 'boolean', default: false } as const;

/** The flags are described in docs/performance.md. */
export function parseOptions(args: string[]): Options {
  const { values } = parseArgs({
    args,
    options: {
      ...{ server: text, url: text, node: text, only: text, drivers: text, rounds: text },
      ...{ quick: flag, memory: flag, profile: flag, write: flag, serve: flag },
    },
  });
  const { url, quick, memory, profile, write, serve } = values;
  const rounds = Number(values.rounds ?? (quick || profile ? 1 : 3));
  if (!Number.isInteger(rounds) || rounds < 1) throw new Error('--rounds takes a whole number from 1.');
  if (url !== undefined && (values.server !== undefined || serve)) {
    throw new Error('--url names a running server, so it goes with neither --server nor --serve.');
  }
  if (write && (quick || profile || values.drivers !== undefined)) {
    throw new Error('--write records full runs only: leave out --quick, --profile and --drivers.');
  }

  const names = memory
    ? transfers.map(({ name }) => name)
    : [...workloads.map(({ name }) => name), ...loaders];
  const asked = subset('--drivers', values.drivers ?? (profile ? 'ours' : undefined), drivers);
  return {
    servers: (values.server ?? 'mariadb-stable,mysql-latest').split(',').map((name) => parseServerName(name)),
    nodes: (values.node ?? 'current,latest').split(','),
    only: subset('--only', values.only, names),
    drivers: drivers.filter((driver) => asked.some((name) => name === driver || leaderOf(name) === driver)),
    ...{ url, rounds, quick, memory, profile, write, serve },
  };
}

function subset<T extends string>(
  option: string,
  list: string | undefined,
  known: readonly T[],
): readonly T[] {
  if (list === undefined) return known;
  return list.split(',').map((name) => {
    const found = known.find((candidate) => candidate === name);
    if (!found) throw new Error(`${option} has no "${name}". Choose from ${known.join(', ')}.`);
    return found;
  });
}

import { ledgerRows, type TableName, tables } from './data/tables.js';

export type Metric = 'cpu' | 'wall';

export interface Workload {
  readonly name: string;
  readonly title: string;
  readonly kind: 'table' | 'point' | 'burst' | 'pool' | 'stream' | 'insert';
  /** The table whose columns and data the rows have. */
  readonly table: TableName;
  /** Rows in one operation. */
  readonly rows: number;
  /** What the target is about, and what decides between a driver's protocols. */
  readonly metric: Metric;
  /** The most that ours may take, as a share of the better peer. */
  readonly target: number;
  /** Whether `queryAll`, `queryObjects` and the inline shape run too. */
  readonly variants?: true;
  /** Adds rounds for the three drivers, so that a slow mode of one process in several shows. */
  readonly extraRounds?: number;
}

export const poolSize = 8;
export const callsAtOnce = 64;

function read(name: string, title: string, table: TableName, target: number): Workload {
  return { name, title, kind: 'table', table, rows: tables[table].count, metric: 'cpu', target };
}

function byKey(kind: 'point' | 'burst' | 'pool', title: string, target: number): Workload {
  return {
    name: kind,
    title,
    kind,
    table: 'film',
    rows: kind === 'point' ? 1 : callsAtOnce,
    metric: 'cpu',
    target,
  };
}

export const workloads: readonly Workload[] = [
  { ...read('film', '1,000 rows, 13 mixed columns', 'film', 0.5), variants: true },
  { ...read('rental', '16,000 rentals', 'rental', 0.5), variants: true, extraRounds: 5 },
  read('payment', '16,000 payments', 'payment', 0.5),
  read('unicode', '1,000 rows of non-ASCII text', 'review', 0.9),
  read('json', '1,000 JSON documents', 'profile', 0.9),
  read('blob', '8 BLOBs of 1 MB', 'poster', 0.9),
  { ...byKey('point', 'one row by key', 0.75), variants: true },
  byKey('burst', '64 at once, one connection', 0.5),
  byKey('pool', '64 at once, pool of 8', 0.7),
  { ...read('stream', 'streaming 1,000,000 rows', 'payment', 0.5), kind: 'stream', rows: ledgerRows },
  {
    ...read('insert', 'inserting 10,000 rows', 'payment', 0.8),
    kind: 'insert',
    rows: 10_000,
    metric: 'wall',
  },
];

/** The two ways to load a package. They need no server. */
export const loaders = ['require', 'import'] as const;
export type Loader = (typeof loaders)[number];

/** The targets that are not a single workload's. */
export const targets = {
  load: 0.35,
  wall: 1,
  floor: 1.15,
  variant: 1.2,
  /** "As fast as a constant shape", with room for the noise between processes. */
  inline: 1.05,
  facade: 1,
  peakMegabytes: 150,
  /** "No higher for ten times the rows", with the same room. */
  growth: 1.05,
} as const;

/** How many rows, from the first, are compared with the generated data. */
export function checkedRows({ kind, table, rows }: Workload): number {
  return kind === 'point' ? callsAtOnce : Math.min(rows, tables[table].count);
}

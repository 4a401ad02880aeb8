// What the runner asks of a worker process, and what comes back. Both travel as JSON.
import type { Entrant } from './drivers.js';
import type { Workload } from './workloads.js';

export interface Timing {
  readonly warmUpMs: number;
  readonly measureMs: number;
  /** How many turns the measured time is divided into. */
  readonly turns: number;
}

export interface Turn {
  readonly phase: 'warm-up' | 'measure' | 'end';
  readonly ms: number;
}

export interface TimeJob extends Entrant {
  readonly task: 'time';
  readonly url: string;
  readonly workload: Workload;
  /** Where to write a CPU profile of the measured part. */
  readonly profile?: string;
}

/** Gives a digest for each workload. */
export interface CheckJob extends Entrant {
  readonly task: 'check';
  readonly url: string;
  readonly workloads: readonly Workload[];
}

/** Gives the peak resident size in bytes. */
export interface MemoryJob {
  readonly url: string;
  readonly name: 'stream' | 'blob' | 'batch';
  /** Rows, or bytes of the BLOB. */
  readonly size: number;
}

/** One process's milliseconds for one operation. */
export interface Sample {
  readonly cpu: number;
  readonly wall: number;
}

import type { Workload } from './workloads.js';

export const peers = ['mysql2', 'mariadb'] as const;
export const variants = ['queryAll', 'queryObjects', 'inline', 'everyValue'] as const;
export const drivers = ['ours', ...peers, 'floor', ...variants, 'facade'] as const;

export type Driver = (typeof drivers)[number];

/** For an insert, `text` is a multi-row INSERT and `binary` is the driver's batch or a prepared multi-row INSERT. */
export type Protocol = 'text' | 'binary';

export interface Entrant {
  readonly driver: Driver;
  readonly protocol: Protocol;
}

export function isPeer(driver: Driver): boolean {
  return peers.some((peer) => peer === driver);
}

/** The driver that this one is compared with, and takes its protocol from. The three leaders give themselves. */
export function leaderOf(driver: Driver): Driver {
  if (isPeer(driver)) return driver;
  return driver === 'facade' ? 'mysql2' : 'ours';
}

/** The protocols on which a driver can do a workload: none if it takes no part. */
export function protocolsOf(driver: Driver, { kind, variants: withVariants }: Workload): Protocol[] {
  if (kind === 'insert' && !isPeer(driver)) return driver === 'ours' ? ['binary'] : [];
  if (driver === 'floor' && kind === 'pool') return [];
  if (!withVariants && variants.some((variant) => variant === driver)) return [];
  return ['text', 'binary'];
}

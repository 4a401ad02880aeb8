import type { EventEmitter } from 'node:events';
import { UsageError } from '../../impl/errors.js';

export function leftOut(what: string, wayOut = 'Keep that code on mysql2.'): UsageError {
  return new UsageError(
    'NOT_SUPPORTED',
    `The mysql2 facade of mysql-native-ts leaves out ${what}. ${wayOut}`,
  );
}

/** The options of a pool cluster, which is left out. */
export type PoolClusterOptions = Record<string, any>;

/** Left out. The name is here so that code that mentions it compiles. */
export interface PoolCluster extends EventEmitter {
  [member: string]: any;
}

/** Left out, with pool clusters. */
export type PoolNamespace = Record<string, any>;

/** Left out: it throws. The `hosts` option of `mysql-native-ts/safe` chooses among servers. */
export function createPoolCluster(_config?: PoolClusterOptions): PoolCluster {
  throw leftOut('pool clusters', 'Give asMysql2() a pool of mysql-native-ts/safe with the hosts option.');
}

/** Left out: it throws. */
export function createServer(_handler?: (connection: any) => any): any {
  throw leftOut('the server API');
}

/** Has no effect: the cache of row decoders bounds itself. */
export function setMaxParserCache(_max: number): void {
  // Nothing to set.
}

/** Has no effect: the cache of row decoders bounds itself. */
export function clearParserCache(): void {
  // Nothing to clear.
}

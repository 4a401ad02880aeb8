export {
  type PreparedStatementInfo,
  PromiseConnection as Connection,
  PromiseConnection,
  PromisePoolConnection as PoolConnection,
  PromisePoolConnection,
} from './promise-connection.js';
export { asMysql2, createConnection, createPool } from './promise-functions.js';
export { type Pool, PromisePool } from './promise-pool.js';
export type { PromiseQueryable } from './promise-queryable.js';
export * from './shared.js';

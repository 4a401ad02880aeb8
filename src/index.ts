/**
 * The root entry is the unsafe API. Under the export condition `mysql-safe` it is the safe one instead.
 * @packageDocumentation
 */

export * from './unsafe/index.js';

/**
 * The API of `mysql2/promise`, with promises, on this driver's engine. See docs/mysql2.md.
 * @packageDocumentation
 */

import * as mysql from './promise-api.js';

export * from './promise-api.js';
// Named once more for tools that do not follow `export *`, and would take the module for its default alone.
export { createConnection } from './promise-api.js';
// A namespace rather than an object, so that `mysql.Pool` also names a type.
export default mysql;

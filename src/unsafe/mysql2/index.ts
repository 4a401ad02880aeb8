/**
 * The API of `mysql2`, with callbacks, on this driver's engine. See docs/mysql2.md.
 * @packageDocumentation
 */

import * as mysql from './callback-api.js';

export * from './callback-api.js';
// Named once more for tools that do not follow `export *`, and would take the module for its default alone.
export { createConnection } from './callback-api.js';
// A namespace rather than an object, so that `mysql.Pool` also names a type.
export default mysql;

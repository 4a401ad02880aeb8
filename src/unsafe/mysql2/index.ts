/**
 * The API of `mysql2`, with callbacks, on this driver's engine. See docs/mysql2.md.
 * @packageDocumentation
 */

import * as mysql from './callback-api.js';

export * from './callback-api.js';
// A namespace rather than an object, so that `mysql.Pool` also names a type.
export default mysql;

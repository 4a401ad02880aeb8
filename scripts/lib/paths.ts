import { resolve } from 'node:path';

/** The checkout. */
export const root = resolve(import.meta.dirname, '../..');

/** Holds downloads and templates. It is safe to delete, and to share between checkouts. */
export const cacheDir = resolve(process.env['MYSQL_NATIVE_CACHE'] ?? resolve(root, '.cache'));

import { createPool } from 'mysql2/promise';

const url = process.env['DATABASE_URL'];
if (url === undefined) throw new Error('Set DATABASE_URL, as in mysql://app:secret@localhost/library');

export const db = createPool({ uri: url, dateStrings: true });

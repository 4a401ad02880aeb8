import { createHash } from 'node:crypto';

/** A hash of rows that is the same whichever driver's value types they are in. */
export function digest(rows: readonly (readonly unknown[])[]): string {
  const hash = createHash('sha256');
  for (const row of rows) hash.update(JSON.stringify(row.map(canonical)));
  return `${rows.length} rows, ${hash.digest('hex').slice(0, 16)}`;
}

function canonical(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date) return value.toISOString().slice(0, 19).replace('T', ' ');
  if (Buffer.isBuffer(value)) return value.toString('base64');
  // The mariadb package splits a SET.
  if (Array.isArray(value)) return value.join();
  // A DateTime gives its text; a parsed JSON document has no toJSON.
  return 'toJSON' in value ? (value as { toJSON(): unknown }).toJSON() : JSON.stringify(value);
}

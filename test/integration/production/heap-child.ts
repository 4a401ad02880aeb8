import assert from 'node:assert/strict';
import { connect, createPool, ServerError, sql, t, type ConnectionOptions } from 'mysql-native-ts/safe';
import { unsafe } from 'mysql-native-ts/unsafe';

export interface HeapReport {
  readonly queries: number;
  /** The heap and the buffers after a collection, at each 100 000 queries. */
  readonly bytes: number[];
}

const config = JSON.parse(process.argv[2]!) as ConnectionOptions;
const conn = await connect(config);
const pool = createPool({ ...config, maxConcurrency: 2 });
const { signal } = new AbortController();
let queries = 0;

/** Each gives `n` back. In the rarer kinds the text, the column's name or the shape is new every time. */
async function query(n: number): Promise<unknown> {
  const name = `c${n}`;
  switch (n % 200) {
    case 0:
      return (await conn.queryAs({ [name]: t.int }, `SELECT ? + 0 AS ${name}`, [n]))[0]?.[name];
    case 1:
      return (await unsafe(conn).queryObjects(`SELECT ${n} AS ${name}`))[0]?.[name];
    case 2:
      return (await conn.queryAs({ [name]: t.int.nullable }, `SELECT ${n} AS ${name}, 'x'`))[0]?.[name];
    case 3:
      return (
        await pool.queryRow(sql`SELECT ${n} + 0 AS ${sql.id(name)}`, [], { signal, timeout: 600_000 })
      )?.get(name, t.int);
    case 4:
      return (await (await pool.query(`SELECT ${n} AS ${name}`)).toArray())[0]?.get(0, t.int);
    case 5:
      return await conn.exec(`DO ${name}`).catch((error: unknown) => error instanceof ServerError && n);
    case 6:
      return (await pool.transaction((tx) => tx.queryValue(`SELECT ${n}`)))?.get(t.int);
    default:
      if (n % 4 === 0) return (await conn.queryValue(`SELECT ${n}`))?.get(t.int);
      if (n % 4 === 1) return (await conn.queryAs({ n: t.int }, 'SELECT ? + 0 AS n', [n]))[0]?.n;
      return (await conn.queryRowTuple([t.int], sql`SELECT ${n} + 0`))?.[0];
  }
}

const bytes: number[] = [];
while (queries < 1_000_000) {
  const numbers = Array.from({ length: 1000 }, () => queries++);
  assert.deepEqual(await Promise.all(numbers.map(query)), numbers);
  if (queries % 100_000 !== 0) continue;
  // The second collection waits for the buffers that the first one let go.
  gc!();
  gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  bytes.push(heapUsed + arrayBuffers);
}
await Promise.all([conn.close(), pool.close()]);
console.log(JSON.stringify({ queries, bytes } satisfies HeapReport));

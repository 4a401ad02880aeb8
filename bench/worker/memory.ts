// The process in which one large transfer is made and checked. It prints its peak resident size.
import { deepStrictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { type Argument, connect, t } from 'mysql-native-ts/safe';
import { Random } from '../data/random.js';
import { ledgerRows } from '../data/tables.js';
import type { MemoryJob } from '../jobs.js';
import { shapes } from './shapes.js';

const { url, name, size } = JSON.parse(process.argv[2] ?? '') as MemoryJob;
const conn = await connect(url);

async function stream(): Promise<void> {
  const range = await conn.query(
    'SELECT ledger.* FROM film STRAIGHT_JOIN ledger WHERE film.id <= ? AND ledger.id <= ?',
    [Math.ceil(size / ledgerRows), size],
  );
  let count = 0;
  for await (const row of range.as(shapes.payment())) {
    if (row.id > 0 && ++count % 1000 === 0) await sleep(1);
  }
  deepStrictEqual(count, size);
}

async function blob(): Promise<void> {
  await conn.exec('CREATE TABLE scratch (data LONGBLOB)');
  const random = new Random(size);
  const sent = createHash('sha256');
  let left = size;
  const insert = await conn.prepare('INSERT INTO scratch VALUES (?)');
  insert.setArg(0, null, {
    chunkDelegate(buffer) {
      const chunk = random.fill(buffer.subarray(0, left));
      sent.update(chunk);
      left -= chunk.length;
      return chunk.length;
    },
  });
  await conn.exec(insert);

  const received = createHash('sha256');
  let bytes = 0;
  const chunkDelegate = (chunk: Buffer): void => {
    received.update(chunk);
    bytes += chunk.length;
  };
  await conn.queryAll('SELECT data FROM scratch', [], { columnSpecials: [{ index: 0, chunkDelegate }] });
  deepStrictEqual([bytes, received.digest('hex')], [size, sent.digest('hex')]);
}

async function batch(): Promise<void> {
  await conn.exec('CREATE TABLE scratch (id INT PRIMARY KEY, note VARCHAR(40), amount DOUBLE, at DATETIME)');
  const random = new Random(size);
  async function* rows(): AsyncGenerator<Argument[]> {
    for (let id = 1; id <= size; id++) {
      if (id % 1000 === 0) await nextTurn();
      yield [id, id % 10 === 0 ? null : `note ${id}`, random.int(0, 4000) / 4, random.date()];
    }
  }
  await conn.execBatch('INSERT INTO scratch VALUES (?, ?, ?, ?)', rows());
  const stored = await conn.queryRowTuple([t.int, t.int], 'SELECT COUNT(*), COUNT(note) FROM scratch');
  deepStrictEqual(stored, [size, size - Math.floor(size / 10)]);
}

/** On Linux `maxRSS` starts from the size of the parent at the fork, and VmHWM does not. */
function peakBytes(): number {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) * 1024;
}

await conn.exec('DROP TABLE IF EXISTS scratch');
const transfers = { stream, blob, batch };
await transfers[name]();
await conn.exec('DROP TABLE IF EXISTS scratch');
await conn.close();
console.log(peakBytes());

import { createConnection, createPool, type UpsertResult } from 'mariadb';
import {
  address,
  type Client,
  consume,
  drain,
  flatten,
  insertSql,
  type Keyed,
  type Setup,
  values,
} from './client.js';

export async function open({ url, protocol, pool }: Setup): Promise<Client<Keyed[]>> {
  const db = pool
    ? createPool({ ...address(url), connectionLimit: pool })
    : await createConnection(address(url));
  const binary = protocol === 'binary';
  return {
    all: binary ? (sql) => db.execute<Keyed[]>(sql) : (sql) => db.query<Keyed[]>(sql),
    byKey: binary ? (sql, id) => db.execute<Keyed[]>(sql, [id]) : (sql, id) => db.query<Keyed[]>(sql, [id]),
    consume,
    values,
    async stream(sql, each) {
      if (!('queryStream' in db)) throw new Error('Streaming needs a connection.');
      return drain(binary ? (await db.prepare(sql)).executeStream([]) : db.queryStream(sql), each);
    },
    async insert(rows) {
      const result = binary
        ? await db.batch(insertSql(1), rows)
        : await db.query<UpsertResult>(insertSql(rows.length), flatten(rows));
      return Array.isArray(result)
        ? result.reduce((sum, part) => sum + part.affectedRows, 0)
        : result.affectedRows;
    },
    exec: (sql) => db.query(sql),
    close: () => db.end(),
  };
}

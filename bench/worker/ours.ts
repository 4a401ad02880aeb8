import { connect, Connection, createPool, type Row, t } from 'mysql-native-ts/safe';
import { type Client, consume, drain, insertSql, type Keyed, type Setup, values } from './client.js';
import { type KeyedShape, shapes } from './shapes.js';

export async function open({ url, driver, protocol, table, pool }: Setup): Promise<Client> {
  const db = pool ? createPool({ url, maxConcurrency: pool }) : await connect(url);
  const makeShape: () => KeyedShape = shapes[table];
  const shape = makeShape();
  const noArgs = protocol === 'binary' ? [] : undefined;

  function client<TResult>(
    read: (sql: string, args?: number[]) => Promise<TResult>,
    results: Pick<Client<TResult>, 'consume' | 'values'>,
  ): Client<TResult> {
    return {
      ...results,
      all: (sql) => read(sql, noArgs),
      byKey: noArgs ? (sql, id) => read(sql, [id]) : (sql, id) => read(`${sql.slice(0, -1)}${id}`),
      stream: async (sql, each) => drain((await db.query(sql, noArgs)).as(shape), each),
      insert: async (rows) => (await db.execBatch(insertSql(1), rows)).affectedRows,
      exec: (sql) => db.exec(sql),
      close: () => db.close(),
    };
  }

  const objects = { consume, values };
  switch (driver) {
    case 'queryAll':
    case 'everyValue':
      return client((sql, args) => db.queryAll(sql, args), {
        consume: driver === 'queryAll' ? consumeKeys : consumeEveryValue,
        values: (rows) => rows.map((row) => Array.from(row, (cell) => cell.value)),
      });
    case 'queryObjects': {
      if (!(db instanceof Connection)) throw new Error('queryObjects is measured on a connection.');
      const legacy = (await import('mysql-native-ts/unsafe')).unsafe(db);
      return client((sql, args) => legacy.queryObjects(sql, args) as Promise<Keyed[]>, objects);
    }
    case 'inline':
      return client<Keyed[]>((sql, args) => db.queryAs(makeShape(), sql, args), objects);
    default:
      return client<Keyed[]>((sql, args) => db.queryAs(shape, sql, args), objects);
  }
}

/** Reads what is read from the other APIs' objects. A `Row` has decoded all its values by then. */
function consumeKeys(rows: readonly Row[]): number {
  let count = 0;
  for (const row of rows) if (row.get(0, t.int) > 0) count++;
  return count;
}

/** Makes a `MySQLVal` of each value. */
function consumeEveryValue(rows: readonly Row[]): number {
  let count = 0;
  for (const row of rows) {
    let present = 0;
    for (let i = 0; i < row.length; i++) if (row.at(i).value !== null) present++;
    if (present > 0) count++;
  }
  return count;
}

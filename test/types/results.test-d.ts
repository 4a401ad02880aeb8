import { expectError, expectType } from 'tsd';
import { connect, createPool, queryValue } from 'mysql-native-ts/safe';
import type { Connection, MySQLVal, Prepared, ResultRange, Row } from 'mysql-native-ts/safe';

const conn = await connect('');
const pool = createPool('');

expectType<bigint>((await conn.exec('')).lastInsertID);
expectType<bigint>(conn.lastInsertID);
expectType<Row[]>(await conn.queryAll(''));
expectType<Row | undefined>(await conn.queryRow(''));
expectType<MySQLVal | undefined>(await pool.queryValue(''));
expectType<MySQLVal | undefined>(await queryValue(conn, ''));
expectType<Prepared>(await conn.prepare(''));
expectType<Connection>(await pool.lockConnection());
expectType<Connection>(await pool.transaction((lent) => lent));
pool.onNewConnection = (fresh) => expectType<Connection>(fresh);

const range = await conn.query('');
expectType<ResultRange>(range);
expectType<Record<string, MySQLVal>>(range.asAA());
for await (const row of range) expectType<Row>(row);

const row = range.front;
expectType<MySQLVal>(row.at('title'));
expectType<MySQLVal[]>([...row]);

// What gives `any` is in the unsafe API alone.
expectError(conn.queryObjects(''));
// @ts-expect-error: a safe row has no index signature
void row[0];

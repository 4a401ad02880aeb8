import { expectAssignable, expectError, expectNotAssignable, expectType } from 'tsd';
import type * as real from 'mysql2';
import type * as realPromises from 'mysql2/promise';
import * as callbacks from 'mysql-native-ts/mysql2';
import * as promises from 'mysql-native-ts/mysql2/promise';
import type {
  FieldPacket,
  ProcedureCallPacket,
  ResultSetHeader,
  RowDataPacket,
} from 'mysql-native-ts/mysql2/promise';
import { type Connection, type MySQLPool, safe } from 'mysql-native-ts/safe';
import * as legacy from 'mysql-native-ts/unsafe';

interface Film extends RowDataPacket {
  title: string;
}

const pool = promises.createPool({ host: 'localhost', connectionLimit: 2 });
const conn = await promises.createConnection('mysql://localhost');
const core = callbacks.createPool('mysql://localhost');

expectType<[Film[], FieldPacket[]]>(await pool.query<Film[]>('', [1]));
expectType<number>((await conn.execute<ResultSetHeader>({ sql: '' }, { a: 1 }))[0].insertId);
expectType<[Film[], ResultSetHeader]>((await conn.query<ProcedureCallPacket<Film[]>>(''))[0]);
expectType<promises.PoolConnection>(await pool.getConnection());
expectType<promises.Pool>(core.promise());
expectError(pool.query<string[]>(''));
expectError(promises.createPool({ connectionLimt: 2 }));
core.query<Film[]>('', [1], (error, films) => {
  expectType<callbacks.QueryError | null>(error);
  expectType<Film[]>(films);
});

// The bridge.
declare const db: MySQLPool;
declare const tx: Connection;
expectType<MySQLPool>(safe(pool));
expectType<MySQLPool>(safe(core));
expectType<Connection>(safe(conn));
expectType<Connection>(safe(await pool.getConnection()));
expectType<legacy.MySQLPool>(legacy.unsafe(pool));
expectType<legacy.Connection>(legacy.unsafe(callbacks.createConnection('')));
expectType<promises.Pool>(promises.asMysql2(db));
expectType<promises.Connection>(promises.asMysql2(tx, { dateStrings: true }));
expectType<callbacks.Pool>(callbacks.asMysql2(legacy.unsafe(db)));
expectType<callbacks.Connection>(callbacks.asMysql2(tx));
expectError(promises.asMysql2(db, { host: 'elsewhere' }));
expectNotAssignable<MySQLPool>(pool);

// A module that has moved can call one that has not, and a library that names mysql2's types.
expectAssignable<promises.Connection>(pool);
expectAssignable<realPromises.Pool>(pool);
expectAssignable<realPromises.Connection>(conn);
expectAssignable<realPromises.PoolConnection>(await pool.getConnection());
expectAssignable<real.Pool>(core);
expectAssignable<real.Connection>(callbacks.createConnection(''));
expectAssignable<real.RowDataPacket>({} as Film);
expectAssignable<callbacks.PoolOptions>({} as real.PoolOptions);

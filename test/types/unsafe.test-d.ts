import { expectError, expectNotAssignable, expectType } from 'tsd';
import * as root from 'mysql-native-ts';
import * as strict from 'mysql-native-ts/safe';
import { asVariant, connect, queryValue, safe, sql, unsafe } from 'mysql-native-ts/unsafe';
import type { Connection, ExecResult, MySQLPool, Prepared, ResultRange, Row } from 'mysql-native-ts/unsafe';

declare const pool: MySQLPool;
declare const prepared: Prepared;
declare const range: ResultRange;
declare const row: Row;
declare const unchecked: unknown;
const conn = await connect('');

expectType<Connection>(await root.connect(''));

// Values are `any`, in and out.
expectType<any>(await conn.queryValue(''));
expectType<any>((await conn.exec('')).lastInsertID);
expectType<any[] | undefined>(await conn.queryRowTuple(''));
expectType<Record<string, any>[]>(await pool.queryObjects(''));
expectType<any>(row[0]);
expectType<any>(row.at('title'));
expectType<Record<string, any>>(range.front.asAA());
expectType<any>(prepared.getArg(0));
expectType<any>(asVariant(strict.MySQLVal.from(1)));
expectType<ExecResult>(await conn.exec('', [unchecked]));
expectType<ExecResult>(await conn.exec(sql`${unchecked}`));
pool.onNewConnection = (fresh) => expectType<Connection>(fresh);

// Each object has its twin, and `undefined` passes through.
expectType<strict.Connection>(safe(conn));
expectType<strict.MySQLPool>(safe(pool));
expectType<strict.Prepared>(safe(prepared));
expectType<strict.ResultRange>(safe(range));
expectType<strict.Row>(safe(safe(row)));
expectType<strict.Row | undefined>(safe(await conn.queryRow('')));
expectType<Connection>(unsafe(safe(conn)));
expectType<MySQLPool>(unsafe(safe(pool)));
expectType<Prepared>(unsafe(safe(prepared)));
expectType<ResultRange>(unsafe(safe(range)));
expectType<Row>(unsafe(row));
expectType<Row | undefined>(unsafe(await safe(conn).queryRow('')));
expectError(safe('text'));

// A function takes either API and answers in its own.
expectType<any>(await queryValue(safe(conn), ''));
expectType<strict.MySQLVal | undefined>(await strict.queryValue(conn, prepared));

// `any` can't slip across the border without a conversion.
expectNotAssignable<strict.Connection>(conn);
expectNotAssignable<strict.MySQLPool>(pool);
expectNotAssignable<strict.Prepared>(prepared);
expectNotAssignable<strict.ResultRange>(range);
expectNotAssignable<strict.Row>(row);
expectNotAssignable<Row>(safe(row));
expectError(strict.unsafe);
expectError(strict.asVariant);

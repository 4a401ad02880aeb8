import { expectError, expectType } from 'tsd';
import { connect, exec, ref, sql } from 'mysql-native-ts/safe';
import type {
  CalendarDate,
  Connection,
  DateTime,
  ExecResult,
  MySQLVal,
  Prepared,
  SqlFragment,
  TimeDiff,
  TimeOfDay,
  Timestamp,
} from 'mysql-native-ts/safe';

declare const conn: Connection;
declare const prepared: Prepared;
declare const ours: [MySQLVal, CalendarDate, DateTime, TimeDiff, TimeOfDay, Timestamp];
declare const maybe: string | undefined;
declare const unchecked: unknown;

expectType<ExecResult>(
  await conn.exec('', [null, true, 1, 1n, '', new Uint8Array(), new Float32Array(), new Date()]),
);
expectType<ExecResult>(await conn.exec(prepared, [...ours, ref(1)]));
expectType<SqlFragment>(
  sql`${1} ${sql`${ours[0]}`} ${sql.id('a')} ${sql.list([1, 2])} ${sql.json({ a: 1 })}`,
);

expectError(conn.exec('', [undefined]));
expectError(conn.exec('', [maybe]));
expectError(conn.exec('', [unchecked]));
expectError(conn.exec('', [{ id: 1 }]));
expectError(conn.exec('', [{ value: 1 }]));
expectError(conn.exec('', [[1, 2]]));
expectError(conn.exec('', [() => 1]));
expectError(conn.exec('', [Promise.resolve(1)]));
expectError(conn.exec('', [ref({})]));
expectError(conn.exec('', [sql`1`]));
expectError(conn.exec('', 1));
expectError(exec(conn, '', [maybe]));
expectError(conn.execBatch('', [[maybe]]));
expectError(prepared.setArg(0, maybe));
expectError(prepared.setArgs([{}]));

expectError(sql`${maybe}`);
expectError(sql`${[1, 2]}`);
expectError(sql.list([{}]));
expectError(sql('SELECT 1'));

// An object can't pose as a fragment, and so as trusted SQL.
expectError(conn.exec({ text: '', values: [] }));

expectError(conn.exec('', [], { timeOut: 1 }));
expectError(connect({ hostname: '' }));
expectError(connect({ ssl: 'yes' }));

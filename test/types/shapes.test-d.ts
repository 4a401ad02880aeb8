import { expectError, expectType } from 'tsd';
import { z } from 'zod';
import { queryRowTuple, t } from 'mysql-native-ts/safe';
import type {
  CalendarDate,
  Connection,
  DateTime,
  Infer,
  JsonValue,
  MySQLPool,
  MySQLVal,
  Row,
  TimeDiff,
  TimeOfDay,
} from 'mysql-native-ts/safe';

declare const conn: Connection;
declare const pool: MySQLPool;
declare const row: Row;

expectType<number>(row.get(0, t.int));
expectType<bigint>(row.get(0, t.bigint));
expectType<number>(row.get(0, t.number));
expectType<string>(row.get(0, t.decimal));
expectType<boolean>(row.get(0, t.bool));
expectType<string>(row.get(0, t.text));
expectType<'a' | 'b'>(row.get(0, t.enum('a', 'b')));
expectType<'a' | null>(row.get(0, t.enum('a').nullable));
expectType<Buffer>(row.get(0, t.blob));
expectType<JsonValue>(row.get(0, t.json()));
expectType<{ tags: string[] }>(row.get(0, t.json(z.object({ tags: z.array(z.string()) }))));
expectType<Float32Array>(row.get(0, t.vector));
expectType<CalendarDate>(row.get(0, t.date));
expectType<DateTime>(row.get(0, t.dateTime));
expectType<TimeDiff>(row.get(0, t.timeDiff));
expectType<TimeOfDay>(row.get(0, t.timeOfDay));
expectType<Date>(row.get(0, t.instant));
expectType<MySQLVal>(row.get(0, t.value));

const Film = { id: t.int, title: t.text, length: t.int.nullable };
type Film = { id: number; title: string; length: number | null };
declare const inferred: Infer<typeof Film>;

expectType<Film>(inferred);
expectType<Film>(row.toStruct(Film));
expectType<Film[]>(await conn.queryAs(Film, ''));
expectType<{ n: bigint }[]>(await pool.queryAs({ n: t.bigint }, ''));

const films = (await conn.query('')).as(Film);
expectType<Film[]>(await films.toArray());
for await (const film of films) expectType<Film>(film);
for await (const batch of films.batches()) expectType<Film[]>(batch);

expectType<[number, string | null] | undefined>(await conn.queryRowTuple([t.int, t.text.nullable], ''));
expectType<[boolean] | undefined>(await queryRowTuple(pool, [t.bool], ''));

expectError(inferred.rating);
expectError(conn.queryAs({ id: Number }, ''));
expectError(conn.queryAs({ film: Film }, ''));
expectError(conn.queryAs({ data: t.json }, ''));
expectError(row.get(0));
expectError(t.enum(1));
expectType<'a' | 'b'>(t.enum(...(['a', 'b'] as ('a' | 'b')[]))['~type']);

import { expectError, expectNotAssignable, expectType } from 'tsd';
import {
  MySQLVal,
  t,
  type CalendarDate,
  type DateTime,
  type JsonValue,
  type TimeDiff,
} from 'mysql-native-ts/safe';

declare const val: MySQLVal;

// `kind` narrows `value`, and the kinds are these and no others.
switch (val.kind) {
  case 'Null':
    expectType<null>(val.value);
    break;
  case 'Bit':
    expectType<boolean>(val.value);
    break;
  case 'Byte':
  case 'UByte':
  case 'Short':
  case 'UShort':
  case 'Int':
  case 'UInt':
  case 'Float':
  case 'Double':
    expectType<number>(val.value);
    break;
  case 'Long':
  case 'ULong':
    expectType<bigint>(val.value);
    break;
  case 'Decimal':
  case 'Text':
    expectType<string>(val.value);
    break;
  case 'Blob':
    expectType<Buffer>(val.value);
    break;
  case 'Geometry':
    expectType<Buffer>(val.value);
    break;
  case 'Json':
    expectType<JsonValue>(val.value);
    expectType<string>(val.text);
    break;
  case 'Vector':
    expectType<Float32Array>(val.value);
    break;
  case 'Date':
    expectType<CalendarDate>(val.value);
    expectType<number>(val.year);
    expectError(val.hour);
    break;
  case 'DateTime':
    expectType<DateTime>(val.value);
    expectType<number>(val.hour);
    break;
  case 'Time':
    expectType<TimeDiff>(val.value);
    break;
  default:
    expectType<never>(val);
}

if (val.kind === MySQLVal.Kind.Long) expectType<bigint>(val.value);
if (val.isNull) expectType<null>(val.value);

expectType<number>(val.get(t.int));
expectType<string | null>(val.get(t.text.nullable));
expectType<number | undefined>(val.peek(t.int));
expectType<string>(val.coerce(t.text));
expectType<MySQLVal>(MySQLVal.from(7n));

// Nothing is read without narrowing or converting.
expectNotAssignable<number>(val);
expectNotAssignable<number>(val.value);
expectError(val.year);
expectError(MySQLVal.from(undefined));
// @ts-expect-error: there is no such kind
void (val.kind === 'Integer');

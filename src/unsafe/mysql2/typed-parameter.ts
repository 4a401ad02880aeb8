import { type TypeName, Types } from './types.js';

/** A value for `execute` with the SQL type to bind it as. */
export interface TypedParameterValue {
  /** One of `Types`. */
  readonly type: number;
  /** The value. */
  readonly value: unknown;
  /** Whether an integer is unsigned. */
  readonly unsigned: boolean;
}

/** What a {@link TypedParameterFactory} takes. */
export type TypedParameterInput = string | number | bigint | boolean | object | null;

/** Gives a value its type. */
export type TypedParameterFactory = (value?: TypedParameterInput) => TypedParameterValue;

/** Gives an integer its type, after checking its range. */
export type IntegerTypedParameterFactory = TypedParameterFactory & Record<'unsigned', TypedParameterFactory>;

/** The names under which {@link TypedParameter} has integer types. */
export type IntegerTypeName =
  | 'TINY'
  | 'SHORT'
  | 'INT24'
  | 'LONG'
  | 'LONGLONG'
  | 'YEAR'
  | 'TINYINT'
  | 'SMALLINT'
  | 'MEDIUMINT'
  | 'INT'
  | 'INTEGER'
  | 'BIGINT';

export class Typed implements TypedParameterValue {
  readonly type: number;
  readonly value: unknown;
  readonly unsigned: boolean;

  constructor(type: number, value: unknown, unsigned: boolean) {
    this.type = type;
    this.value = value;
    this.unsigned = unsigned;
  }
}

export const INTEGER_BITS: Partial<Record<string, number>> = {
  TINY: 8,
  SHORT: 16,
  YEAR: 16,
  INT24: 24,
  LONG: 32,
  LONGLONG: 64,
};

const ALIASES: Record<string, TypeName> = {
  TINYINT: 'TINY',
  SMALLINT: 'SHORT',
  MEDIUMINT: 'INT24',
  INT: 'LONG',
  INTEGER: 'LONG',
  BIGINT: 'LONGLONG',
  REAL: 'DOUBLE',
  CHAR: 'STRING',
  BINARY: 'STRING',
  VARBINARY: 'VAR_STRING',
  TEXT: 'BLOB',
  MEDIUMTEXT: 'MEDIUM_BLOB',
  LONGTEXT: 'LONG_BLOB',
};

function checkInteger(name: TypeName, value: any, bits: number, unsigned: boolean): bigint {
  const exact =
    typeof value === 'number' ? Number.isSafeInteger(value) : /^(?:-?\d+|true|false)$/.test(String(value));
  if (!exact) throw new TypeError(`A ${name} parameter must be an exact integer.`);
  const integer = BigInt(value);
  if ((unsigned ? BigInt.asUintN(bits, integer) : BigInt.asIntN(bits, integer)) === integer) return integer;
  throw new RangeError(`The value is out of range for ${unsigned ? 'an unsigned' : 'a'} ${name} parameter.`);
}

function factory(name: TypeName): TypedParameterFactory {
  const bits = INTEGER_BITS[name];
  const make =
    (unsigned: boolean): TypedParameterFactory =>
    (value) => {
      if (name === 'NULL' || value === null) return new Typed(Types[name], null, unsigned);
      return new Typed(Types[name], bits ? checkInteger(name, value, bits, unsigned) : value, unsigned);
    };
  return bits ? Object.assign(make(false), { unsigned: make(true) }) : make(false);
}

/**
 * For each SQL type, a function that marks a value for `execute` as being of it.
 *
 * @example
 * ```ts
 * await pool.execute('SELECT * FROM film WHERE film_id = ?', [TypedParameter.BIGINT('9007199254740993')]);
 * ```
 */
export const TypedParameter = Object.fromEntries(
  [...Object.keys(Types).filter((name) => !/^\d/.test(name)), ...Object.keys(ALIASES)].map((name) => [
    name,
    factory(ALIASES[name] ?? (name as TypeName)),
  ]),
) as Record<IntegerTypeName, IntegerTypedParameterFactory> &
  Record<
    TypeName | 'REAL' | 'CHAR' | 'BINARY' | 'VARBINARY' | 'TEXT' | 'MEDIUMTEXT' | 'LONGTEXT',
    TypedParameterFactory
  >;

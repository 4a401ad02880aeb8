import type { Kind, Plain } from './kind.js';
import type { Zone } from './zone.js';

/**
 * Says which TypeScript type a column is read as. Every column type is a member of `t`.
 *
 * @example
 * ```ts
 * const length: ColumnType<number | null> = t.int.nullable;
 * ```
 */
export interface ColumnType<T> {
  /** How the type is written, such as `t.int.nullable`. */
  readonly name: string;
  /** The same type, with SQL NULL read as `null`. */
  readonly nullable: ColumnType<T | null>;
  /** Carries `T` for the compiler, and is absent at run time. Use `Infer` to get at it. */
  readonly '~type': T;

  /** @internal */
  readonly rule: Rule;
  /** @internal */
  readonly allowsNull: boolean;
  /**
   * What SQL NULL becomes when `allowsNull`: null, or for `t.value` the Null `MySQLVal`.
   *
   * @internal
   */
  readonly nullValue: T;
  /**
   * Equal for two types that differ at most in enum members or JSON schema.
   *
   * @internal
   */
  readonly key: string;
  /**
   * The check against a column's metadata.
   *
   * @internal
   */
  accepts(kind: Kind, scale: number): boolean;
  /**
   * Whether a Plain of this kind is already a `T`, with nothing to check.
   *
   * @internal
   */
  isIdentity(kind: Kind): boolean;
  /**
   * Converts a non-null Plain of an accepted kind. Call it as a method: enums and schemas are on `this`.
   *
   * @internal
   */
  convert(value: Plain, kind: Kind, zone: Zone): T;
}

/** @internal */
export type RuleId =
  | 'int'
  | 'bigint'
  | 'number'
  | 'decimal'
  | 'bool'
  | 'text'
  | 'enum'
  | 'blob'
  | 'json'
  | 'vector'
  | 'date'
  | 'dateTime'
  | 'timeDiff'
  | 'timeOfDay'
  | 'instant'
  | 'value';

/**
 * What all column types of one name share.
 *
 * @internal
 */
export interface Rule {
  readonly id: RuleId;
  /** The kinds it reads. */
  readonly takes: readonly Kind[];
  /** The kinds whose Plain passes through untouched. */
  readonly identity: readonly Kind[];
  /** The kinds whose `MySQLVal.value` is already of this type, for `peek`. */
  readonly exact: readonly Kind[];
  readonly convert: (this: { readonly detail: unknown }, value: Plain, kind: Kind, zone: Zone) => unknown;
}

/**
 * One class for every column type, so that the decoders' call sites see one layout.
 *
 * @internal
 */
export class RuleType<T> implements ColumnType<T> {
  declare readonly '~type': T;
  declare readonly rule: Rule;
  /** An enum's members, or a JSON schema. */
  declare readonly detail: unknown;
  declare readonly allowsNull: boolean;
  declare readonly nullValue: T;
  declare readonly convert: (value: Plain, kind: Kind, zone: Zone) => T;
  #nullable: ColumnType<T | null> | undefined;

  /** `nullValue` is undefined for a type that refuses NULL. */
  constructor(rule: Rule, detail?: unknown, nullValue?: T) {
    this.rule = rule;
    this.detail = detail;
    this.allowsNull = nullValue !== undefined;
    this.nullValue = (nullValue ?? null) as T;
    this.convert = rule.convert as RuleType<T>['convert'];
  }

  get #isNullable(): boolean {
    return this.allowsNull && this.nullValue === null;
  }

  get key(): string {
    return this.#isNullable ? `${this.rule.id}?` : this.rule.id;
  }

  get name(): string {
    const { id } = this.rule;
    let call = '';
    if (id === 'json') call = this.detail === undefined ? '()' : '(schema)';
    if (id === 'enum') call = `(${(this.detail as string[]).map((member) => `'${member}'`).join(', ')})`;
    return `t.${id}${call}${this.#isNullable ? '.nullable' : ''}`;
  }

  get nullable(): ColumnType<T | null> {
    return this.#isNullable
      ? this
      : (this.#nullable ??= new RuleType<T | null>(this.rule, this.detail, null));
  }

  accepts(kind: Kind, scale: number): boolean {
    const { id, takes } = this.rule;
    if (kind === 'Null' || id === 'value') return true;
    if (kind === 'Decimal' && scale !== 0 && (id === 'int' || id === 'bigint')) return false;
    return takes.includes(kind);
  }

  isIdentity(kind: Kind): boolean {
    return this.rule.identity.includes(kind);
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.name;
  }
}

/** @internal */
export function isColumnType(value: unknown): value is ColumnType<unknown> {
  return value instanceof RuleType;
}

const NATURAL_TYPES: Readonly<Record<Kind, string>> = {
  Null: 't.value',
  Bit: 't.bool',
  Byte: 't.int',
  UByte: 't.int',
  Short: 't.int',
  UShort: 't.int',
  Int: 't.int',
  UInt: 't.int',
  Long: 't.bigint',
  ULong: 't.bigint',
  Float: 't.number',
  Double: 't.number',
  Decimal: 't.decimal',
  Text: 't.text',
  Blob: 't.blob',
  Geometry: 't.blob',
  Json: 't.json()',
  Vector: 't.vector',
  Date: 't.date',
  DateTime: 't.dateTime',
  Time: 't.timeDiff',
};

/**
 * The name of the column type that reads every value of a kind, to offer to the user.
 *
 * @internal
 */
export function naturalTypeName(kind: Kind): string {
  return NATURAL_TYPES[kind];
}

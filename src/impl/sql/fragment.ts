import { checkText, isIterable, sortOf } from '../check.js';
import { UsageError } from '../errors.js';
import type { Argument } from '../values/argument.js';
import { stringifyJson } from '../values/json.js';
import { quotePath } from './quote.js';

/** Statement text with the values bound to it. Made by the `sql` tag; fragments nest. */
export class SqlFragment {
  /** The text, with a `?` for each value. */
  readonly text: string;
  /** The values, in order. */
  readonly values: readonly Argument[];
  /** Keeps an object of the same shape, such as one parsed from a request, from passing as a fragment. */
  declare private readonly nominal: never;

  /** @internal */
  constructor(text: string, values: readonly Argument[]) {
    this.text = text;
    this.values = values;
  }

  /** Always throws: as a string, a fragment would lose its values. Nest it in `sql`, or use `sql.join`. */
  toString(): never {
    throw new UsageError(
      'INVALID_ARGUMENT',
      'A sql`…` fragment cannot become a string. Interpolate it into sql`…`, or combine several with sql.join().',
    );
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'SqlFragment';
  }
}

/** Its text depends on what stands around it. */
class ListFragment extends SqlFragment {}

/** A set with no members: `IN` it is false, and `NOT IN` it is true, for NULL too. */
const EMPTY_SET = 'SELECT NULL FROM DUAL WHERE FALSE';

function placeList(list: ListFragment, before: string, after: string): string {
  const bare = /\bin\s*$/i.test(before.slice(-64));
  if (list.text !== '') return bare ? `(${list.text})` : list.text;
  if (bare) return `(${EMPTY_SET})`;
  if (/\bin\s*\(\s*$/i.test(before.slice(-64)) && /^\s*\)/.test(after)) return EMPTY_SET;
  throw new UsageError('INVALID_ARGUMENT', 'An empty sql.list() can only be the whole list of IN or NOT IN.');
}

function checkTemplate(strings: TemplateStringsArray): void {
  if (!Array.isArray(strings) || !('raw' in strings)) {
    throw new UsageError('INVALID_ARGUMENT', 'sql is a template tag: write sql`…`, not sql(…).');
  }
  if (strings.includes(undefined)) {
    throw new UsageError(
      'INVALID_ARGUMENT',
      'The sql template holds an invalid escape. Double the backslash.',
    );
  }
}

/** One string for each place in the source, so that the statement cache hashes it once. */
const flatTexts = new WeakMap<TemplateStringsArray, string>();

function isFragment(value: unknown): value is SqlFragment {
  return value instanceof SqlFragment;
}

function tag(strings: TemplateStringsArray, ...parts: (Argument | SqlFragment)[]): SqlFragment {
  if (!parts.some(isFragment)) {
    let flat = flatTexts.get(strings);
    if (flat === undefined) {
      checkTemplate(strings);
      flatTexts.set(strings, (flat = strings.join('?')));
    }
    return new SqlFragment(flat, parts as Argument[]);
  }
  checkTemplate(strings);
  const values: Argument[] = [];
  let text = strings[0]!;
  parts.forEach((part, i) => {
    const after = strings[i + 1]!;
    text += place(part, values, text, after) + after;
  });
  return new SqlFragment(text, values);
}

/** Gives a part's text, and adds what it binds to `values`. */
function place(part: Argument | SqlFragment, values: Argument[], before = '', after = ''): string {
  if (!isFragment(part)) {
    values.push(part);
    return '?';
  }
  for (const value of part.values) values.push(value);
  return part instanceof ListFragment ? placeList(part, before, after) : part.text;
}

const COMMA = new SqlFragment(', ', []);

function joinParts(
  parts: Iterable<Argument | SqlFragment>,
  separator: SqlFragment,
  helper: string,
): [string, Argument[]] {
  if (!isIterable(parts) || !(Symbol.iterator in parts) || ArrayBuffer.isView(parts)) {
    throw new UsageError('INVALID_ARGUMENT', `${helper} takes an array or a set, not ${sortOf(parts)}.`);
  }
  const values: Argument[] = [];
  const texts = Array.from(
    parts,
    (part, i) => (i === 0 ? '' : place(separator, values)) + place(part, values),
  );
  return [texts.join(''), values];
}

/** The type of {@link sql}: a template tag with helpers. */
export interface SqlTag<TArgument = Argument> {
  /** Binds each interpolated value, and nests each interpolated fragment. */
  (strings: TemplateStringsArray, ...parts: (TArgument | SqlFragment)[]): SqlFragment;
  /** Quotes an identifier. A dot is part of the name: qualify one as `sql.id(database, table)`. */
  id(name: string, ...more: string[]): SqlFragment;
  /** Binds each value, for `IN`, with or without parentheses around it. An empty list matches nothing. */
  list(values: Iterable<TArgument | SqlFragment> & object): SqlFragment;
  /** Puts a separator, by default a comma, between fragments or values. With no parts it is empty. */
  join(parts: Iterable<TArgument | SqlFragment> & object, separator?: SqlFragment): SqlFragment;
  /** Binds a value as JSON text. */
  json(value: unknown): SqlFragment;
  /** Splices text into the statement as it is. Never give it text that a user wrote. */
  raw(text: string): SqlFragment;
}

/**
 * Builds a statement whose interpolated values travel as arguments, never as text.
 *
 * @example
 * ```ts
 * await db.queryAll(sql`SELECT * FROM ${sql.id(table)} WHERE id IN (${sql.list(ids)}) AND name = ${name}`);
 * ```
 */
export const sql: SqlTag = Object.assign(tag, {
  id: (...path: string[]): SqlFragment => new SqlFragment(quotePath(path), []),
  json: (value: unknown): SqlFragment => new SqlFragment('?', [stringifyJson(value)]),
  raw: (text: string): SqlFragment => new SqlFragment(checkText(text, 'The text of sql.raw()'), []),
  list: (values: Iterable<Argument | SqlFragment>): SqlFragment =>
    new ListFragment(...joinParts(values, COMMA, 'sql.list()')),
  join(parts: Iterable<Argument | SqlFragment>, separator = COMMA): SqlFragment {
    if (!isFragment(separator)) {
      throw new UsageError(
        'INVALID_ARGUMENT',
        `The separator of sql.join() is a fragment, such as sql\` AND \`, not ${sortOf(separator)}.`,
      );
    }
    return new SqlFragment(...joinParts(parts, separator, 'sql.join()'));
  },
});

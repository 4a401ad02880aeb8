import { type Token, tokenize } from './lexer.js';

/** Gives the statement with its one row of values repeated. */
export type RowRepeater = (count: number) => string;

/** Functions whose result cannot depend on the rows inserted before. */
const PURE_FUNCTIONS = new Set(
  `abs cast coalesce concat convert current_timestamp date from_unixtime hex if ifnull lower now nullif
  round st_geomfromtext st_geomfromwkb str_to_date trim unhex upper utc_timestamp uuid uuid_to_bin
  value values`.split(/\s+/),
);

/**
 * Recognizes an INSERT or REPLACE that means the same for many rows at once as for each row in turn: one
 * row of values that holds every marker, and no subquery, variable or function that could see other rows.
 */
export function rowRepeater(sql: string, backslashEscapes: boolean): RowRepeater | undefined {
  const tokens = [...tokenize(sql, backslashEscapes)];
  const textOf = (token: Token): string => sql.slice(token.start, token.end).toLowerCase();
  const texts = tokens.map(textOf);
  if (texts.at(-1) === ';') texts.pop();
  if (texts[0] !== 'insert' && texts[0] !== 'replace') return undefined;
  if (sql.includes('\\"') || tokens.some((token) => token.type === 'code')) return undefined;
  if (texts.some((text) => ['select', 'set', 'returning', 'next', 'previous', '@', ';'].includes(text))) {
    return undefined;
  }

  // The last one, since a table may be called `value`; those of ON DUPLICATE KEY UPDATE come too late.
  const update = texts.findIndex((text, i) => text === 'on' && texts[i + 1] === 'duplicate');
  const head = update < 0 ? texts : texts.slice(0, update);
  const open = head.findLastIndex((text, i) => text === '(' && /^values?$/.test(texts[i - 1] ?? ''));
  if (open < 0) return undefined;
  let close = open;
  for (let depth = 1; depth > 0;) {
    if (++close === texts.length) return undefined;
    depth += texts[close] === '(' ? 1 : texts[close] === ')' ? -1 : 0;
  }
  if (![undefined, 'on', 'as'].includes(texts[close + 1])) return undefined;
  if (texts.some((text, i) => text === '?' && (i < open || i > close))) return undefined;
  const callsUnknown = texts.some(
    (text, i) =>
      i > open &&
      texts[i + 1] === '(' &&
      tokens[i]!.type !== 'symbol' &&
      texts[i - 1] !== 'as' &&
      (!PURE_FUNCTIONS.has(text) || texts[i - 1] === '.'),
  );
  if (callsUnknown) return undefined;

  const end = tokens[close]!.end;
  const row = `,${sql.slice(tokens[open]!.start, end)}`;
  return (count) => sql.slice(0, end) + row.repeat(count - 1) + sql.slice(end);
}

/**
 * MariaDB runs an UPDATE or DELETE in bulk once for each row, but an INSERT as one statement, whose
 * subqueries and functions do not see the rows before. Beyond `rowRepeater`'s, that leaves a plain SET list.
 */
export function keepsMeaningInBulk(sql: string, backslashEscapes: boolean): boolean {
  const tokens = [...tokenize(sql, backslashEscapes)];
  const texts = tokens.map(({ start, end }) => sql.slice(start, end).toLowerCase());
  if (texts[0] === 'update' || texts[0] === 'delete') return true;
  if (texts[0] !== 'insert' && texts[0] !== 'replace') return false;
  return !tokens.some(({ type }, i) => type === 'code' || ['(', '@', 'select', 'next'].includes(texts[i]!));
}

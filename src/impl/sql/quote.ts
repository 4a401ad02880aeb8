import { checkText } from '../check.js';
import { UsageError } from '../errors.js';

export function checkName(name: unknown): string {
  const text = checkText(name, 'A name');
  if (text === '' || text.includes('\0')) {
    throw new UsageError('INVALID_ARGUMENT', 'A name cannot be empty or hold a NUL character.');
  }
  return text;
}

/** One identifier: a dot in it is part of the name. */
export function quoteName(name: unknown): string {
  return `\`${checkName(name).replaceAll('`', '``')}\``;
}

/** A name, or the parts of a qualified one. */
export function quotePath(path: unknown): string {
  return Array.isArray(path) && path.length > 0 ? path.map(quoteName).join('.') : quoteName(path);
}

const ESCAPES: Record<string, string> = {
  '\0': '\\0',
  '\n': '\\n',
  '\r': '\\r',
  '\x1a': '\\Z',
  '\\': '\\\\',
};

/** A whole string literal. Quotes are doubled, which ends no literal early in any SQL mode. */
export function quoteText(text: unknown, backslashEscapes: boolean): string {
  const body = checkText(text, 'The text to escape').replaceAll("'", "''");
  // eslint-disable-next-line no-control-regex -- these are the characters to escape
  return `'${backslashEscapes ? body.replace(/[\0\n\r\x1a\\]/g, (char) => ESCAPES[char]!) : body}'`;
}

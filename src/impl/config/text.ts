import { UsageError } from '../errors.js';

/** One `key=value` of a URL or a connection string. */
export interface TextEntry {
  readonly key: string;
  readonly value: string;
  /** Whether the entry after this one could be the rest of this value, cut off at a separator. */
  readonly mayRunOn: boolean;
}

/**
 * Splits a URL or a connection string into entries. No error here quotes the text: once it is
 * malformed, there is no telling which part of it is the password.
 */
export function splitConfigText(text: string): TextEntry[] {
  const trimmed = text.trim();
  if (trimmed === '')
    throw malformed('The config is an empty string. Give a URL, a connection string or an object.');
  return /^[a-z][a-z\d+.:-]*:\/\//i.test(trimmed) ? splitUrl(trimmed) : splitConnectionString(trimmed);
}

/** The platform's `URL` is no help: it refuses a list of hosts, and its errors carry their input. */
function splitUrl(url: string): TextEntry[] {
  const parts = /^(?:mysql|mariadb):\/\/([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/is.exec(url);
  if (!parts) throw malformed('A URL must start with mysql:// or mariadb://.');
  const [, authority = '', path = '', query = ''] = parts;
  // A late "@" is the mark of a password with "/" or "?" in it, whose start would pass for the host.
  if (url.includes('#') || path.includes('@') || query.includes('@')) {
    throw malformed(
      'The URL has a "#", or an "@" after its host. Write the user, the password and other values with ' +
        'encodeURIComponent().',
    );
  }

  const at = authority.lastIndexOf('@');
  const [user, password = ''] = cut(authority.slice(0, Math.max(at, 0)), ':');
  const entries = Object.entries({ user, password, host: authority.slice(at + 1), database: path })
    .filter(([, value]) => value !== '')
    .map(([key, value]) => ({ key, value: decode(value, key), mayRunOn: false }));

  for (const pair of query.split('&')) {
    if (pair === '') continue;
    const [key, value] = cut(pair, '=');
    if (value === undefined) {
      throw malformed('An option in the URL has no "=". Write an "&" that is part of a value as %26.');
    }
    // "+" is left as it is, for the sake of offsets such as +02:00.
    entries.push({ key: decode(key, 'query'), value: decode(value, 'query'), mayRunOn: true });
  }
  return entries;
}

function splitConnectionString(text: string): TextEntry[] {
  const entries: TextEntry[] = [];
  for (let rest = text; (rest = rest.replace(/^[\s;]+/, '')) !== '';) {
    const place = `Entry ${entries.length + 1} of the connection string`;
    const [written, after] = cut(rest, '=');
    if (after === undefined || written.includes(';')) {
      throw malformed(
        `${place} is not key=value. Put a value that holds ";" in quotes, or give a mysql:// URL.`,
      );
    }
    const key = written.trim();
    rest = after.trimStart();

    const quote = rest[0];
    if (quote === '"' || quote === "'") {
      const end = closingQuote(rest, quote);
      const value = rest.slice(1, end).replaceAll(quote + quote, quote);
      rest = rest.slice(end + 1).trimStart();
      if (end < 0 || (rest !== '' && !rest.startsWith(';'))) {
        throw malformed(
          `${place} has a quoted value that does not end at its quote. Double a quote inside one.`,
        );
      }
      entries.push({ key, value, mayRunOn: rest.includes(quote) });
    } else {
      const [value, next = ''] = cut(rest, ';');
      entries.push({ key, value: value.trimEnd(), mayRunOn: true });
      rest = next;
    }
  }
  return entries;
}

function closingQuote(text: string, quote: string): number {
  let at = text.indexOf(quote, 1);
  while (at >= 0 && text[at + 1] === quote) at = text.indexOf(quote, at + 2);
  return at;
}

function cut(text: string, separator: string): [before: string, after: string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)];
}

function decode(text: string, part: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed(`The URL's ${part} is not percent-encoded UTF-8. Write a "%" itself as %25.`);
  }
}

function malformed(message: string): UsageError {
  return new UsageError('INVALID_CONFIG', message);
}

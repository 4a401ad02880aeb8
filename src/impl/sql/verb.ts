import { tokenize } from './lexer.js';

/**
 * What a statement does, as far as the order of commands depends on it. Only `read`, `write` and `call`
 * are known to leave alone what later commands are sent by: the default database, the character set, the
 * SQL mode, and whose turn it is to speak, which LOAD DATA LOCAL changes.
 */
export type Verb = 'read' | 'write' | 'call' | 'begin' | 'commit' | 'rollback' | 'lock' | 'other';

const VERBS = new Map<string, Verb>([
  ['select', 'read'],
  ['show', 'read'],
  ['with', 'write'],
  ['insert', 'write'],
  ['replace', 'write'],
  ['update', 'write'],
  ['delete', 'write'],
  ['do', 'write'],
  ['savepoint', 'write'],
  ['release', 'write'],
  ['call', 'call'],
  ['commit', 'commit'],
  ['lock', 'lock'],
]);

const PLAIN_SELECT = /^\s*select\s/i;

function firstWords(sql: string): string[] {
  const words: string[] = [];
  for (const { type, start, end } of tokenize(sql, true)) {
    if (sql[start] === '(') continue;
    if (type !== 'word' || words.push(sql.slice(start, end).toLowerCase()) === 3) break;
  }
  return words;
}

export function firstWord(sql: string): string {
  return firstWords(sql)[0] ?? '';
}

export function verbOf(sql: string): Verb {
  if (PLAIN_SELECT.test(sql)) return 'read';
  const words = firstWords(sql);
  const [first = '', second] = words;
  if (first === 'rollback') return words.includes('to') ? 'write' : 'rollback';
  if (first === 'begin') return second === undefined || second === 'work' ? 'begin' : 'other';
  if (first === 'start') return second === 'transaction' ? 'begin' : 'other';
  return VERBS.get(first) ?? 'other';
}

export function canPipeline(verb: Verb): boolean {
  return verb === 'read' || verb === 'write' || verb === 'call';
}

/** The statements that every server can prepare. The likes of USE, SAVEPOINT and LOAD DATA are not among them. */
export function isDataStatement(sql: string): boolean {
  return PLAIN_SELECT.test(sql) || /^(?:select|with|insert|replace|update|delete|call)$/.test(firstWord(sql));
}

/** Spares most statements the lexer. */
const MAY_SPAN = /^\s*(?:begin|start|commit|rollback|lock|set|\/\*|--|#)/i;

/** Whether a text is one statement that means something only with others on the same connection. */
export function spansStatements(sql: string): boolean {
  if (!MAY_SPAN.test(sql) || sql.trim().slice(0, -1).includes(';')) return false;
  const [first, second] = firstWords(sql);
  if (first === 'set') return second === 'transaction';
  return ['begin', 'commit', 'rollback', 'lock'].includes(verbOf(sql));
}

import type TS from 'typescript';
import type { Analysis } from '../analysis/analysis.js';
import { excerpt, isJavaScript, outer } from '../analysis/syntax.js';
import { isAny } from '../analysis/types.js';
import { ts } from '../project/compiler.js';
import { type Finding, finding } from './finding.js';

/** `row[0]` and `row.title` give `undefined` on a safe row. The compiler objects only where it checks. */
export function rowTrap(node: TS.Expression, analysis: Analysis): Finding | undefined {
  const whole = outer(node);
  const key = keyReadFrom(whole, analysis);
  const types = key ? analysis.flow.typesOf(node) : [];
  if (!key || !types.some((type) => analysis.isSafeRow(type))) return undefined;

  const { names, index, place } = key;
  const isMember = (name: string): boolean =>
    name in Object.prototype || types.some((type) => type.getProperty(name));
  const unchecked = isJavaScript(node) || isAny(analysis.typeOf(node)) || ts.isElementAccessExpression(place);
  const name = names.find((each) => !isMember(each));
  const column = name === undefined ? index : `'${name}'`;
  if (!unchecked || column === undefined) return undefined;
  const row = excerpt(node);
  return finding(
    place,
    'row-index',
    `\`${row}\` is a safe Row, so \`${excerpt(place)}\` finds no column.`,
    `Use \`${row}.get(${column}, t.…)\` for a plain value, or \`${row}.at(${column})\` for a MySQLVal.`,
  );
}

interface KeyRead {
  readonly place: TS.Node;
  readonly names: readonly string[];
  /** The text of a key that is not a plain name. */
  readonly index?: string;
}

function keyReadFrom(whole: TS.Expression, analysis: Analysis): KeyRead | undefined {
  const { parent } = whole;
  if (ts.isPropertyAccessExpression(parent)) return { place: parent, names: [parent.name.text] };
  if (ts.isVariableDeclaration(parent) && ts.isObjectBindingPattern(parent.name)) {
    const keys = parent.name.elements.map(({ propertyName, name }) => propertyName ?? name);
    return { place: parent.name, names: keys.filter(ts.isIdentifier).map(({ text }) => text) };
  }
  if (!ts.isElementAccessExpression(parent) || parent.expression !== whole) return undefined;
  const key = analysis.typeOf(parent.argumentExpression);
  if (key.flags & ts.TypeFlags.ESSymbolLike) return undefined;
  return key.isStringLiteral()
    ? { place: parent, names: [key.value] }
    : { place: parent, names: [], index: excerpt(parent.argumentExpression) };
}

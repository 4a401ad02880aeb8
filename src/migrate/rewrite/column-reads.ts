import type TS from 'typescript';
import { tokenize } from '../../impl/sql/lexer.js';
import { type Analysis, isCommandFunction } from '../analysis/analysis.js';
import { indexOfParameter, iteratedBy, mappedBy } from '../analysis/flow.js';
import {
  callOf,
  inner,
  isAssignment,
  isCast,
  isUndefined,
  isWritten,
  methodCall,
  operatorOf,
  outer,
  resultsOf,
} from '../analysis/syntax.js';
import { ts } from '../project/compiler.js';

const MUTATORS = /^(push|pop|shift|unshift|splice|sort|reverse|fill)$/;

/** The fewest columns that a row is known to have, by the statements that it can come from. */
function columnCount(row: TS.Expression, analysis: Analysis, seen = new Set<TS.Node>()): number | undefined {
  const node = inner(row);
  if (seen.has(node)) return undefined;
  seen.add(node);
  const own = columnsSelected(node);
  const counts =
    own === undefined
      ? sourcesOfRow(node, analysis).flatMap((source) => columnCount(source, analysis, seen) ?? [])
      : [own];
  return counts.length > 0 ? Math.min(...counts) : undefined;
}

/** One step back on the way from a row to the text of its statement. */
function sourcesOfRow(node: TS.Expression, analysis: Analysis): readonly TS.Expression[] {
  const { flow, references, workspace } = analysis;
  if (ts.isAwaitExpression(node) || ts.isElementAccessExpression(node)) return [node.expression];
  if (ts.isPropertyAccessExpression(node) && node.name.text === 'front') return [node.expression];
  if (ts.isCallExpression(node)) {
    const called = analysis.driverCall(node);
    const statement = called && node.arguments[Number(isCommandFunction(called))];
    if (statement) return [statement];
    const callee = references.calleeOf(node);
    const receiver = methodCall(node)?.receiver;
    return callee && workspace.moduleOf(callee) ? (resultsOf(callee) ?? []) : receiver ? [receiver] : [];
  }
  const named = references.declarationOf(node);
  const declaration =
    named && ts.isBindingElement(named) && ts.isArrayBindingPattern(named.parent)
      ? named.parent.parent
      : named;
  const list = declaration && iteratedBy(declaration);
  if (list || !declaration) return list ? [list] : [];
  const fn = ts.isParameter(declaration) ? declaration.parent : undefined;
  const lists = (fn ? flow.mentionsOf(fn) : []).flatMap((mention) => {
    const method = methodCall(mention.parent);
    return method?.name === 'reduce' ? method.receiver : (mappedBy(mention) ?? []);
  });
  return [...lists, ...flow.storedIn(declaration)];
}

/** How many columns a SELECT has, if it is written out here and has no `*`. */
function columnsSelected(node: TS.Expression): number | undefined {
  const literal = ts.isTaggedTemplateExpression(node) ? node.template : node;
  if (!(ts.isStringLiteralLike(literal) || ts.isTemplateExpression(literal))) return undefined;
  const text = ts.isTemplateExpression(literal) ? literal.head.text : literal.text;
  if (!/^\s*SELECT\b/i.test(text)) return undefined;
  let count = 1;
  let depth = 0;
  for (const { start, end } of tokenize(text, true)) {
    const token = text.slice(start, end).toUpperCase();
    if (token === '(') depth++;
    else if (token === ')') depth--;
    else if (depth > 0) continue;
    else if (token === '*') return undefined;
    else if (token === ',') count++;
    else if (token === 'FROM' || token === 'UNION') return count;
  }
  return ts.isTemplateExpression(literal) ? undefined : count;
}

/**
 * Why `row[i]` can't become `row.at(i)`. Past the last column the first gives `undefined` and the second
 * throws, so a read that may go there, or that expects to, has to stay.
 */
export function indexObstacle(read: TS.ElementAccessExpression, analysis: Analysis): string | undefined {
  const columns = columnCount(read.expression, analysis);
  const index = inner(read.argumentExpression);
  const inRange = ts.isNumericLiteral(index)
    ? /^\d+$/.test(index.text) && Number(index.text) < (columns ?? Infinity)
    : isLoopIndex(index, read.expression);
  const certain =
    (ts.isNumericLiteral(index) && (index.text === '0' || columns !== undefined)) || !isAbsenceTest(read);
  return inRange && certain ? undefined : 'may be past the last column, where at() throws';
}

/** The `i` of `for (let i = 0; i < row.length; i++)`, for the same `row`. */
function isLoopIndex(index: TS.Expression, row: TS.Expression): boolean {
  const header = new RegExp(String.raw`^let (\S+) = 0;\1 < (.+)\.length;(\1\+\+|\+\+\1|\1 \+= 1)$`);
  const loop = ts.findAncestor(index, (node) => {
    if (!ts.isForStatement(node)) return false;
    const parts = header.exec(
      [node.initializer, node.condition, node.incrementor].map((part) => part?.getText()).join(';'),
    );
    return parts?.[1] === index.getText() && parts[2] === row.getText();
  });
  return loop !== undefined;
}

function isAbsenceTest(read: TS.Expression): boolean {
  const { parent } = outer(read);
  if (ts.isTypeOfExpression(parent)) return parent.parent.getText().includes('undefined');
  return (
    ts.isBinaryExpression(parent) &&
    /^[!=]==?$/.test(operatorOf(parent)) &&
    [parent.left, parent.right].some(isUndefined)
  );
}

/** An unsafe row keeps a JSON document once it is parsed, and so keeps a change to it. A safe row does not. */
export function isChangedInPlace(
  read: TS.Expression,
  analysis: Analysis,
  seen = new Set<TS.Node>(),
): boolean {
  const whole = outer(read);
  const { parent } = whole;
  if (isWritten(whole)) return true;
  if (
    (ts.isPropertyAccessExpression(parent) || ts.isElementAccessExpression(parent)) &&
    parent.expression === whole
  ) {
    return ts.isPropertyAccessExpression(parent) && callOf(parent)
      ? MUTATORS.test(parent.name.text)
      : isChangedInPlace(parent, analysis, seen);
  }
  if (isCast(parent) || (ts.isBinaryExpression(parent) && ['??', '||'].includes(operatorOf(parent))))
    return isChangedInPlace(parent, analysis, seen);
  if (
    ts.isCallExpression(parent) &&
    parent.arguments[0] === whole &&
    parent.expression.getText() === 'Object.assign'
  )
    return true;
  return holdersOf(whole, analysis).some((holder) => {
    if (seen.has(holder)) return false;
    seen.add(holder);
    // To give the holder another value leaves the document as it is.
    return analysis.references
      .usesOf(holder)
      .some((use) => ts.isExpression(use) && !isWritten(use) && isChangedInPlace(use, analysis, seen));
  });
}

/** The variables and parameters that a value, or a part of it, goes into. */
function holdersOf(value: TS.Expression, { references, workspace }: Analysis): TS.Declaration[] {
  const { parent } = value;
  let holders: readonly (TS.Declaration | undefined)[] = [];
  if (ts.isVariableDeclaration(parent)) holders = [parent];
  else if (ts.isForOfStatement(parent) && ts.isVariableDeclarationList(parent.initializer))
    holders = parent.initializer.declarations;
  else if (ts.isBinaryExpression(parent) && isAssignment(parent))
    holders = [references.declarationOf(parent.left)];
  else if (ts.isCallExpression(parent)) {
    const index = parent.arguments.indexOf(value);
    holders =
      references.calleeOf(parent)?.parameters.filter((each) => indexOfParameter(each) === index) ?? [];
  }
  const named = (holder: TS.Declaration | undefined): TS.Declaration[] => {
    if (!holder || !workspace.moduleOf(holder)) return [];
    const { name } = holder as { name?: TS.Node };
    if (!name || !(ts.isObjectBindingPattern(name) || ts.isArrayBindingPattern(name))) return [holder];
    const elements: readonly TS.Node[] = name.elements;
    return elements.filter(ts.isBindingElement).flatMap(named);
  };
  return holders.flatMap(named);
}

/** In `a?.b.c` a call around `a?.b` would no longer skip `.c`. */
export function isInsideChain(node: TS.Expression): boolean {
  const { parent } = node;
  if (!ts.isOptionalChain(node) || !ts.isOptionalChain(parent) || parent.expression !== node) return false;
  return ts.isNonNullExpression(parent) ? isInsideChain(parent) : parent.questionDotToken === undefined;
}

import type TS from 'typescript';
import { type Analysis, statementOf } from '../analysis/analysis.js';
import type { Call } from '../analysis/references.js';
import {
  excerpt,
  inner,
  isCast,
  isInlineFunction,
  methodCall,
  operatorOf,
  resultsOf,
} from '../analysis/syntax.js';
import { membersOf } from '../analysis/types.js';
import { ts } from '../project/compiler.js';
import { type Finding, finding } from './finding.js';

const TAKES_SQL =
  /^(exec|execute|execBatch|query\w*|prepare|prepareBackwardCompat|register|format|raw|Prepared)$/;
const ESCAPES = /^(escape|escapeId|format)$/;
/** Methods whose result holds no text but that of their receiver and of their string arguments. */
const KEEPS_TEXT = /^(trim(Start|End)?|to(Lower|Upper)Case|slice|substring|repeat|filter|split)$/;
const SPLICES_TEXT = /^(concat|replace(All)?|join)$/;

/** The values that are spliced into the statement of a call, wherever in the project that is done. */
export function sqlTextTraps(call: Call, analysis: Analysis): Finding[] {
  const called = analysis.driverCall(call);
  const statement = called && TAKES_SQL.test(called.name) ? statementOf(call, called) : undefined;
  if (!called || !statement) return [];
  const fix = ['mysql', 'mysql2', 'facade'].includes(called.origin)
    ? 'Write `?` in its place (`??` for a name) and pass it as an argument.'
    : 'Write the statement as sql`…`, which binds the value. For a name, use `sql.id(…)`.';
  return new TextSearch(analysis)
    .valuesIn(statement)
    .map((value) =>
      finding(
        value,
        'sql-text',
        `\`${excerpt(value)}\` becomes SQL text, and can change the statement.`,
        fix,
      ),
    );
}

/** One search backwards from a statement, through variables, parameters and the project's own functions. */
class TextSearch {
  private readonly analysis: Analysis;
  private readonly seen = new Set<TS.Node>();
  private readonly fixed = new Map<TS.Node, boolean>();

  constructor(analysis: Analysis) {
    this.analysis = analysis;
  }

  /** Text of unknown origin is no finding: only the joining of a value to other text is. */
  valuesIn(text: TS.Expression): TS.Expression[] {
    const node = inner(text);
    if (this.seen.has(node)) return [];
    this.seen.add(node);
    const parts = this.partsOf(node);
    if (parts) return parts.flatMap((part) => this.valuesInPart(part));
    return (this.alternativesOf(node) ?? []).flatMap((alternative) => this.valuesIn(alternative));
  }

  private valuesInPart(part: TS.Expression): TS.Expression[] {
    if (this.isFixed(part)) return [];
    const node = inner(part);
    if (this.partsOf(node)) return this.valuesIn(node);
    // A clause that was built elsewhere is blamed there.
    const alternatives = this.alternativesOf(node)?.filter((each) => !this.isFixed(each)) ?? [];
    if (alternatives.length === 0 || !alternatives.every((each) => this.isBuilt(each))) return [node];
    return alternatives.flatMap((each) => this.valuesIn(each));
  }

  /** Whether the expression joins text itself, or names something that does. */
  private isBuilt(text: TS.Expression, depth = 4): boolean {
    const node = inner(text);
    if (ts.isBinaryExpression(node) && !(this.analysis.typeOf(node).flags & ts.TypeFlags.StringLike))
      return false;
    if (this.partsOf(node)) return true;
    const alternatives =
      depth > 0 ? this.alternativesOf(node)?.filter((each) => !this.isFixed(each)) : undefined;
    return (
      alternatives !== undefined &&
      alternatives.length > 0 &&
      alternatives.every((each) => this.isBuilt(each, depth - 1))
    );
  }

  /** Whether the program's own source, or a driver's escaping, decides all of the text. */
  private isFixed(text: TS.Expression): boolean {
    const node = inner(text);
    const known = this.fixed.get(node);
    if (known !== undefined) return known;
    // `text = text + …` is as fixed as its other parts.
    this.fixed.set(node, true);
    const sources =
      this.isLiteral(node) || this.isEscaped(node) ? [] : (this.partsOf(node) ?? this.alternativesOf(node));
    const fixed = sources?.every((source) => this.isFixed(source)) ?? false;
    this.fixed.set(node, fixed);
    return fixed;
  }

  private isLiteral(node: TS.Expression): boolean {
    const { Literal, EnumLiteral, Undefined, Null } = ts.TypeFlags;
    if (isCast(node)) return false;
    return membersOf(this.analysis.typeOf(node)).every(
      ({ flags }) => flags & (Literal | EnumLiteral | Undefined | Null),
    );
  }

  private isEscaped(node: TS.Expression): boolean {
    return ts.isCallExpression(node) && ESCAPES.test(this.analysis.driverCall(node)?.name ?? '');
  }

  /** The pieces that the expression joins into one text. */
  private partsOf(node: TS.Expression): readonly TS.Expression[] | undefined {
    if (ts.isTemplateExpression(node)) return node.templateSpans.map((span) => span.expression);
    if (ts.isBinaryExpression(node)) {
      if (operatorOf(node) === '+=') return [node.right];
      return operatorOf(node) === '+' ? [node.left, node.right] : undefined;
    }
    const method = methodCall(node);
    if (!method || !ts.isCallExpression(node) || !SPLICES_TEXT.test(method.name)) return undefined;
    // A path is joined from its arguments alone, and is not SQL.
    if (method.name === 'join' && node.arguments.length > 1) return undefined;
    if (method.name.startsWith('replace')) return [method.receiver, ...node.arguments.slice(1)];
    const list = inner(method.receiver);
    return [...(ts.isArrayLiteralExpression(list) ? list.elements : [list]), ...node.arguments];
  }

  /** The expressions whose text, or whose elements' text, this one passes on. `undefined` if unknown. */
  private alternativesOf(node: TS.Expression): readonly TS.Expression[] | undefined {
    if (isCast(node) || ts.isAwaitExpression(node) || ts.isSpreadElement(node)) return [node.expression];
    if (ts.isConditionalExpression(node)) return [node.whenTrue, node.whenFalse];
    if (ts.isBinaryExpression(node)) {
      if (operatorOf(node) === '&&') return [node.right];
      return ['||', '??'].includes(operatorOf(node)) ? [node.left, node.right] : undefined;
    }
    if (ts.isArrayLiteralExpression(node)) return node.elements;
    if (ts.isObjectLiteralExpression(node)) return valuesOf(node);
    if (ts.isCallExpression(node)) return this.resultsOfCall(node);
    const declaration = this.analysis.references.declarationOf(node);
    // A table of fixed texts is fixed, whatever the key.
    if (!declaration && ts.isElementAccessExpression(node)) return [node.expression];
    return declaration && this.storedIn(declaration);
  }

  private resultsOfCall(call: TS.CallExpression): readonly TS.Expression[] | undefined {
    const method = methodCall(call);
    const [first] = call.arguments;
    if (method?.name === 'fill' && first) return [first];
    if (method && KEEPS_TEXT.test(method.name)) return [method.receiver];
    const mapper = method?.name === 'map' ? first : method?.name === 'from' ? call.arguments[1] : undefined;
    if (mapper) return isInlineFunction(mapper) ? resultsOf(mapper) : undefined;
    if (call.expression.getText() === 'Object.freeze' && first) return [first];
    const callee = this.analysis.references.calleeOf(call);
    return callee && this.analysis.workspace.moduleOf(callee) ? resultsOf(callee) : undefined;
  }

  private storedIn(declaration: TS.Declaration): readonly TS.Expression[] | undefined {
    const { flow, references } = this.analysis;
    if (ts.isParameter(declaration) && flow.argumentsFor(declaration).length === 0) return undefined;
    if (ts.isBindingElement(declaration)) return this.namedArguments(declaration);
    const stored = flow.storedIn(declaration);
    if (stored.length === 0) return undefined;
    for (const use of references.usesOf(declaration)) {
      const call = use.parent.parent;
      const method = methodCall(call);
      if (ts.isCallExpression(call) && method?.receiver === use && /^(push|unshift)$/.test(method.name)) {
        stored.push(...call.arguments);
      } else if (
        ts.isElementAccessExpression(use.parent) &&
        ts.isBinaryExpression(call) &&
        call.left === use.parent
      ) {
        if (operatorOf(call) === '=') stored.push(call.right);
      }
    }
    return stored;
  }

  /** For the `query` of `function run({ query })`, if every caller writes its object in place. */
  private namedArguments(element: TS.BindingElement): readonly TS.Expression[] | undefined {
    const parameter = element.parent.parent;
    const objects = ts.isParameter(parameter) ? this.analysis.flow.argumentsFor(parameter).map(inner) : [];
    if (objects.length === 0 || !objects.every(ts.isObjectLiteralExpression)) return undefined;
    const key = (element.propertyName ?? element.name).getText();
    return [...objects.flatMap((object) => valuesOf(object, key)), ...this.analysis.flow.storedIn(element)];
  }
}

/** The value under a key, such as the statement in mysql2's `{ sql, values }`, or else every value. */
function valuesOf({ properties }: TS.ObjectLiteralExpression, key = 'sql'): TS.Expression[] {
  const named = properties.filter(({ name }) => name && ts.isIdentifier(name) && name.text === key);
  return (named.length > 0 ? named : properties).flatMap((property) => {
    if (ts.isPropertyAssignment(property)) return property.initializer;
    if (ts.isShorthandPropertyAssignment(property)) return property.name;
    return ts.isSpreadAssignment(property) ? property.expression : [];
  });
}

import type TS from 'typescript';
import { ts } from '../project/compiler.js';
import type { Workspace } from '../project/workspace.js';
import type { References } from './references.js';
import {
  inner,
  isAssignment,
  isCast,
  isInlineFunction,
  methodCall,
  operatorOf,
  requiredBy,
  resultsOf,
} from './syntax.js';
import { awaited, isAny, presentMembers } from './types.js';

/** Far enough for real code, and short of the end of the call stack. */
const MAX_DEPTH = 60;

/**
 * Follows values backwards. Where the compiler says `any`, as for every parameter in plain JavaScript,
 * this finds the types of what the project puts there.
 */
export class Flow {
  private readonly workspace: Workspace;
  private readonly references: References;
  private readonly traced = new Map<TS.Node, readonly TS.Type[]>();
  private depth = 0;

  constructor(workspace: Workspace, references: References) {
    this.workspace = workspace;
    this.references = references;
  }

  /** What is stored in a variable, parameter or property: initializers, assignments and arguments. */
  storedIn(declaration: TS.Declaration): TS.Expression[] {
    if (!this.workspace.moduleOf(declaration)) return [];
    if (ts.isShorthandPropertyAssignment(declaration)) return [declaration.name];
    if (ts.isExportAssignment(declaration)) return [declaration.expression];
    const stored: TS.Expression[] = [];
    const { initializer } = declaration as { initializer?: TS.Expression };
    if (initializer) stored.push(initializer);
    if (ts.isParameter(declaration)) stored.push(...this.argumentsFor(declaration));
    for (const use of this.references.usesOf(declaration)) {
      const { parent } = use;
      if (ts.isBinaryExpression(parent) && parent.left === use && isAssignment(parent)) {
        stored.push(operatorOf(parent) === '+=' ? parent : parent.right);
      }
    }
    return stored;
  }

  argumentsFor(parameter: TS.ParameterDeclaration): TS.Expression[] {
    if (parameter.dotDotDotToken || !ts.isFunctionLike(parameter.parent)) return [];
    const index = indexOfParameter(parameter);
    return this.references.callersOf(parameter.parent).flatMap((call) => call.arguments?.[index] ?? []);
  }

  /** The types that an expression can have, with unions taken apart. None if nothing is known. */
  typesOf(node: TS.Expression): readonly TS.Type[] {
    const type = this.workspace.checkerOf(node).getTypeAtLocation(node);
    return isAny(type) ? this.once(node, () => this.trace(inner(node))) : presentMembers(type);
  }

  private once(key: TS.Node, compute: () => readonly TS.Type[]): readonly TS.Type[] {
    const known = this.traced.get(key);
    if (known || this.depth === MAX_DEPTH) return known ?? [];
    // A cycle adds nothing to what its other sources give.
    this.traced.set(key, []);
    this.depth++;
    const types = [...new Set(compute())].filter((type) => !isAny(type));
    this.depth--;
    this.traced.set(key, types);
    return types;
  }

  private trace(node: TS.Expression): readonly TS.Type[] {
    const checker = this.workspace.checkerOf(node);
    if (isCast(node)) return this.typesOf(node.expression);
    if (ts.isAwaitExpression(node)) {
      return this.typesOf(node.expression).flatMap((type) => presentMembers(awaited(type, checker)));
    }
    if (ts.isConditionalExpression(node)) return this.typesOfAll([node.whenTrue, node.whenFalse]);
    if (ts.isBinaryExpression(node)) {
      return ['||', '??', '='].includes(operatorOf(node)) ? this.typesOfAll([node.left, node.right]) : [];
    }
    if (ts.isCallExpression(node)) return this.traceCall(node);
    if (ts.isElementAccessExpression(node)) return elementsOf(this.typesOf(node.expression));
    const declaration =
      ts.isIdentifier(node) || ts.isPropertyAccessExpression(node)
        ? this.references.declarationOf(node)
        : undefined;
    if (declaration) return this.traceDeclaration(declaration);
    if (!ts.isPropertyAccessExpression(node)) return [];
    return this.members(this.typesOf(node.expression), node.name.text, checker);
  }

  private traceCall(call: TS.CallExpression): readonly TS.Type[] {
    const literal = requiredBy(call);
    if (literal) {
      const module = this.workspace.moduleOf(call);
      const target = module?.program.getSourceFile(this.workspace.importsOf(module.file).get(literal) ?? '');
      const symbol = target && module?.checker.getSymbolAtLocation(target);
      return symbol && module ? [module.checker.getTypeOfSymbol(symbol)] : [];
    }
    return this.typesOf(call.expression).flatMap((type) => {
      const [signature] = type.getCallSignatures();
      if (!signature) return [];
      const result = signature.getReturnType();
      const { declaration } = signature;
      return isAny(result) && declaration
        ? this.typesOfAll(resultsOf(declaration) ?? [])
        : presentMembers(result);
    });
  }

  private traceDeclaration(declaration: TS.Declaration): readonly TS.Type[] {
    if (!this.workspace.moduleOf(declaration)) return [];
    // Its name can't be the key: in `{ db }` that is also the expression being traced.
    return this.once(ts.isPropertyAccessExpression(declaration) ? declaration.name : declaration, () => {
      const checker = this.workspace.checkerOf(declaration);
      const stored = this.typesOfAll(this.storedIn(declaration));
      if (ts.isBindingElement(declaration)) {
        const whole = this.traceDeclaration(declaration.parent.parent);
        const name = declaration.propertyName ?? declaration.name;
        if (ts.isArrayBindingPattern(declaration.parent)) return [...stored, ...elementsOf(whole)];
        return ts.isIdentifier(name) ? [...stored, ...this.members(whole, name.text, checker)] : stored;
      }
      const list = iteratedBy(declaration);
      return list ? elementsOf(this.typesOf(list)) : stored;
    });
  }

  private typesOfAll(nodes: readonly TS.Expression[]): TS.Type[] {
    return nodes.flatMap((node) => this.typesOf(node));
  }

  private members(owners: readonly TS.Type[], name: string, checker: TS.TypeChecker): TS.Type[] {
    return owners.flatMap((owner) => {
      const member = owner.getProperty(name);
      if (!member) return [];
      const type = checker.getTypeOfSymbol(member);
      return isAny(type) && member.valueDeclaration
        ? this.traceDeclaration(member.valueDeclaration)
        : presentMembers(type);
    });
  }
}

/** Its position among the arguments of a call. */
export function indexOfParameter(parameter: TS.ParameterDeclaration): number {
  return parameter.parent.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(parameter);
}

/** The methods of an array whose callback gets an element first. */
export const ELEMENT_CALLBACKS: readonly string[] = [
  'map',
  'flatMap',
  'forEach',
  'filter',
  'find',
  'findLast',
  'findIndex',
  'some',
  'every',
];

/** `rows` for the `row` of `for (const row of rows)` and of `rows.map((row) => …)`. */
export function iteratedBy(declaration: TS.Declaration): TS.Expression | undefined {
  const { parent } = declaration;
  if (ts.isVariableDeclaration(declaration))
    return ts.isForOfStatement(parent.parent) ? parent.parent.expression : undefined;
  if (!isInlineFunction(parent) || parent.parameters[0] !== declaration) return undefined;
  const call = methodCall(parent.parent);
  return call && ELEMENT_CALLBACKS.includes(call.name) ? call.receiver : undefined;
}

function elementsOf(lists: readonly TS.Type[]): TS.Type[] {
  return lists.flatMap((list) => {
    const element = list.getNumberIndexType();
    return element ? presentMembers(element) : [];
  });
}

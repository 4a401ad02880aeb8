import type TS from 'typescript';
import { ts } from '../project/compiler.js';
import type { Api } from '../project/origin.js';
import { type Analysis, statementOf } from './analysis.js';
import { anyReadsAt } from './any-reads.js';
import { indexOfParameter } from './flow.js';
import { inner, keyOf, walk } from './syntax.js';

/** A function of the project that runs the statement it is given, such as the `query` of a shared db.ts. */
export interface Wrapper {
  /** What its callers reach the database through. */
  readonly api: Api;
  /** Whether it reads values as `any`, which its callers then get. */
  readonly reads: boolean;
  /** The position of the statement among its arguments. */
  readonly index: number;
}

export class Wrappers {
  private readonly analysis: Analysis;
  private readonly known = new Map<string, Wrapper | undefined>();

  constructor(analysis: Analysis) {
    this.analysis = analysis;
  }

  calledBy(call: TS.CallExpression): Wrapper | undefined {
    const fn = call.arguments.length > 0 ? this.analysis.references.calleeOf(call) : undefined;
    if (!fn || !this.analysis.workspace.moduleOf(fn)) return undefined;
    const key = keyOf(fn);
    if (!this.known.has(key)) {
      // A function that calls itself is no wrapper for that.
      this.known.set(key, undefined);
      this.known.set(key, this.inspect(fn));
    }
    return this.known.get(key);
  }

  private inspect(fn: TS.SignatureDeclaration): Wrapper | undefined {
    const indexOf = (argument: TS.Expression | undefined): number => {
      const node = argument && inner(ts.isSpreadElement(argument) ? argument.expression : argument);
      const named = node && ts.isIdentifier(node) ? this.analysis.references.declarationOf(node) : undefined;
      const source = named && ts.isBindingElement(named) ? named.parent.parent : named;
      return source && ts.isParameter(source) && source.parent === fn ? indexOfParameter(source) : -1;
    };
    const nodes: TS.Node[] = [];
    walk(fn, (node) => nodes.push(node));

    for (const call of nodes.filter(ts.isCallExpression)) {
      if (!call.arguments.some((argument) => indexOf(argument) >= 0)) continue;
      const called = this.analysis.driverCall(call);
      const next = called ? undefined : this.calledBy(call);
      const runs = called !== undefined && /^(exec|query)/.test(called.name);
      const index = indexOf(runs ? statementOf(call, called) : next && call.arguments[next.index]);
      const api = called?.origin ?? next?.api;
      if (index < 0 || api === undefined || api === 'shared') continue;
      const reads = next?.reads === true || nodes.some((node) => anyReadsAt(node, this.analysis) > 0);
      return { api: api === 'safe' && reads ? 'unsafe' : api, reads, index };
    }
    return undefined;
  }
}

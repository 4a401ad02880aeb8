import type TS from 'typescript';
import type { Analysis } from '../analysis/analysis.js';
import { findTraps } from '../check/traps.js';
import { ts } from '../project/compiler.js';
import type { Module, Workspace } from '../project/workspace.js';

/** A compiler error or a trap that a rewrite would bring. */
export interface Fault {
  /** As rewritten. */
  readonly module: Module;
  readonly position: number;
  readonly message: string;
  /** The paths of the rewritten modules that are nearest to it by imports: itself, if it is one. */
  readonly suspects: readonly string[];
}

interface Problem {
  readonly kind: string;
  readonly position: number;
  readonly message: string;
}

/** Compiles the changed modules and all that import them, however indirectly. Old errors don't count. */
export function newFaults(before: Analysis, after: Analysis, changed: readonly string[]): Fault[] {
  const faults: Fault[] = [];
  for (const [path, suspects] of dependents(after.workspace, changed)) {
    const [old, module] = [before, after].map(({ workspace }) => workspace.modules.get(path));
    const problems = module ? problemsOf(module, after) : [];
    if (!old || !module || problems.length === 0) continue;
    for (const { position, message } of added(problemsOf(old, before), problems)) {
      faults.push({ module, position, message, suspects });
    }
  }
  return faults;
}

function dependents(workspace: Workspace, changed: readonly string[]): Map<string, string[]> {
  const importers = new Map<string | undefined, string[]>();
  for (const { file, path } of workspace.modules.values()) {
    for (const target of new Set(workspace.importsOf(file).values())) {
      const list = importers.get(target) ?? [];
      importers.set(target, list);
      list.push(path);
    }
  }
  const reached = new Map(changed.map((path) => [path, [path]]));
  for (let level = new Map(reached); level.size > 0;) {
    const next = new Map<string, string[]>();
    for (const [path, suspects] of level) {
      for (const importer of importers.get(path) ?? []) {
        if (!reached.has(importer))
          next.set(importer, [...new Set([...(next.get(importer) ?? []), ...suspects])]);
      }
    }
    for (const [path, suspects] of next) reached.set(path, suspects);
    level = next;
  }
  // A type can also travel without an import, through a global or an augmented interface.
  const global = changed.filter((path) =>
    workspace.modules.get(path)?.file.statements.some(ts.isModuleDeclaration),
  );
  for (const path of global.length > 0 ? workspace.modules.keys() : [])
    if (!reached.has(path)) reached.set(path, global);
  return reached;
}

function problemsOf(module: Module, analysis: Analysis): Problem[] {
  const { program, file } = module;
  const diagnostics: TS.Diagnostic[] = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ];
  const errors = diagnostics
    .filter(({ category }) => category === ts.DiagnosticCategory.Error)
    .map(({ code, start = 0, messageText }) => ({
      kind: String(code),
      position: start,
      message: typeof messageText === 'string' ? messageText : messageText.messageText,
    }));
  const traps = findTraps([module], analysis, { sqlText: false }).map(({ rule, line, column, reason }) => ({
    kind: rule,
    position: file.getPositionOfLineAndCharacter(line - 1, column - 1),
    message: reason,
  }));
  return [...errors, ...traps];
}

/** An old error may be worded anew, since it names the new types. So what counts is how many there are of a kind. */
function added(before: readonly Problem[], after: readonly Problem[]): Problem[] {
  const count = (problems: readonly Problem[], kind: string): number =>
    problems.filter((each) => each.kind === kind).length;
  const grown = after.filter(({ kind }) => count(after, kind) > count(before, kind));
  const unseen = grown.filter(({ message }) => !before.some((old) => old.message === message));
  return unseen.length > 0 ? unseen : grown;
}

import ts from 'typescript';

/** Each exported name and member, such as `Row.get`, with the text of its declarations. */
export type Surface = ReadonlyMap<string, string>;

export type Change =
  | { readonly kind: 'added' | 'removed'; readonly name: string }
  | { readonly kind: 'changed'; readonly name: string; readonly before: string; readonly after: string };

const printer = ts.createPrinter({ removeComments: true });

/** Reads an api-extractor report. A member counts for each type that has it, inherited or not. */
export function surfaceOf(report: string): Surface {
  const code = /^```ts\r?\n(.*)^```/ms.exec(report)?.[1] ?? '';
  // Without the empty export, a declaration file exports all that it declares.
  const file = ts.createSourceFile('report.d.ts', `${code}export {};`, ts.ScriptTarget.Latest, true);
  const options = { noLib: true, noResolve: true, types: [] };
  const host = { ...ts.createCompilerHost(options), getSourceFile: () => file };
  const checker = ts.createProgram([file.fileName], options, host).getTypeChecker();
  const surface = new Map<string, string>();

  const record = (name: string, declarations: readonly (ts.Declaration | undefined)[] = []): void => {
    const texts = declarations.flatMap((node) => (node ? [headOf(node, file)] : []));
    if (texts.length > 0) surface.set(name, [...new Set(texts)].join(' '));
  };

  const recordMembers = (name: string, type: ts.Type, separator: string): void => {
    for (const member of type.getProperties()) {
      record(`${name}${separator}${checker.symbolToString(member)}`, member.declarations);
    }
    const declarationsOf = (signatures: readonly ts.Signature[]): (ts.Declaration | undefined)[] =>
      signatures
        .map(({ declaration }) => declaration)
        .filter((node) => node && !ts.isFunctionDeclaration(node));
    record(`${name}()`, declarationsOf(type.getCallSignatures()));
    record(`new ${name}()`, declarationsOf(type.getConstructSignatures()));
    record(
      `${name}[]`,
      checker.getIndexInfosOfType(type).map(({ declaration }) => declaration),
    );
  };

  const recordExports = (prefix: string, container: ts.Symbol): void => {
    for (const exported of checker.getExportsOfModule(container)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const name = prefix + exported.name;
      if (symbol.flags & ts.SymbolFlags.Prototype) continue;
      // A name passed on from another package has no declaration here but its export.
      record(name, symbol.declarations ?? exported.declarations);
      if (symbol.flags & ts.SymbolFlags.Type)
        recordMembers(name, checker.getDeclaredTypeOfSymbol(symbol), '#');
      if (symbol.flags & ts.SymbolFlags.Value) recordMembers(name, checker.getTypeOfSymbol(symbol), '.');
      if (symbol.flags & ts.SymbolFlags.Module) recordExports(`${name}.`, symbol);
    }
  };

  const module = checker.getSymbolAtLocation(file);
  if (module) recordExports('', module);
  return surface;
}

/** What differs, by name. The members of something added or removed are not listed again. */
export function compareSurfaces(old: Surface, current: Surface): Change[] {
  const changes: Change[] = [];
  for (const name of [...new Set([...old.keys(), ...current.keys()])].sort()) {
    const owner = /^(?:new )?(.+?)(?:\(\)|\[\]|#.+|\.[\w$]+)$/.exec(name)?.[1];
    if (owner !== undefined && old.has(owner) !== current.has(owner)) continue;
    const [before, after] = [old.get(name), current.get(name)];
    if (before === undefined) changes.push({ kind: 'added', name });
    else if (after === undefined) changes.push({ kind: 'removed', name });
    else if (before !== after) changes.push({ kind: 'changed', name, before, after });
  }
  return changes;
}

/** A declaration on one line, less the members that are compared one by one. */
function headOf(node: ts.Declaration, file: ts.SourceFile): string {
  const body = membersOf(node);
  const text = body
    ? file.text.slice(node.getStart(file), body.pos - 1)
    : printer.printNode(ts.EmitHint.Unspecified, node, file);
  return text.replace(/\s+/g, ' ').trim();
}

function membersOf(node: ts.Declaration): ts.NodeArray<ts.Node> | undefined {
  if (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) return node.members;
  if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body)) return node.body.statements;
  const type = ts.isVariableDeclaration(node) || ts.isTypeAliasDeclaration(node) ? node.type : undefined;
  return type && ts.isTypeLiteralNode(type) ? type.members : undefined;
}

// Times the migration tool on a generated project, against the compiler's own check of that project.
// Run: npx tsx bench/migrate-scale.ts [modules]
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { build } from '../scripts/lib/build.js';
import { root } from '../scripts/lib/paths.js';

const count = Number(process.argv[2] ?? 1000);
if (!Number.isInteger(count) || count < 2) throw new Error('The number of modules must be 2 or more.');

/** Every module queries a shared pool, and passes rows and connections to the one before it. */
function moduleText(index: number): string {
  const previous = index % 20 === 0 ? undefined : `./module${index - 1}.js`;
  const queries = [0, 1, 2, 3].map(
    (n) => `
export async function list${n}(minimum: number): Promise<Item[]> {
  const rows = await db.queryAll(sql\`SELECT id, name, price FROM item${index} WHERE price > \${minimum + ${n}}\`);
  const items = rows.map((row) => toItem(row)).filter((item) => item.name !== '');
  items.sort((a, b) => a.price - b.price || a.name.localeCompare(b.name));
  return items.length > 100 ? items.slice(0, 100) : items;
}`,
  );
  return `import { type Connection, type Row, sql } from 'mysql-native-ts';
import { db } from './db.js';
${previous ? `import { audit as auditBefore } from '${previous}';` : ''}
export interface Item {
  id: number;
  name: string;
  price: number;
}

function toItem(row: Row): Item {
  return { id: row[0], name: row[1], price: Number(row[2]) };
}
${queries.join('\n')}

${index % 20 === 19 || index === count - 2 ? '' : 'export '}async function audit(conn: Connection, id: number): Promise<void> {
  await conn.exec('INSERT INTO audit VALUES (?, ?)', [${index}, id]);
  ${previous ? 'await auditBefore(conn, id);' : ''}
}

export async function rename(id: number, name: string): Promise<number> {
  return await db.transaction(async (conn) => {
    const { affectedRows } = await conn.exec('UPDATE item${index} SET name = ? WHERE id = ?', [name, id]);
    if (affectedRows > 0) await audit(conn, id);
    return await conn.queryValue('SELECT COUNT(*) FROM item${index}');
  });
}
`;
}

await build();
const dir = mkdtempSync(join(tmpdir(), 'migrate-scale-'));
try {
  const files = new Map([
    ['package.json', '{ "type": "module" }'],
    [
      'tsconfig.json',
      JSON.stringify({
        compilerOptions: {
          strict: true,
          noEmit: true,
          skipLibCheck: true,
          module: 'nodenext',
          lib: ['esnext'],
          types: ['node'],
        },
      }),
    ],
    [
      'src/db.ts',
      "import { createPool } from 'mysql-native-ts';\nexport const db = createPool('mysql://localhost/shop');\n",
    ],
    ...Array.from({ length: count - 1 }, (_, index) => [`src/module${index}.ts`, moduleText(index)] as const),
  ]);
  const place = (name: string): string => {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    return join(dir, name);
  };
  for (const [name, text] of files) writeFileSync(place(name), text);
  symlinkSync(root, place('node_modules/mysql-native-ts'), 'junction');
  for (const name of ['node_modules/typescript', 'node_modules/@types/node'])
    symlinkSync(join(root, name), place(name), 'junction');

  const run = (script: string, ...args: string[]): { seconds: number; output: string } => {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(process.execPath, [join(root, script), ...args], {
      cwd: dir,
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
    if (status !== 0)
      throw new Error(`${script} ${args.join(' ')} failed:\n${stderr}${stdout.slice(0, 2000)}`);
    return { seconds: (performance.now() - start) / 1000, output: stdout };
  };

  const lines = [...files.values()].reduce((sum, text) => sum + text.split('\n').length - 1, 0);
  console.log(
    `${count} modules, ${lines} lines; Node.js ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'CPU'}`,
  );
  const compiler = run('node_modules/typescript/bin/tsc').seconds;
  console.log(`${'tsc'.padEnd(28)}${compiler.toFixed(1).padStart(5)} s`);
  for (const args of [
    ['status'],
    ['check', '--update'],
    ['migrate', 'src/module0.ts'],
    ['migrate', 'src', '--write'],
    ['check'],
  ]) {
    const { seconds, output } = run('dist/migrate/cli.js', ...args);
    const result = /\d+% safe.*|^(Passed|Would change|Changed).*/m.exec(output)?.[0] ?? '';
    console.log(
      `${args.join(' ').padEnd(28)}${seconds.toFixed(1).padStart(5)} s, ${(seconds - compiler).toFixed(1).padStart(5)} s beyond tsc   ${result}`,
    );
  }
} finally {
  rmSync(dir, { recursive: true, force: true });
}

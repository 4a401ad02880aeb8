import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Outcome } from './run-tool.js';
import { code, COMPILER_OPTIONS, Project } from './support.js';

const WITH_JS = JSON.stringify({ compilerOptions: { ...COMPILER_OPTIONS, allowJs: true } });

/** A module before and after, and a part of what must be said about it. No `after` means no change. */
interface Case {
  readonly before: string;
  readonly after?: string;
  readonly left?: string;
}

/** Migrates all cases in one project, and leaves the `others` out of the run. */
function migrates(cases: Record<string, Case>, others: Record<string, string> = {}): void {
  let project: Project;
  let first: Outcome;
  const names = Object.keys(cases);
  beforeAll(async () => {
    const files = Object.fromEntries(names.map((name) => [name, cases[name]!.before]));
    project = new Project({ ...files, ...others, 'tsconfig.json': WITH_JS });
    first = await project.tool('migrate', ...names, '--write');
    expect(first).toMatchObject({ code: 0, stderr: '' });
  });

  it.each(Object.entries(cases))('%s', (name, { before, after = before, left }) => {
    expect(project.read(name)).toBe(after);
    const said = first.stdout.split('\n').filter((line) => line.startsWith(`  ${name}:`));
    if (left === undefined) expect(said).toEqual([]);
    else expect(said.join('\n')).toContain(left);
  });

  it('compiles, and changes nothing more in a second run', async () => {
    expect(project.compile()).toEqual([]);
    expect((await project.tool('migrate', ...names)).stdout).toMatch(/^Nothing to change.$/m);
    for (const [name, text] of Object.entries(others)) expect(project.read(name)).toBe(text);
  });
}

describe('migrate, from unsafe to safe', () => {
  migrates(
    {
      'shared-pool.ts': {
        before: code`
          // Films.
          import { db } from './db.js';

          export const title = async (id: number) => (await db.queryRow('SELECT a, b FROM t WHERE id = ?', [id]))?.[ /* b */ 1 ];
        `,
        after: code`
          // Films.
          import { safe } from 'mysql-native-ts/safe';
          import { asVariant } from 'mysql-native-ts/unsafe';
          import { db } from './db.js';

          export const title = async (id: number) => asVariant((await safe(db).queryRow('SELECT a, b FROM t WHERE id = ?', [id]))?.at( /* b */ 1 ));
        `,
      },
      'borders.ts': {
        before: code`
          import {connect as open} from "mysql-native-ts"
          import {audit} from "./legacy.js"
          await using conn = await open("")
          await conn.transaction(async tx => {
            const row = await tx.queryRow("SELECT 1")
            await audit(tx, row)
          })
        `,
        after: code`
          import {connect as open} from "mysql-native-ts/safe"
          import {unsafe} from "mysql-native-ts/unsafe"
          import {audit} from "./legacy.js"
          await using conn = await open("")
          await conn.transaction(async tx => {
            const row = await tx.queryRow("SELECT 1")
            await audit(unsafe(tx), unsafe(row))
          })
        `,
        left: 'goes on to code that expects the unsafe API',
      },
      'called-from-legacy.ts': {
        before: code`
          import type { Connection } from 'mysql-native-ts';
          export const count = async (conn: Connection): Promise<number> => await conn.queryValue('SELECT 1');
        `,
        after: code`
          import type { Connection } from 'mysql-native-ts/unsafe';
          import { safe } from 'mysql-native-ts/safe';
          import { asVariant } from 'mysql-native-ts/unsafe';
          export const count = async (conn: Connection): Promise<number> => asVariant(await safe(conn).queryValue('SELECT 1'));
        `,
        left: '`conn` is shared with legacy.ts, which is not being migrated',
      },
      'split-import.ts': {
        before: code`
          import {
            Command, // the old way
            /* the new way */ connect,
            ServerError,
          } from 'mysql-native-ts';
          console.log(new Command(await connect('')), ServerError);
        `,
        after: code`
          import {
            Command, // the old way
          } from 'mysql-native-ts/unsafe';
          import { /* the new way */ connect, ServerError } from 'mysql-native-ts/safe';
          console.log(new Command(await connect('')), ServerError);
        `,
        left: 'Command exists in the unsafe API only',
      },
      'hidden-helper.ts': {
        before: code`
          import { db } from './db.js';
          export const close = (safe: boolean) => safe && db.close();
        `,
        after: code`
          import { safe as toSafe } from 'mysql-native-ts/safe';
          import { db } from './db.js';
          export const close = (safe: boolean) => safe && toSafe(db).close();
        `,
      },
      'required.cjs': {
        before: code`
          #!/usr/bin/env node
          'use strict';
          const { createPool: make } = require('mysql-native-ts');
          const pool = make('');
          exports.one = async () => (await pool.queryRow('SELECT 1'))[0];
        `,
        after: code`
          #!/usr/bin/env node
          'use strict';
          const { createPool: make } = require('mysql-native-ts/safe');
          const { asVariant } = require('mysql-native-ts/unsafe');
          const pool = make('');
          exports.one = async () => asVariant((await pool.queryRow('SELECT 1')).at(0));
        `,
      },
      'exported.cjs': {
        before: code`
          const mysql = require('mysql-native-ts');
          const pool = mysql.createPool('');
          module.exports = { pool };
        `,
        after: code`
          const mysql = require('mysql-native-ts/safe');
          const { unsafe } = require('mysql-native-ts/unsafe');
          const pool = unsafe(mysql.createPool(''));
          module.exports = { pool };
        `,
        left: 'module.exports',
      },
      'dynamic.ts': {
        before: code`
          /** Opens it late. */
          export async function ping() {
            const { connect } = await import('mysql-native-ts');
            return (await connect('')).queryValue('SELECT 1');
          }
        `,
        after: code`
          import { asVariant } from 'mysql-native-ts/unsafe';

          /** Opens it late. */
          export async function ping() {
            const { connect } = await import('mysql-native-ts/safe');
            return (await connect('')).queryValue('SELECT 1').then(asVariant);
          }
        `,
      },
      'spent-border.ts': {
        before: code`
          import { connect, safe, type Connection as Safe } from 'mysql-native-ts/safe';
          import { type Connection, unsafe } from 'mysql-native-ts/unsafe';
          const ping = (conn: Connection) => safe(conn).pingServer();
          const conn: Safe = await connect('');
          await ping(unsafe(conn));
        `,
        after: code`
          import { connect, type Connection, type Connection as Safe } from 'mysql-native-ts/safe';
          const ping = (conn: Connection) => conn.pingServer();
          const conn: Safe = await connect('');
          await ping(conn);
        `,
      },
      'mapper.ts': {
        before: code`
          import { connect, type Row } from 'mysql-native-ts';
          const toFilm = (row: Row) => ({ id: row[0] });
          const rows = await (await connect('')).queryAll('SELECT a, b FROM t');
          console.log(rows.map(toFilm), rows.reduce((sum, row) => sum + row[1], 0));
        `,
        after: code`
          import { connect, type Row } from 'mysql-native-ts/safe';
          import { asVariant } from 'mysql-native-ts/unsafe';
          const toFilm = (row: Row) => ({ id: asVariant(row.at(0)) });
          const rows = await (await connect('')).queryAll('SELECT a, b FROM t');
          console.log(rows.map(toFilm), rows.reduce((sum, row) => sum + asVariant(row.at(1)), 0));
        `,
      },
      'mapper-of-two.js': {
        before: code`
          import { db } from './db.js';
          const first = (row) => row[0];
          console.log((await db.queryAll('SELECT 1')).map(first), [[1]].map(first));
        `,
        left: '`[[1]]` stays unsafe, and so does `row`',
      },
      'mapper-past-the-end.js': {
        before: code`
          import { db } from './db.js';
          const second = (row) => row[1];
          console.log((await db.queryAll('SELECT 1')).map(second));
          console.log((await db.queryAll('SELECT 1')).reduce((sum, row) => sum + row[1], 0));
        `,
        left: '`row[1]` may be past the last column',
      },
      'untyped.js': {
        before:
          "import { db } from './db.js';\nconst count = (conn) => conn.queryValue('SELECT 1');\ncount(db);\n",
        left: '`conn` has no type',
      },
      'past-the-end.ts': {
        before:
          "import { db } from './db.js';\nfor (const row of await db.queryAll('SELECT a, f(b, c) FROM t')) console.log(row[2]);\n",
        left: '`row[2]` may be past the last column',
      },
      'any-index.ts': {
        before:
          "import { db } from './db.js';\nexport const f = async (i: number) => (await db.queryRow('SELECT * FROM t'))![i];\n",
        left: 'may be past the last column',
      },
      'nullable.ts': {
        before: "import { maybe } from './db.js';\nawait maybe?.close();\n",
        left: '`maybe` may be null',
      },
      'set-up.ts': {
        before:
          "import { createPool } from 'mysql-native-ts';\ncreatePool({ onNewConnection: async (c) => console.log(await c.queryObjects('')) });\n",
        left: 'onNewConnection',
      },
      'loose-argument.ts': {
        before:
          "import { db } from './db.js';\nexport const f = async (value: unknown) => void (await db.exec('DO ?', [value]));\n",
        left: "It would not compile on the safe API: Type 'unknown' is not assignable to type 'Argument'.",
      },
      'instance-test.ts': {
        before:
          "import { Row } from 'mysql-native-ts';\nexport const isRow = (value: unknown) => value instanceof Row;\n",
        left: 'Row is used in a way that is not followed',
      },
      'handlers.ts': {
        before: "import type { Row } from 'mysql-native-ts';\nexport const first = (row: Row) => row[0];\n",
        left: 'is in a module that is passed around whole',
      },
      'barrel.ts': { before: "export * from 'mysql-native-ts';\n", left: 'is not followed' },
    },
    {
      'db.ts': code`
        import { createPool, type MySQLPool } from 'mysql-native-ts';
        export const db = createPool('');
        export declare const maybe: MySQLPool | null;
      `,
      'legacy.ts': code`
        import type { Connection, Row } from 'mysql-native-ts';
        import { count } from './called-from-legacy.js';
        import * as handlers from './handlers.js';
        export const audit = async (conn: Connection, row: Row | undefined) => [await count(conn), row?.[0], handlers];
      `,
    },
  );
});

describe('migrate, from mysql2 to the facade', () => {
  const moved = (before: string): Case => ({
    before,
    after: before.replace(/(?<=["'])mysql2(?=["'/])/g, 'mysql-native-ts/mysql2'),
  });
  migrates(
    {
      'default.ts': moved(
        "// mysql2 is old\nimport mysql from 'mysql2/promise';\nexport const pool = mysql.createPool({});\n",
      ),
      'types.ts': moved(
        'export type { RowDataPacket } from "mysql2";\nexport type Pool = import("mysql2/promise").Pool;\n',
      ),
      'dynamic.ts': moved("export const { escape } = await import('mysql2');\n"),
      'equals.cts': moved(
        "import mysql = require('mysql2');\nexport const other = [mysql, require('mysql2/promise')];\n",
      ),
      'required.cjs': moved(
        "/** @type {import('mysql2').Pool} */\nexports.pool = require('mysql2').createPool({});\n",
      ),
      'mocked.js': moved("import { createPool } from 'mysql2';\nvi.mock('mysql2');\ncreatePool({});\n"),
      'old-error.cjs': moved("require('mysql2/promise').createPool(process.env.DATABASE_URL);\n"),
      'follower.ts': { before: "import { pool } from './default.js';\nawait pool.end();\n" },
      'cluster.ts': {
        before: "import mysql from 'mysql2';\nmysql.createPoolCluster();\n",
        left: 'The facade leaves out createPoolCluster',
      },
      'deep.cjs': {
        before: "require('mysql2');\nrequire('mysql2/lib/constants/types');\n",
        left: "nothing for 'mysql2/lib/constants/types'",
      },
      'old.cjs': {
        before: "require('mysql').createPool({});\n",
        left: 'mysql reads DECIMAL and JSON differently',
      },
      'shared.ts': {
        before: "import mysql from 'mysql2';\nexport const pool = mysql.createPool({});\nexport { mysql };\n",
        left: 'user.ts:2:',
      },
      'receiver.ts': {
        before: "import { pool } from './shared.js';\npool.end();\n",
        left: 'comes from mysql2 through another module',
      },
    },
    {
      'user.ts': "import { mysql } from './shared.js';\nexport const plugins = mysql.authPlugins;\n",
    },
  );
});

describe('migrate, and the files', () => {
  const before =
    "// Café\r\nimport { connect } from 'mysql-native-ts';\r\n\r\nexport default\t(await connect('')).queryValue('SELECT 1')";
  const after =
    "// Café\r\nimport { connect } from 'mysql-native-ts/safe';\r\nimport { asVariant } from 'mysql-native-ts/unsafe';\r\n\r\n" +
    "export default\t(await connect('')).queryValue('SELECT 1').then(asVariant)";

  it('keeps CRLF, the encoding and the byte-order mark', async () => {
    const encodings: Record<string, (text: string) => Buffer> = {
      'utf8.ts': (text) => Buffer.from(`\ufeff${text}`),
      'utf16le.ts': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
      'utf16be.ts': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
      'latin1.ts': (text) => Buffer.from(text, 'latin1'),
    };
    const project = new Project(
      Object.fromEntries(Object.entries(encodings).map(([name, encode]) => [name, encode(before)])),
    );
    await project.tool('migrate', '.', '--write');
    for (const [name, encode] of Object.entries(encodings))
      expect(project.bytes(name)).toEqual(encode(after));
  });

  it('asks for the package where the project has not installed it', async () => {
    const project = new Project({ 'db.ts': "import 'mysql2';\n" }, ['mysql2', 'typescript']);
    expect(await project.tool('migrate', '.', '--write')).toEqual({
      code: 2,
      stdout: '',
      stderr: "error: db.ts can't import mysql-native-ts yet. Run: npm install mysql-native-ts\n",
    });
  });

  it('writes nothing without --write, and prints a diff that git applies', async () => {
    const project = new Project({ 'src/a.ts': `\ufeff${before}`, 'src/broken.ts': `${before} (` });
    const { stdout, stderr } = await project.tool('migrate', 'src');
    expect(project.read('src/a.ts')).toBe(`\ufeff${before}`);
    expect(stdout).toMatch(
      /\nWould change 1 module:\n {2}src\/a.ts {2}unsafe → mixed, 1 any read to give a type\nNothing was written/,
    );
    expect(stderr).toMatch(/^warning: src\/broken.ts:4:\d+: '\)' expected/);
    execFileSync('git', ['apply', '--whitespace=nowarn'], { cwd: project.dir, input: stdout });
    expect(project.read('src/a.ts')).toBe(`\ufeff${after}`);
  });
});

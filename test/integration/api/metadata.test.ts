import { describe, expect, it } from 'vitest';
import { outcomes } from '../../support/faults.js';
import { server } from '../../support/server.js';
import { Admin, apis, isMariaDB, isModernMySQL, thrown } from './support.js';

/** A column's definition, and what every server has to say of it. */
const COLUMNS: [string, object][] = [
  ['INT', { defaultNull: true, defaultValue: null, nullable: true, colType: 'int' }],
  ['INT NOT NULL', { defaultNull: true, defaultValue: null, nullable: false }],
  ['INT(5) DEFAULT -3', { defaultNull: false, defaultValue: '-3', colType: 'int' }],
  ['INT(5) ZEROFILL', { colType: 'int(5) unsigned zerofill' }],
  ['BOOL DEFAULT TRUE', { defaultValue: '1', type: 'tinyint', colType: 'tinyint(1)' }],
  ['BIGINT UNSIGNED', { colType: 'bigint unsigned', numericPrecision: 20, numericScale: 0 }],
  ['DECIMAL(5, 2) DEFAULT 1.5', { defaultValue: '1.50', numericPrecision: 5, numericScale: 2 }],
  ['DOUBLE DEFAULT 0.25', { defaultValue: '0.25', numericPrecision: 22, numericScale: null }],
  ["BIT(3) DEFAULT b'101'", { defaultValue: "b'101'", numericPrecision: 3 }],
  ["VARCHAR(9) DEFAULT 'NULL'", { defaultNull: false, defaultValue: 'NULL' }],
  ['VARCHAR(9) DEFAULT NULL', { defaultNull: true, defaultValue: null }],
  ["VARCHAR(9) DEFAULT ''", { defaultNull: false, defaultValue: '' }],
  ["VARCHAR(9) DEFAULT '''é'''", { defaultValue: "'é'" }],
  ["VARCHAR(20) DEFAULT 'a\\\\n\\n\\r\\t\"\\Z%'", { defaultValue: 'a\\n\n\r\t"\x1a%' }],
  ["VARCHAR(30) DEFAULT 'current_timestamp()'", { defaultValue: 'current_timestamp()' }],
  ["VARBINARY(9) DEFAULT 'ab'", { defaultValue: 'ab', charSet: null, collation: null, octetsMax: 9 }],
  ["ENUM('a''b', 'c') DEFAULT 'a''b'", { defaultValue: "a'b", type: 'enum', colType: "enum('a''b','c')" }],
  ["SET('a', 'b') DEFAULT 'a,b'", { defaultValue: 'a,b', type: 'set' }],
  [
    'CHAR(2) CHARACTER SET utf8 COLLATE utf8_bin',
    { charSet: 'utf8mb3', collation: 'utf8mb3_bin', octetsMax: 6 },
  ],
  ['LONGBLOB', { type: 'longblob', charsMax: 4_294_967_295, octetsMax: 4_294_967_295 }],
  ['JSON', { type: 'json', colType: 'json', charsMax: null, charSet: null, collation: null }],
  ['LONGTEXT COLLATE utf8mb4_bin', { type: 'longtext', collation: 'utf8mb4_bin' }],
  ['GEOMETRYCOLLECTION', { type: 'geometrycollection', colType: 'geometrycollection' }],
  ['YEAR DEFAULT 2024', { defaultValue: '2024', colType: 'year' }],
  ["DATE DEFAULT '2024-02-29'", { defaultValue: '2024-02-29', numericPrecision: null }],
  ['DATETIME DEFAULT NOW()', { defaultValue: 'CURRENT_TIMESTAMP', extra: '' }],
  [
    'TIMESTAMP(3) NULL DEFAULT NOW(3) ON UPDATE NOW(3)',
    {
      defaultValue: 'CURRENT_TIMESTAMP(3)',
      extra: 'on update CURRENT_TIMESTAMP(3)',
      colType: 'timestamp(3)',
    },
  ],
  ['INT AS (c0 + 1) VIRTUAL', { defaultNull: true, extra: 'VIRTUAL GENERATED' }],
  ['INT AS (c0 + 1) STORED', { defaultNull: true, extra: 'STORED GENERATED' }],
  ['INT UNIQUE', { key: 'UNI' }],
];

const admin = new Admin(
  `CREATE TABLE film (
    id SMALLINT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
    title VARCHAR(45) COLLATE utf8mb4_bin DEFAULT 'none' COMMENT 'It''s the title', KEY (title))`,
  `CREATE TABLE kinds (${COLUMNS.map(([definition], i) => `c${i} ${definition}`)})`,
  'CREATE VIEW titles AS SELECT title FROM film',
  "CREATE FUNCTION one() RETURNS INT DETERMINISTIC COMMENT 'Gives 1' RETURN 1",
  'CREATE PROCEDURE rest() SQL SECURITY INVOKER DO 1',
  'CREATE PROCEDURE one() DO 1',
);
const { config } = admin;

describe.each(apis)('MetaData in the $name API', (api) => {
  const open = async () => new api.entry.MetaData(await api.open(config));

  it('lists databases, and tables with views, also from a pool', async () => {
    const meta = new api.entry.MetaData(api.openPool(config));
    expect(await meta.databases()).toEqual(
      expect.arrayContaining(['information_schema', 'mysql', config.database]),
    );
    expect(await meta.tables()).toEqual(['film', 'kinds', 'titles']);
    expect(await meta.columns('titles')).toMatchObject([{ table: 'titles', name: 'title', index: 0 }]);
  });

  it('gives every member of a column', async () => {
    const common = { schema: config.database, table: 'film', privileges: 'select,insert,update,references' };
    expect(await (await open()).columns('film')).toEqual([
      {
        ...common,
        name: 'id',
        index: 0,
        defaultNull: true,
        defaultValue: null,
        nullable: false,
        type: 'smallint',
        charsMax: null,
        octetsMax: null,
        numericPrecision: 5,
        numericScale: 0,
        charSet: null,
        collation: null,
        colType: 'smallint unsigned',
        key: 'PRI',
        extra: 'auto_increment',
        comment: '',
      },
      {
        ...common,
        name: 'title',
        index: 1,
        defaultNull: false,
        defaultValue: 'none',
        nullable: true,
        type: 'varchar',
        charsMax: 45,
        octetsMax: 180,
        numericPrecision: null,
        numericScale: null,
        charSet: 'utf8mb4',
        collation: 'utf8mb4_bin',
        colType: 'varchar(45)',
        key: 'MUL',
        extra: '',
        comment: "It's the title",
      },
    ]);
  });

  it('says the same of each kind of column on every server', async () => {
    const columns = await (await open()).columns('kinds');
    expect(Object.fromEntries(COLUMNS.map(([definition], i) => [definition, columns[i]]))).toMatchObject(
      Object.fromEntries(COLUMNS),
    );
  });

  it.runIf(isMariaDB || isModernMySQL)('gives defaults that are expressions', async () => {
    const conn = await api.open({ ...config, database: await admin.otherDatabase() });
    await conn.exec("CREATE TABLE later (a CHAR(36) DEFAULT (UUID()), b TEXT DEFAULT ('it''s'))");
    expect(await new api.entry.MetaData(conn).columns('later')).toMatchObject([
      { defaultValue: 'uuid()', extra: '' },
      { defaultValue: "it's", extra: '' },
    ]);
  });

  it('gives the same answers under other SQL modes', async () => {
    const conn = await api.open(config);
    const meta = new api.entry.MetaData(conn);
    const usual = await meta.columns('kinds');
    await conn.exec("SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'");
    expect(await meta.columns('kinds')).toEqual(usual);
  });

  it('lists functions and procedures apart', async () => {
    const meta = await open();
    const common = {
      db: config.database,
      definer: expect.stringMatching(/^root@/),
      securityType: 'DEFINER',
      comment: '',
    };
    expect(await meta.functions()).toEqual([
      { ...common, name: 'one', type: 'FUNCTION', comment: 'Gives 1' },
    ]);
    expect(await meta.procedures()).toEqual([
      { ...common, name: 'one', type: 'PROCEDURE' },
      { ...common, name: 'rest', type: 'PROCEDURE', securityType: 'INVOKER' },
    ]);
  });

  it('follows the current database, and leaves out temporary tables', async () => {
    const conn = await api.open(config);
    const meta = new api.entry.MetaData(conn);
    await meta.columns('film');
    await conn.selectDB(await admin.otherDatabase());
    await conn.exec('CREATE TEMPORARY TABLE film (scratch INT)');
    expect(await Promise.all([meta.tables(), meta.columns('film'), meta.functions()])).toEqual([[], [], []]);
  });

  it('needs a connection or pool, and a database for all but databases()', async () => {
    expect(thrown(() => new api.entry.MetaData(server.url as any)).name).toBe('UsageError');
    const meta = new api.entry.MetaData(await api.open({ ...config, database: undefined }));
    const refused = 'UsageError NO_DATABASE';
    expect(
      await outcomes([
        meta.databases(),
        meta.tables(),
        meta.columns('film'),
        meta.functions(),
        meta.procedures(),
      ]),
    ).toEqual(['ok', refused, refused, refused, refused]);
  });
});

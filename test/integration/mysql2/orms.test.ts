import { eq, sql } from 'drizzle-orm';
import { datetime, int, mysqlTable, varchar } from 'drizzle-orm/mysql-core';
import { MySQLError, safe, t } from 'mysql-native-ts/safe';
import { DataTypes } from 'sequelize';
import { EntitySchema } from 'typeorm';
import { beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { useDatabase } from '../../support/server.js';
import { facadeOn, failure } from './support.js';

// Each ORM is set up by its file in examples/orms, and tells the same story.

const database = useDatabase();
const published = new Date('2021-07-08T09:10:11Z');
const NAME = "O'Néil \\ 😀";
const JOINED = [{ name: NAME, title: 'Second', published }];

beforeEach(async () => {
  vi.stubEnv('DATABASE_URL', database.url);
  await (await facadeOn(database).connect()).query('DROP TABLE IF EXISTS book, author');
  return () => void vi.unstubAllEnvs();
});

it('runs Drizzle', async () => {
  const { db, pool } = await import('../../../examples/orms/drizzle.js');
  onTestFinished(() => pool.end());
  const author = mysqlTable('author', {
    id: int().primaryKey().autoincrement(),
    name: varchar({ length: 20 }),
  });
  const book = mysqlTable('book', { authorId: int(), title: varchar({ length: 20 }), published: datetime() });
  await db.execute(sql`CREATE TABLE ${author} (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20))`);
  await db.execute(sql`CREATE TABLE ${book} (authorId INT, title VARCHAR(20), published DATETIME)`);

  expect(
    await db
      .insert(author)
      .values([{ name: NAME }, { name: 'Gone' }])
      .$returningId(),
  ).toEqual([{ id: 1 }, { id: 2 }]);
  await db.insert(book).values({ authorId: 1, title: 'First', published });
  expect((await db.update(book).set({ title: 'Second' }))[0].affectedRows).toBe(1);
  await db.delete(author).where(eq(author.id, 2));
  const columns = { name: author.name, title: book.title, published: book.published };
  expect(await db.select(columns).from(author).innerJoin(book, eq(book.authorId, author.id))).toEqual(JOINED);

  const error = await failure(
    db.transaction(async (tx) => {
      await tx.insert(author).values({ name: 'Undone' });
      await tx.insert(author).values({ id: 1 });
    }),
  );
  expect(error.cause).toBeInstanceOf(MySQLError);
  const streamed = [];
  for await (const row of db.select().from(author).iterator()) streamed.push(row);
  expect(streamed).toEqual([{ id: 1, name: NAME }]);
  expect(safe(pool).stats.active).toBe(0);
});

it.each(['kysely', 'kysely-on-safe'])('runs Kysely as set up by %s.ts', async (file) => {
  const { db, pool } = await import(`../../../examples/orms/${file}.ts`);
  onTestFinished(() => db.destroy());
  await db.schema
    .createTable('author')
    .addColumn('id', 'integer', (c: any) => c.autoIncrement().primaryKey())
    .addColumn('name', 'varchar(20)')
    .execute();
  await db.schema
    .createTable('book')
    .addColumn('authorId', 'integer')
    .addColumn('title', 'varchar(20)')
    .addColumn('published', 'datetime')
    .execute();

  expect(
    (
      await db
        .insertInto('author')
        .values([{ name: NAME }, { name: 'Gone' }])
        .executeTakeFirst()
    ).insertId,
  ).toBe(1n);
  await db.insertInto('book').values({ authorId: 1, title: 'First', published }).execute();
  expect((await db.updateTable('book').set({ title: 'Second' }).executeTakeFirst()).numChangedRows).toBe(1n);
  await db.deleteFrom('author').where('id', '=', 2).execute();
  const join = db
    .selectFrom('author')
    .innerJoin('book', 'authorId', 'id')
    .select(['name', 'title', 'published']);
  expect(await join.execute()).toEqual(JOINED);
  expect(await (safe(pool) as any).queryAs({ published: t.instant }, 'SELECT * FROM book')).toEqual([
    { published },
  ]);

  const error = await failure(
    db.transaction().execute(async (tx: any) => {
      await tx.insertInto('author').values({ name: 'Undone' }).execute();
      await tx.insertInto('author').values({ id: 1 }).execute();
    }),
  );
  expect(error).toBeInstanceOf(MySQLError);
  const streamed = [];
  for await (const row of db.selectFrom('author').selectAll().stream()) streamed.push(row);
  expect(streamed).toEqual([{ id: 1, name: NAME }]);
});

it('runs Knex', async () => {
  const { db, pool } = await import('../../../examples/orms/knex.js');
  onTestFinished(() => db.destroy().then(() => pool.promise().end()));
  await db.schema
    .createTable('author', (table) => [table.increments(), table.string('name')])
    .createTable('book', (table) => [
      table.integer('authorId'),
      table.string('title'),
      table.datetime('published'),
    ]);

  expect(await db('author').insert([{ name: NAME }, { name: 'Gone' }])).toEqual([1]);
  await db('book').insert({ authorId: 1, title: 'First', published });
  expect(await db('book').update({ title: 'Second' })).toBe(1);
  await db('author').where({ id: 2 }).delete();
  expect(await db('author').join('book', 'authorId', 'id').select('name', 'title', 'published')).toEqual(
    JOINED,
  );

  const error = await failure(
    db.transaction(async (tx) => {
      await tx('author').insert({ name: 'Undone' });
      await tx('author').insert({ id: 1 });
    }),
  );
  expect(error).toBeInstanceOf(MySQLError);
  expect(await db('author').stream().toArray()).toEqual([{ id: 1, name: NAME }]);
});

it('runs Sequelize', async () => {
  const { db } = await import('../../../examples/orms/sequelize.js');
  onTestFinished(() => db.close());
  const options = { timestamps: false, freezeTableName: true };
  const Author = db.define<any>('author', { name: DataTypes.STRING }, options);
  const Book = db.define<any>('book', { title: DataTypes.STRING, published: DataTypes.DATE }, options);
  Book.belongsTo(Author);
  await db.sync();

  expect((await Author.bulkCreate([{ name: NAME }, { name: 'Gone' }])).map(({ id }) => id)).toEqual([1, 2]);
  await Book.create({ authorId: 1, title: 'First', published });
  expect(await Book.update({ title: 'Second' }, { where: {} })).toEqual([1]);
  await Author.destroy({ where: { id: 2 } });
  const books = await Book.findAll({ include: Author });
  expect(
    books.map((book) => ({ name: book.author.name, title: book.title, published: book.published })),
  ).toEqual(JOINED);

  const error = await failure(
    db.transaction(async (transaction) => {
      await Author.create({ name: 'Undone' }, { transaction });
      await Author.create({ id: 1 }, { transaction });
    }),
  );
  expect(error).toMatchObject({ name: 'SequelizeUniqueConstraintError', parent: expect.any(MySQLError) });
  expect(await Author.findAll({ raw: true })).toEqual([{ id: 1, name: NAME }]);
});

it('runs TypeORM', async () => {
  const { db } = await import('../../../examples/orms/typeorm.js');
  const id = { type: Number, primary: true, generated: true } as const;
  const Author = new EntitySchema<any>({
    name: 'author',
    columns: { id, name: { type: String, nullable: true } },
  });
  const Book = new EntitySchema<any>({
    name: 'book',
    columns: { id, title: { type: String }, published: { type: 'datetime' } },
    relations: { author: { type: 'many-to-one', target: 'author' } },
  });
  await db.setOptions({ entities: [Author, Book], synchronize: true }).initialize();
  onTestFinished(() => db.destroy());
  const [authors, books] = [db.getRepository(Author), db.getRepository(Book)];

  expect(await authors.save([{ name: NAME }, { name: 'Gone' }])).toMatchObject([{ id: 1 }, { id: 2 }]);
  await books.save({ author: { id: 1 }, title: 'First', published });
  expect((await books.update(1, { title: 'Second' })).affected).toBe(1);
  await authors.delete(2);
  const found = await books.find({ relations: { author: true } });
  expect(
    found.map((book) => ({ name: book.author.name, title: book.title, published: book.published })),
  ).toEqual(JOINED);

  const error = await failure(
    db.transaction(async (manager) => {
      await manager.insert(Author, { name: 'Undone' });
      await manager.query('INSERT INTO author (id) VALUES (?)', [1]);
    }),
  );
  expect(error.driverError).toBeInstanceOf(MySQLError);
  const runner = db.createQueryRunner();
  const stream = await authors.createQueryBuilder('a', runner).stream();
  expect(await stream.toArray()).toEqual([{ a_id: 1, a_name: NAME }]);
  await runner.release();
});

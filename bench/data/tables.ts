import { Random } from './random.js';

export type Cell = null | number | string | Date | Buffer;

export interface Table {
  readonly columns: string;
  readonly count: number;
  readonly row: (id: number, random: Random) => Cell[];
}

export const ratings = ['G', 'PG', 'PG-13', 'R', 'NC-17'] as const;
const features = ['Trailers', 'Commentaries', 'Deleted Scenes', 'Behind the Scenes'];
const english = `a of the who must in and Epic Drama Astronaut Lighthouse Chase Baker Canyon Thoughtful
  Pilot Harbor Outwit Robot Winter Saga Gardener Rescue Violin Desert`.split(/\s+/);
const world = `东京 数据库 映画館 こんにちは 안녕하세요 библиотека путешествие θάλασσα مرحبا שלום
  नमस्ते สวัสดี größer déjà 🎬 🌍`.split(/\s+/);

const quoted = (values: readonly string[]): string => values.map((value) => `'${value}'`).join(', ');

// Times are DATETIME where Sakila has TIMESTAMP, so that no driver's session zone changes the server's work.
export const tables = {
  film: {
    columns: `id SMALLINT UNSIGNED PRIMARY KEY, title VARCHAR(128) NOT NULL, description TEXT,
      release_year YEAR, language_id TINYINT UNSIGNED NOT NULL, original_language_id TINYINT UNSIGNED,
      rental_duration TINYINT UNSIGNED NOT NULL, rental_rate DECIMAL(4,2) NOT NULL, length SMALLINT UNSIGNED,
      replacement_cost DECIMAL(5,2) NOT NULL, rating ENUM(${quoted(ratings)}),
      special_features SET(${quoted(features)}), last_update DATETIME NOT NULL`,
    count: 1000,
    row: (id, random) => [
      id,
      random.words(english.slice(7), 2).toUpperCase(),
      random.words(english, random.int(13, 20)),
      random.int(1980, 2006),
      random.int(1, 6),
      random.int(0, 9) === 0 ? random.int(1, 6) : null,
      random.int(3, 7),
      random.price(0, 4),
      random.int(46, 185),
      random.price(9, 29),
      random.pick(ratings),
      features.filter((_, i) => i === id % features.length || random.int(0, 2) === 0).join(),
      random.date(),
    ],
  },
  rental: {
    columns: `id INT PRIMARY KEY, rental_date DATETIME NOT NULL, inventory_id MEDIUMINT UNSIGNED NOT NULL,
      customer_id SMALLINT UNSIGNED NOT NULL, return_date DATETIME, staff_id TINYINT UNSIGNED NOT NULL,
      last_update DATETIME NOT NULL`,
    count: 16_000,
    row: (id, random) => [
      id,
      random.date(),
      random.int(1, 4581),
      random.int(1, 599),
      random.int(0, 99) === 0 ? null : random.date(),
      random.int(1, 2),
      random.date(),
    ],
  },
  payment: {
    columns: `id INT PRIMARY KEY, customer_id SMALLINT UNSIGNED NOT NULL, staff_id TINYINT UNSIGNED NOT NULL,
      rental_id INT, amount DECIMAL(5,2) NOT NULL, payment_date DATETIME NOT NULL, last_update DATETIME NOT NULL`,
    count: 16_000,
    row: (id, random) => [
      id,
      random.int(1, 599),
      random.int(1, 2),
      random.int(0, 99) === 0 ? null : random.int(1, 16_000),
      random.price(0, 11),
      random.date(),
      random.date(),
    ],
  },
  review: {
    columns:
      'id INT PRIMARY KEY, author VARCHAR(64) NOT NULL, title VARCHAR(128) NOT NULL, body TEXT NOT NULL',
    count: 1000,
    row: (id, random) => [
      id,
      random.words(world, 2),
      random.words(world, 4),
      random.words(world, random.int(20, 60)),
    ],
  },
  profile: {
    columns: 'id INT PRIMARY KEY, doc JSON NOT NULL',
    count: 1000,
    row: (id, random) => [
      id,
      // The keys are in the order in which MySQL stores them, shortest first, so both servers return this document.
      JSON.stringify({
        name: random.words(english, 2),
        tags: random.words(english, 5).split(' '),
        active: random.int(0, 1) === 1,
        address: { zip: random.int(10_000, 99_999), city: random.pick(english) },
        purchases: Array.from({ length: random.int(2, 6) }, () => ({
          film: random.int(1, 1000),
          price: Number(random.price(0, 11)),
        })),
      }),
    ],
  },
  poster: {
    columns: 'id INT PRIMARY KEY, image MEDIUMBLOB NOT NULL',
    count: 8,
    row: (id, random) => [id, random.fill(Buffer.alloc(1_000_000))],
  },
} satisfies Record<string, Table>;

export type TableName = keyof typeof tables;

/** The table `ledger` repeats `payment`, with new ids, up to this many rows. */
export const ledgerRows = 1_000_000;

export function generate(name: TableName, count = tables[name].count): Cell[][] {
  const random = new Random(Object.keys(tables).indexOf(name) + 1);
  return Array.from({ length: count }, (_, i) => tables[name].row(i + 1, random));
}

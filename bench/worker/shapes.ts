import { type ColumnType, t } from 'mysql-native-ts/safe';
import type { TableName } from '../data/tables.js';

export type KeyedShape = { id: ColumnType<number> } & Record<string, ColumnType<unknown>>;

/** Each call makes a new shape, as a literal written in the call to `queryAs` does. */
export const shapes = {
  film: () => ({
    id: t.int,
    title: t.text,
    description: t.text.nullable,
    release_year: t.int.nullable,
    language_id: t.int,
    original_language_id: t.int.nullable,
    rental_duration: t.int,
    rental_rate: t.decimal,
    length: t.int.nullable,
    replacement_cost: t.decimal,
    rating: t.enum('G', 'PG', 'PG-13', 'R', 'NC-17').nullable,
    special_features: t.text.nullable,
    last_update: t.dateTime,
  }),
  rental: () => ({
    id: t.int,
    rental_date: t.dateTime,
    inventory_id: t.int,
    customer_id: t.int,
    return_date: t.dateTime.nullable,
    staff_id: t.int,
    last_update: t.dateTime,
  }),
  payment: () => ({
    id: t.int,
    customer_id: t.int,
    staff_id: t.int,
    rental_id: t.int.nullable,
    amount: t.decimal,
    payment_date: t.dateTime,
    last_update: t.dateTime,
  }),
  review: () => ({ id: t.int, author: t.text, title: t.text, body: t.text }),
  profile: () => ({ id: t.int, doc: t.json() }),
  poster: () => ({ id: t.int, image: t.blob }),
} satisfies Record<TableName, () => KeyedShape>;

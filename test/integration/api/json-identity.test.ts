import { deepStrictEqual } from 'node:assert';
import { safe, t } from 'mysql-native-ts/safe';
import { asVariant, unsafe } from 'mysql-native-ts/unsafe';
import { describe, expect, it } from 'vitest';
import { Admin } from './support.js';

const admin = new Admin(
  'CREATE TABLE note (a JSON, b JSON, c JSON)',
  `INSERT INTO note VALUES ('[1]', '[1]', NULL), ('[1]', '[1]', NULL)`,
);
const SELECT = 'SELECT a, b, c FROM note';
const safeRow = async () => (await safe(admin.conn).queryRow(SELECT))!;

describe("a row's JSON document", () => {
  it('is one MySQLVal, however it is read', async () => {
    const row = await safeRow();
    const first = row.at(0);
    for (const again of [row.at('a'), [...row][0], row.asAA()['a']]) expect(again).toBe(first);
    expect(row.at('c').kind).toBe('Null');
  });

  it('keeps a change, which no other column or row sees', async () => {
    const rows = await safe(admin.conn).queryAll(SELECT);
    asVariant(rows[0]!.at(0)).push(2);
    expect(rows.map((row) => [...row].map(asVariant))).toEqual([
      [[1, 2], [1], null],
      [[1], [1], null],
    ]);
  });

  it('is shared with the unsafe form of a safe row', async () => {
    const row = await safeRow();
    const early = asVariant(row.at(0));
    expect(unsafe(row)[0]).toBe(early);
    expect(unsafe(row)[1]).toBe(asVariant(row.at(1)));
  });

  it('is shared with the safe form of an unsafe row', async () => {
    const row = (await admin.conn.queryRow(SELECT))!;
    const early = row[0];
    expect(safe(row).at(0).value).toBe(early);
    expect(safe(row).at(1).value).toBe(row[1]);
  });

  it("is parsed anew by get(), from the server's text", async () => {
    const row = await safeRow();
    asVariant(row.at(0)).push(2);
    expect(row.get(0, t.json())).toEqual([1]);
  });

  it('leaves a row that was read equal to one that was not', async () => {
    const [read, unread] = await safe(admin.conn).queryAll(SELECT);
    expect(read!.at(0).value).toEqual([1]);
    deepStrictEqual(read, unread);
  });

  it('can be read from a row whose members are frozen', async () => {
    const row = await safeRow();
    for (const part of [row, ...Object.values(row).filter(Array.isArray)]) Object.freeze(part);
    expect([row.at(0).value, unsafe(row)[0]]).toEqual([[1], [1]]);
  });
});

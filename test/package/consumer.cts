import type { Connection } from 'mysql-native-ts/safe';
import { safe, unsafe } from 'mysql-native-ts/unsafe';

export async function count(conn: Connection): Promise<bigint | undefined> {
  const value = await safe(unsafe(conn)).queryValue('SELECT COUNT(*) FROM film');
  return value?.kind === 'Long' ? value.value : undefined;
}

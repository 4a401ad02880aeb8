import type { Handle } from '../../impl/session/handle.js';
import { safeFlavor } from '../../safe/connect.js';
import type { Connection as SafeConnection } from '../../safe/connection.js';

/** Each handle has one safe connection, so that converting back and forth gives the same object. */
export const safeConnections: WeakMap<Handle, SafeConnection> = new WeakMap();

/** The facade's object that a safe connection or pool was last made from, or last turned into. */
export const facades: WeakMap<object, object> = new WeakMap();

export function safeConnectionOf(handle: Handle, facade: object): SafeConnection {
  let connection = safeConnections.get(handle);
  if (connection === undefined) {
    connection = safeFlavor.connection(handle);
    safeConnections.set(handle, connection);
    facades.set(connection, facade);
  }
  return connection;
}

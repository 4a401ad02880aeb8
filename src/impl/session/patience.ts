import { setTimeout } from '../runtime.js';
import type { Session } from './session.js';

const DEFAULT_PATIENCE = 10_000;

/** Calls back when a cancelled command has had as long to end as a login may take. */
export function afterPatience(session: Session, callback: () => void): NodeJS.Timeout {
  return setTimeout(callback, session.settings.connectTimeout || DEFAULT_PATIENCE).unref();
}

export function closeUnstopped(session: Session): void {
  session.destroy('The connection was closed because a cancelled statement could not be stopped.');
}

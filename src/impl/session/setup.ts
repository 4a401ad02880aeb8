import { ServerError } from '../errors.js';
import { SvrCapFlags } from '../protocol/capabilities.js';
import { plainValues } from '../rows/untyped.js';
import { quoteText } from '../sql/quote.js';
import type { Plain } from '../values/kind.js';
import { internalRequest } from './request.js';
import type { Session } from './session.js';
import { TRACKED_VARIABLES } from './state-tracker.js';
import { FirstRowQuery } from './whole-queries.js';

const ER_UNKNOWN_TIME_ZONE = 1298;
const ER_MUST_CHANGE_PASSWORD = 1820;

const TRACKING = `SET session_track_schema = 1, session_track_system_variables = 'autocommit,${TRACKED_VARIABLES.join()}'`;

/** Proxies and look-alike servers lack some variables. The driver then does without what they tell. */
export function tolerate(error: unknown): undefined {
  if (error instanceof ServerError) return undefined;
  throw error;
}

export function selectRow(session: Session, sql: string): Promise<Plain[] | undefined> {
  return session.run(
    new FirstRowQuery(internalRequest(sql), 'query', (layout) => layout.cached(plainValues)),
  );
}

function isOn(value: Plain | undefined): boolean {
  return value !== undefined && value !== null && value !== 0 && value !== 'OFF';
}

export function zoneAssignment(zone: string): string {
  return `time_zone = ${quoteText(zone, false)}`;
}

async function setCharsetAndZone(session: Session): Promise<void> {
  const zone = session.settings.zone.sessionValue;
  try {
    await session.exec(
      zone === undefined ? 'SET NAMES utf8mb4' : `SET NAMES utf8mb4, ${zoneAssignment(zone)}`,
      'write',
    );
  } catch (error) {
    if (error instanceof ServerError && error.errno === ER_MUST_CHANGE_PASSWORD) {
      session.deferredSetUp = (): void => {
        setUp(session).catch(() => {
          session.destroy('The connection was closed because it could not be set up.');
        });
      };
      return;
    }
    if (error instanceof ServerError && error.errno === ER_UNKNOWN_TIME_ZONE) {
      error.message +=
        ". The timezone option needs the server's time zone tables for a zone name: load them, or use 'UTC' or an offset.";
    }
    throw error;
  }
}

/** A server that lacks the collation keeps its default, as it does for one named in a handshake. */
async function setCollation(session: Session): Promise<void> {
  const { collation } = session.settings;
  // In a handshake, MariaDB takes general_ci to mean its own default for utf8mb4.
  if (collation === undefined || (session.login.mariadb && collation === 'utf8mb4_general_ci')) return;
  const sql = `SET NAMES utf8mb4 COLLATE ${quoteText(collation, false)}`;
  if ((await session.exec(sql, 'write').catch(tolerate)) !== undefined) session.tracker.setNames = sql;
}

async function startTracking(session: Session): Promise<void> {
  if ((session.login.capabilities & SvrCapFlags.SESSION_TRACK) === 0) return;
  session.tracker.reported = (await session.exec(TRACKING, 'write').catch(tolerate)) !== undefined;
}

async function learnFacts(session: Session): Promise<void> {
  const sql =
    'SELECT @@max_allowed_packet, @@innodb_rollback_on_timeout, @@sql_mode, @@hostname, @@port, @@server_id';
  const row = await selectRow(session, sql).catch(tolerate);
  if (row === undefined) return;
  const [maxPacket, rollsBack, sqlMode, ...identity] = row;
  session.tracker.sqlMode = String(sqlMode);
  if (typeof maxPacket === 'number' && maxPacket >= 1024) session.transport.writer.maxPayload = maxPacket;
  session.facts.rollsBackOnTimeout = isOn(rollsBack);
  session.facts.identity = identity.map(String).join();
}

/** Asks whether the server still has the role that the settings want. */
export async function hasRole(session: Session): Promise<boolean> {
  const { role } = session.settings;
  if (role === 'any') return true;
  const row = await selectRow(session, 'SELECT @@read_only, @@innodb_read_only');
  return (row?.some(isOn) ?? false) === (role === 'replica');
}

/** Sets what the driver relies on, after a login or a reset. The statements share one round trip. */
export async function setUp(session: Session): Promise<void> {
  session.deferredSetUp = undefined;
  await Promise.all([
    setCharsetAndZone(session),
    setCollation(session),
    startTracking(session),
    learnFacts(session),
  ]);
}

import { type MySQLError, UsageError } from '../errors.js';
import type { SessionChanges } from '../protocol/ok-packet.js';
import { plainValues } from '../rows/untyped.js';
import { parseZone, SERVER_ZONE } from '../values/zone.js';
import type { Query } from './query.js';
import { internalRequest } from './request.js';
import type { Session } from './session.js';
import { FirstRowQuery } from './whole-queries.js';

/** The session variables that decide what the bytes of a statement or a result mean. */
export const TRACKED_VARIABLES: readonly string[] = [
  'time_zone',
  'sql_mode',
  'character_set_client',
  'character_set_connection',
  'character_set_results',
  'collation_connection',
  'div_precision_increment',
];

/** Besides the database and the SQL mode, a statement keeps these as they were when it was prepared. */
const KEPT_BY_STATEMENTS = ['collation_connection', 'div_precision_increment'];
const CHARSET_VARIABLES = TRACKED_VARIABLES.filter((name) => /^(?:character_set|collation)_/.test(name));

const ASK = `SELECT DATABASE(), ${TRACKED_VARIABLES.map((name) => `@@${name}`).join(', ')}`;

/** MariaDB reports the variables that it sets for one statement, but not that it sets them back. */
const SETS_FOR_STATEMENT = /\bset\s+statement\b/i;

/** Keeps a session's database, time zone, SQL mode and character set in step with the server's. */
export class StateTracker {
  private readonly session: Session;
  /** Whether OK packets report changes. If not, the server is asked after what may have made some. */
  reported = false;
  sqlMode: string | undefined = undefined;
  /** The statement that sets the connection's character set and collation. */
  setNames = 'SET NAMES utf8mb4';
  /** Variables that a statement has set to something other than utf8mb4. */
  private readonly foreignCharsets = new Map<string, string>();
  private readonly kept = new Map<string, string | undefined>();
  private distrusting = false;

  constructor(session: Session) {
    this.session = session;
  }

  /** For when the server has reset the session. */
  forget(): void {
    this.foreignCharsets.clear();
    this.kept.clear();
    this.sqlMode = undefined;
    this.session.zone = this.session.settings.zone;
  }

  /** For what an OK packet reports. */
  follow(changes: SessionChanges): void {
    // SET NAMES … COLLATE is reported only as a character set, which has not changed.
    if (changes.variables.has('character_set_connection')) this.setKept('collation_connection', undefined);
    this.observe(changes);
  }

  private observe({ schema, variables }: SessionChanges): void {
    if (schema !== undefined) this.setDatabase(schema);
    if (this.distrusting) return;
    for (const [name, value] of variables) {
      if (KEPT_BY_STATEMENTS.includes(name)) this.setKept(name, value);
      if (name === 'time_zone') this.setZone(value);
      else if (name === 'sql_mode') this.setSqlMode(value);
      else if (CHARSET_VARIABLES.includes(name) && !value.startsWith('utf8mb4'))
        this.foreignCharsets.set(name, value);
      else this.foreignCharsets.delete(name);
    }
  }

  private setZone(name: string): void {
    const { zone } = this.session.settings;
    if (zone.sessionValue === undefined) return;
    this.session.zone = name === zone.sessionValue ? zone : (parseZone(name) ?? SERVER_ZONE);
  }

  // A statement keeps the meaning that it had when it was prepared, so these release them all.

  setDatabase(name: string): void {
    const { session } = this;
    if (name === (session.database ?? '')) return;
    session.database = name === '' ? undefined : name;
    session.statements.releaseAll();
  }

  private setKept(name: string, value: string | undefined): void {
    if (value === undefined || value !== this.kept.get(name)) this.session.statements.releaseAll();
    this.kept.set(name, value);
  }

  private setSqlMode(mode: string): void {
    if (mode !== (this.sqlMode ?? mode)) this.session.statements.releaseAll();
    this.sqlMode = mode;
  }

  /** To be called for a statement that runs alone, when it is sent. */
  before(query: Query<unknown>): void {
    this.distrusting =
      this.session.login.mariadb && query.mayChangeState(this.session) && SETS_FOR_STATEMENT.test(query.sql);
  }

  /** Gives an error if the statement has left the character set. */
  after(query: Query<unknown>): MySQLError | undefined {
    if (!query.request.internal && query.mayChangeState(this.session) && /\bsession_track_/i.test(query.sql))
      this.reported = false;
    const objection = this.foreignCharsets.size > 0 ? this.restoreCharset() : undefined;
    if (
      this.distrusting ||
      (!this.reported && !query.request.internal && query.mayChangeState(this.session))
    ) {
      this.distrusting = false;
      this.ask();
    }
    return objection;
  }

  /** Asking for utf8, which is part of utf8mb4, is harmless and common in dumps. */
  private restoreCharset(): MySQLError | undefined {
    const foreign = [...this.foreignCharsets].find(([, value]) => !value.startsWith('utf8'));
    this.foreignCharsets.clear();
    this.session.runFirst(this.setNames);
    if (foreign === undefined) return undefined;
    return new UsageError(
      'CHARSET_CHANGED',
      `The statement set ${foreign[0]} to ${foreign[1] || 'NULL'}, but the connection's character set is always utf8mb4. It was set back.`,
    );
  }

  private ask(): void {
    const query = new FirstRowQuery(internalRequest(ASK, 'other'), 'query', (layout) => (reader): void => {
      const [schema, ...values] = layout
        .cached(plainValues)(reader)
        .map((value) => String(value ?? ''));
      this.observe({
        schema,
        variables: new Map(TRACKED_VARIABLES.map((name, i) => [name, values[i] ?? ''])),
      });
    });
    // A server that cannot even tell leaves nothing to be done.
    query.promise.catch(() => undefined);
    this.session.pipeline.pushFront(query);
  }
}

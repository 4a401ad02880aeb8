import { ServerStatus } from '../protocol/constants.js';
import { selectDatabase, setMultiStatements } from '../session/admin.js';
import type { Session } from '../session/session.js';
import { zoneAssignment } from '../session/setup.js';
import { leaveTransaction } from '../session/transaction.js';
import type { Zone } from '../values/zone.js';

function autocommits(session: Session): boolean {
  return (session.status & ServerStatus.AUTOCOMMIT) !== 0;
}

/** The state that a pool's connection is lent in. */
export class Baseline {
  private readonly database: string | undefined;
  private readonly autocommit: boolean;
  private readonly zone: Zone;
  private readonly multiStatements: boolean;

  constructor(session: Session) {
    this.database = session.database;
    this.autocommit = autocommits(session);
    this.zone = session.zone;
    this.multiStatements = session.multiStatements;
  }

  /** Without autocommit, a statement that failed has begun a transaction that no status shows. */
  private mayBeInTransaction(session: Session): boolean {
    const { open, preset } = session.transaction;
    return open || preset || session.statusUnknown || !autocommits(session);
  }

  /** Whether an idle session can be lent as it is. */
  holds(session: Session): boolean {
    return (
      !this.mayBeInTransaction(session) &&
      !session.mayHoldTableLocks &&
      this.autocommit &&
      session.database === this.database &&
      session.zone === this.zone &&
      session.multiStatements === this.multiStatements
    );
  }

  /** Gives false where there is no way back. */
  async restore(session: Session): Promise<boolean> {
    // First, because unlocking tables and turning autocommit on both commit.
    if (this.mayBeInTransaction(session)) await session.exec('ROLLBACK');
    await leaveTransaction(session);
    if (session.mayHoldTableLocks) await session.exec('UNLOCK TABLES');
    session.mayHoldTableLocks = false;
    if (autocommits(session) !== this.autocommit)
      await session.exec(`SET autocommit = ${Number(this.autocommit)}`);
    if (session.multiStatements !== this.multiStatements)
      await session.run(setMultiStatements(this.multiStatements));
    if (session.zone !== this.zone) {
      if (this.zone.sessionValue === undefined) return false;
      await session.exec(`SET ${zoneAssignment(this.zone.sessionValue)}`);
      session.zone = this.zone;
    }
    if (session.database !== this.database) {
      if (this.database === undefined) return false;
      await session.run(selectDatabase(this.database));
    }
    return true;
  }
}

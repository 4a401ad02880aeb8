import { clearTimeout, ignore, now, setTimeout } from '../runtime.js';
import type { Command } from './command.js';
import { afterPatience, closeUnstopped } from './patience.js';
import { internalRequest } from './request.js';
import type { Session } from './session.js';
import { selectRow, tolerate } from './setup.js';
import { ExecQuery } from './whole-queries.js';

const FIRST_PAUSE = 20;

/**
 * Stops a command's statement with KILL QUERY from a second connection, or else closes the session.
 * The command runs alone, and the queue is held while a KILL is on its way, so no other statement is hit.
 */
export async function stopStatement(
  session: Session,
  command: Command,
  openSide: () => Promise<Session>,
): Promise<void> {
  const running = (): boolean => command.session === session;
  let killing = false;
  let side: Session | undefined;
  const giveUp = (): void => {
    if (killing || running()) closeUnstopped(session);
    if (killing) side?.destroy('KILL QUERY got no answer.');
  };
  const patience = afterPatience(session, giveUp);
  try {
    side = await openSide();
    if (!(await isSameServer(session, side))) giveUp();
    // A KILL that arrives before the statement has begun does nothing, so it is repeated.
    for (let pause = FIRST_PAUSE; running(); pause *= 2) {
      killing = true;
      session.pipeline.hold();
      await side.exec(`KILL QUERY ${session.login.threadId}`);
      absorbKill(session);
      session.pipeline.release();
      killing = false;
      if (running()) await new Promise((resolve) => setTimeout(resolve, Math.min(pause, 500)));
    }
  } catch {
    giveUp();
  } finally {
    clearTimeout(patience);
    await side?.close();
  }
}

/** Behind a load balancer, or after a restart, the same thread id is somebody else's. */
async function isSameServer(session: Session, side: Session): Promise<boolean> {
  if (side.facts.identity !== session.facts.identity) return false;
  const age = (now() - session.openedAt) / 1000;
  const row = await selectRow(side, "SHOW GLOBAL STATUS LIKE 'Uptime'").catch(tolerate);
  // Uptime is in whole seconds, and the two clocks may drift.
  return row === undefined || Number(row[1]) + 1 >= age * 0.99;
}

/** A KILL that finds the thread between two statements can leave its flag set for the next one. */
function absorbKill(session: Session): void {
  const query = new ExecQuery(internalRequest('DO 0', 'other'), Number);
  query.promise.catch(ignore);
  session.pipeline.pushFront(query);
}

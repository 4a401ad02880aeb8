import type { Session } from '../session/session.js';

/** The statements that a pool registers on, or releases from, each connection before it lends it. */
export class AutoList {
  /** True to register, false to release. */
  private readonly wanted = new Map<string, boolean>();

  get(sql: string): boolean | undefined {
    return this.wanted.get(sql);
  }

  set(sql: string, registered: boolean): void {
    this.wanted.set(sql, registered);
  }

  delete(sql: string): void {
    this.wanted.delete(sql);
  }

  clear(): void {
    this.wanted.clear();
  }

  get empty(): boolean {
    return this.wanted.size === 0;
  }

  /** Releases what is to be released, and gives what is still to be registered. */
  apply(session: Session): string[] {
    const missing: string[] = [];
    for (const [sql, registered] of this.wanted) {
      const statement = session.statements.get(sql);
      if (registered && statement?.pinned !== true) missing.push(sql);
      else if (!registered && statement !== undefined) session.release(sql);
    }
    return missing;
  }
}

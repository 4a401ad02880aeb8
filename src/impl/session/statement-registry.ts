import { Com } from '../protocol/constants.js';
import type { FieldDescription } from '../protocol/field.js';
import type { PacketWriter } from '../protocol/packet-writer.js';
import type { Layout } from '../rows/layout.js';
import type { Verb } from '../sql/verb.js';

/** A statement as one server session knows it. */
export interface ServerStatement {
  readonly id: number;
  readonly sql: string;
  readonly verb: Verb;
  readonly hasVariables: boolean;
  readonly params: readonly FieldDescription[];
  /** The columns that the server described last. MariaDB does not repeat them until they change. */
  layout: Layout | undefined;
  /** Registered by name, so it does not make way for others. */
  pinned: boolean;
  lastUse: number;
  executed: boolean;
  /** The type of the last argument at each position that was not NULL, where the server remembers it. */
  readonly types: number[];
}

/** The statements of one session, by text. Closing one only notes it: `writeCloses` tells the server. */
export class StatementRegistry {
  private readonly statements = new Map<string, ServerStatement>();
  private readonly capacity: number;
  private closing: number[] = [];
  private pinned = 0;
  private clock = 0;
  added = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  get size(): number {
    return this.statements.size;
  }

  get hasCloses(): boolean {
    return this.closing.length > 0;
  }

  get(sql: string): ServerStatement | undefined {
    return this.statements.get(sql);
  }

  /** Replaces a statement of the same text. */
  add(statement: ServerStatement): void {
    if (this.statements.get(statement.sql)?.pinned === true) this.pin(statement);
    this.release(statement.sql);
    this.statements.set(statement.sql, statement);
    this.added++;
  }

  pin(statement: ServerStatement): void {
    if (!statement.pinned) this.pinned++;
    statement.pinned = true;
  }

  /** Notes a use, and evicts what is over the capacity. Call it after writing the use: it may evict this one. */
  used(statement: ServerStatement): void {
    statement.lastUse = ++this.clock;
    while (this.statements.size - this.pinned > this.capacity) this.evictOne();
  }

  /** Evicts the statement used longest ago, taking a pinned one only if there is no other. */
  private evictOne(): void {
    let oldest: ServerStatement | undefined;
    for (const statement of this.statements.values()) {
      if (
        oldest === undefined ||
        (oldest.pinned === statement.pinned ? statement.lastUse < oldest.lastUse : oldest.pinned)
      ) {
        oldest = statement;
      }
    }
    if (oldest !== undefined) this.release(oldest.sql);
  }

  /** Makes room when the server has none. Gives false if there was nothing to give up. */
  shed(): boolean {
    const unpinned = this.statements.size - this.pinned;
    const count = unpinned > 0 ? Math.ceil(unpinned / 2) : Math.min(1, this.pinned);
    for (let i = 0; i < count; i++) this.evictOne();
    return this.hasCloses;
  }

  release(sql: string): void {
    const statement = this.statements.get(sql);
    if (statement === undefined) return;
    this.statements.delete(sql);
    if (statement.pinned) this.pinned--;
    this.closing.push(statement.id);
  }

  releaseAll(): void {
    for (const sql of this.statements.keys()) this.release(sql);
  }

  /** For when the server has dropped them itself. */
  forgetAll(): void {
    this.releaseAll();
    this.closing = [];
  }

  /** COM_STMT_CLOSE has no answer, so it can go between any two commands. */
  writeCloses(writer: PacketWriter): void {
    if (this.closing.length === 0) return;
    for (const id of this.closing.splice(0)) writer.begin().uint8(Com.STMT_CLOSE).uint32(id).finish(0);
  }
}

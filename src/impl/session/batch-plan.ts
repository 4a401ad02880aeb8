import { MariaCapFlags } from '../protocol/capabilities.js';
import type { PacketWriter } from '../protocol/packet-writer.js';
import { SQLType } from '../protocol/sql-type.js';
import { mergeTypes, writeBulkExecute } from '../rows/arguments.js';

import { keepsMeaningInBulk, type RowRepeater, rowRepeater } from '../sql/multi-row.js';
import type { Captured } from '../values/argument.js';
import type { Window } from './batch-window.js';
import type { Link } from './link.js';
import { Request } from './request.js';
import type { Session } from './session.js';
import { ExecQuery } from './whole-queries.js';

export type BatchQuery = ExecQuery<number | bigint>;

function sameId(id: number | bigint): number | bigint {
  return id;
}

/** MariaDB's bulk execution: many rows, with one type for each column. */
class BulkQuery extends ExecQuery<number | bigint> {
  private readonly types: readonly number[];

  constructor(request: Request, types: readonly number[]) {
    super(request, sameId);
    this.types = types;
  }

  protected override get argumentCount(): number {
    return this.types.length;
  }

  protected override writeExecute(
    writer: PacketWriter,
    id: number,
    args: readonly Captured[],
    session: Session,
  ): void {
    writeBulkExecute(writer, id, args, this.types, session.zone);
  }
}

/** Past this many arguments, a longer INSERT is no faster for each row, and takes longer to prepare. */
const MULTI_ROW_ARGUMENTS = 2048;
/** With runs of one set of types shorter than this, a multi-row INSERT beats bulk execution. */
const MIN_BULK_RUN = 64;
const BARE_MARKERS = /\bvalues?\s*\(\s*\?(?:\s*,\s*\?)*\s*\)/i;

/** Chooses the fastest statements that mean the same as running the text once for each row. */
export class BatchPlan {
  /** Turned off when the server says that it cannot run this statement in bulk. */
  bulk: boolean;
  private readonly link: Link;
  private readonly sql: string;
  private readonly width: number;
  private readonly repeat: RowRepeater | undefined;
  private readonly computesValues: boolean;
  private readonly repeated = new Map<number, string>();

  constructor(link: Link, sql: string, width: number) {
    const { session } = link;
    this.link = link;
    this.sql = sql;
    this.width = width;
    this.repeat = width > 0 ? rowRepeater(sql, session.backslashEscapes) : undefined;
    this.computesValues = this.repeat !== undefined && !BARE_MARKERS.test(sql);
    this.bulk =
      width > 0 &&
      (session.login.mariaCapabilities & MariaCapFlags.STMT_BULK_OPERATIONS) !== 0 &&
      (this.repeat !== undefined || keepsMeaningInBulk(sql, session.backslashEscapes));
  }

  queries(window: Window): BatchQuery[] {
    // Outside strict mode, NULL for a NOT NULL column fails in one row, but becomes a default among many.
    const strict = this.link.session.tracker.sqlMode?.includes('STRICT_') === true;
    if (!strict && (this.computesValues || window.args.includes(null))) return this.oneByOne(window);
    if (this.bulk) {
      const runs = this.inBulk(window, this.repeat === undefined ? Infinity : 1 + window.rows / MIN_BULK_RUN);
      if (runs !== undefined) return runs;
    }
    return this.repeat === undefined ? this.oneByOne(window) : this.multiRow(window, this.repeat);
  }

  private request(sql: string, { args }: Window, firstRow: number, endRow: number): Request {
    const whole = (endRow - firstRow) * this.width === args.length;
    return new Request(sql, whole ? args : args.slice(firstRow * this.width, endRow * this.width));
  }

  private oneByOne(window: Window): BatchQuery[] {
    return Array.from(
      { length: window.rows },
      (_, row) => new ExecQuery(this.request(this.sql, window, row, row + 1), sameId),
    );
  }

  /** Row counts are powers of two, so that batches of any length share a few prepared statements. */
  private multiRow(window: Window, repeat: RowRepeater): BatchQuery[] {
    const queries: BatchQuery[] = [];
    const longestText = this.link.session.transport.writer.maxPayload / Buffer.byteLength(this.sql) - 1;
    const most = Math.max(1, Math.min(MULTI_ROW_ARGUMENTS / this.width, longestText));
    for (let row = 0, count: number; row < window.rows; row += count) {
      count = 2 ** Math.floor(Math.log2(Math.min(most, window.rows - row)));
      const sql = this.repeated.get(count) ?? repeat(count);
      this.repeated.set(count, sql);
      queries.push(new ExecQuery(this.request(sql, window, row, row + count), sameId));
    }
    return queries;
  }

  /** One command for each run of rows whose types agree, unless that takes more than `maxRuns`. */
  private inBulk(window: Window, maxRuns: number): BatchQuery[] | undefined {
    const { width } = this;
    const queries: BatchQuery[] = [];
    for (let first = 0, row = 0; first < window.rows; first = row) {
      if (queries.length + 1 > maxRuns) return undefined;
      const types = new Array<number>(width).fill(SQLType.NULL);
      while (row < window.rows && mergeTypes(types, window.args, row * width)) row++;
      queries.push(new BulkQuery(this.request(this.sql, window, first, row), types));
    }
    return queries;
  }
}

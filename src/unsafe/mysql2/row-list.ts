const CHUNK = 2048;

/**
 * Collects rows in short arrays. A long array moves to the old generation while it is being filled, and from
 * there it keeps each later row alive until a full collection, which doubles the CPU that a large result takes.
 */
export class RowList {
  private full: unknown[][] | undefined = undefined;
  private last: unknown[] = [];

  push(row: unknown): void {
    if (this.last.push(row) < CHUNK) return;
    (this.full ??= []).push(this.last);
    this.last = [];
  }

  /** Gives the rows, and keeps none. */
  take(): unknown[] {
    const { full, last } = this;
    this.last = [];
    return full === undefined ? last : ([] as unknown[]).concat(...full.splice(0), last);
  }
}

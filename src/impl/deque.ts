/** A first-in, first-out queue whose `shift` stays O(1) at any length, which an array's does not. */
export class Deque<T> {
  private items: (T | undefined)[] = new Array<T | undefined>(8).fill(undefined);
  private head = 0;
  length = 0;

  first(): T | undefined {
    return this.items[this.head];
  }

  push(item: T): void {
    if (this.length === this.items.length) this.grow();
    this.items[(this.head + this.length++) & (this.items.length - 1)] = item;
  }

  unshift(item: T): void {
    if (this.length === this.items.length) this.grow();
    this.head = (this.head - 1) & (this.items.length - 1);
    this.items[this.head] = item;
    this.length++;
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const item = this.items[this.head];
    this.items[this.head] = undefined;
    this.head = (this.head + 1) & (this.items.length - 1);
    this.length--;
    return item;
  }

  at(index: number): T {
    return this.items[(this.head + index) & (this.items.length - 1)]!;
  }

  toArray(): T[] {
    return Array.from({ length: this.length }, (_, i) => this.at(i));
  }

  /** The capacity is always a power of two, so that an index wraps with a mask. */
  private grow(): void {
    this.items = [...this.toArray(), ...new Array<undefined>(this.length).fill(undefined)];
    this.head = 0;
  }
}

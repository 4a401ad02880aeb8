/** A seeded xorshift generator, so that every run and every process sees the same data. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1) | 1;
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return min + Math.floor(((this.#state >>> 0) / 2 ** 32) * (max - min + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.int(0, choices.length - 1)] as T;
  }

  words(vocabulary: readonly string[], count: number): string {
    return Array.from({ length: count }, () => this.pick(vocabulary)).join(' ');
  }

  /** A whole second of 2005. */
  date(): Date {
    return new Date(Date.UTC(2005, 0, 1) + this.int(0, 365 * 86_400 - 1) * 1000);
  }

  price(min: number, max: number): string {
    return `${this.int(min, max)}.99`;
  }

  fill(buffer: Buffer): Buffer {
    for (let i = 0; i < buffer.length; i++) buffer[i] = this.int(0, 255);
    return buffer;
  }
}

/** Seeded draws, rounded to what a person would type. */
export class Dice {
  private state: number;

  constructor(seed: number) {
    this.state = seed;
    // Unmixed, two seeds could walk the same sequence a few draws apart.
    this.state = this.uniform() * 2 ** 32;
  }

  uniform(): number {
    let bits = (this.state = (this.state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  chance(share: number): boolean {
    return this.uniform() < share;
  }

  sign(): number {
    return this.chance(0.5) ? 1 : -1;
  }

  between(low: number, high: number): number {
    return rounded(low + (high - low) * this.uniform());
  }

  /** Even in the logarithm. */
  scale(low: number, high: number): number {
    return rounded(low * (high / low) ** this.uniform());
  }

  pick<Item>(items: Item[]): Item {
    return items[Math.floor(this.uniform() * items.length)];
  }

  weighted<Item extends { weight: number }>(items: Item[]): Item {
    let left = this.uniform() * items.reduce((sum, { weight }) => sum + weight, 0);
    return items.find(({ weight }) => (left -= weight) < 0) ?? items[0];
  }
}

export function rounded(value: number): number {
  return Number(value.toPrecision(3));
}

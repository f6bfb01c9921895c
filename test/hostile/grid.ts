const DEEPEST_SPLIT = 14;

/** Centres of equal cells. The first and the last lie outside, and hold the ends' conditions. */
export class Grid {
  readonly z: Float64Array;

  constructor(
    low: number,
    readonly width: number,
    readonly cells: number,
  ) {
    this.z = Float64Array.from({ length: cells + 2 }, (_, k) => low + (k - 0.5) * width);
  }

  /** The last centre at or below the place. */
  indexOf(place: number): number {
    return Math.floor((place - this.z[0]) / this.width);
  }

  /** Means keep the order at a jump, and keep a window that is narrower than a cell. */
  means(of: (s: number, z: number) => number, s = 0): Float64Array {
    const at = (z: number): number => of(s, z);
    const part = this.width / 2;
    return this.z.map((z) => (meanOf(at, z - part, z, 0) + meanOf(at, z, z + part, 0)) / 2);
  }
}

function meanOf(of: (z: number) => number, from: number, to: number, depth: number): number {
  const middle = (from + to) / 2;
  const [ends, centre] = [(of(from) + of(to)) / 2, of(middle)];
  const isRough = Math.abs(ends - centre) > 1e-3 * (1 + Math.abs(centre));
  if (!isRough || depth === DEEPEST_SPLIT) return (ends + 2 * centre) / 3;
  return (meanOf(of, from, middle, depth + 1) + meanOf(of, middle, to, depth + 1)) / 2;
}

// The unknowns of a system may have units of their own, so their errors count relative to their sizes.

/** An unknown that is smaller than this share of the largest counts as if it had that size. */
const LEAST_SHARE = 1e-3;

/** The largest |value| of each unknown. `values` has those of each in turn, at all positions. */
export function magnitudesOf(values: number[], unknowns: number): number[] {
  const magnitudes = Array.from({ length: unknowns }, () => 0);
  values.forEach((value, point) => {
    const unknown = Math.floor((point * unknowns) / values.length);
    magnitudes[unknown] = Math.max(magnitudes[unknown], Math.abs(value));
  });
  return magnitudes;
}

/** For each value, the factor that brings its unknown to the size of the largest. */
export function factorsOf(values: number[], unknowns: number): number[] {
  const magnitudes = magnitudesOf(values, unknowns);
  const largest = Math.max(...magnitudes);
  const factors = magnitudes.map((size) => largest / Math.max(size, LEAST_SHARE * largest) || 1);
  return values.map((_, point) => factors[Math.floor((point * unknowns) / values.length)]);
}

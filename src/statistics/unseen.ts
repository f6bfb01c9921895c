// What a sample may have missed. n draws without a large value only show that one is rarer than about 3/n.
// So each term's variance has a prior: a few pseudo-observations of the largest size that it may give.
import { THRESHOLDS } from "../thresholds.js";
import { momentsAt } from "./moments.js";
import type { Summary } from "./summary.js";

/** A draw may lie `size` from the others, with at most this chance. */
export interface PseudoObservation {
  size: number;
  chance: number;
}

const { priorCount, ampleCount } = THRESHOLDS;

/** The size of the draws that carry the variance. */
export function carrierSize({ moments }: Summary, column: number): number {
  const { squares, fourths } = momentsAt(moments, column);
  return Math.sqrt(fourths / squares) || 0;
}

/** What to add to the sum of squared deviations. It fades as the sample's own sum comes to cover it. */
export function unseenSquares(
  { moments, trees }: Summary,
  column: number,
  pseudoObservations: readonly PseudoObservation[],
): number {
  // One that is known to be rarer than the sample can tell counts for its mean alone.
  const size = pseudoObservations.reduce(
    (most, { size: own, chance }) => Math.max(most, own * Math.min(1, (trees * chance) / 2)),
    0,
  );
  return priorCount * Math.max(size * size - momentsAt(moments, column).squares / ampleCount, 0);
}

/** The pseudo-observation that a sample's `unseenSquares` stands for. */
export function stillUnseen({ trees }: Summary, squares: number): PseudoObservation {
  return { size: Math.sqrt(squares / priorCount), chance: 1 / trees };
}

export function scaled(
  all: PseudoObservation[],
  bySize: number,
  byChance = 1,
): PseudoObservation[] {
  return all.map(({ size, chance }) => ({
    size: bySize * size,
    chance: Math.min(byChance * chance, 1),
  }));
}

// Measures of how far a standard error can be believed. docs/accuracy.md explains the thresholds.
import { addUp } from "../expression/node.js";
import { THRESHOLDS } from "../thresholds.js";
import { log, power } from "../wasm/scalar.js";
import { momentsAt } from "./moments.js";
import { type Shape, type Summary, varianceOf, watchedColumns } from "./summary.js";
import { fittedCount, largestDeviations } from "./tails.js";

/** What the sample says about its own tails. */
export interface Diagnostics {
  /** α in P(|X| > x) ≈ x^−α, fitted to the largest values. Below 2 the variance is infinite. At most 99. */
  tailIndex: number;
  /** 0 if the largest values lie on both sides of the mean alike, and 1 if all lie on one. */
  tailImbalance: number;
  /** The share of the variance that the five largest values carry. */
  largestShare: number;
  /** The standard error of the estimated variance, relative to that variance. */
  varianceError: number;
}

export interface TailFit extends Pick<Diagnostics, "tailIndex" | "tailImbalance"> {
  /** The index, as a multiple of the least that can be trusted. */
  margin: number;
}

const LARGEST = 5;
/** Reported for a tail that is lighter than any power. */
const LIGHT_TAIL: TailFit = { tailIndex: 99, tailImbalance: 0, margin: 99 };

const { balancedIndex, oneSidedIndex, minorTerm, negligibleShare, ampleCount } = THRESHOLDS;

/** Hill's estimator, on signed deviations from the mean with the largest first. */
export function fitTail(deviations: Float64Array, trees: number): TailFit {
  const count = Math.min(fittedCount(trees), deviations.length - 1);
  if (count < 2 || deviations[0] === 0) return LIGHT_TAIL;
  let [logs, signs] = [0, 0];
  for (let k = 0; k < count; k++) {
    // Most values may be equal, and the threshold then 0.
    const excess = log(Math.min(Math.abs(deviations[k] / deviations[count]) || 1, 1e16));
    logs += excess;
    // The further out a value is, the more its side counts.
    signs += Math.sign(deviations[k]) * excess;
  }
  const tailIndex =
    logs === 0 ? LIGHT_TAIL.tailIndex : Math.min(count / logs || 0, LIGHT_TAIL.tailIndex);
  const tailImbalance = Math.abs(signs / logs) || 0;
  const least = balancedIndex + (oneSidedIndex - balancedIndex) * tailImbalance * tailImbalance;
  return { tailIndex, tailImbalance, margin: tailIndex / least };
}

export function nearestWatched(shape: Shape, column: number): number {
  return watchedColumns(shape).reduce((best, other) =>
    Math.abs(other - column) < Math.abs(best - column) ? other : best,
  );
}

/** For the sum of the summaries' means. A column without a tail of its own borrows the nearest.
 * The error bar of an `excused` summary does not rest on its tail. */
export function diagnose(
  summaries: readonly Summary[],
  shape: Shape & { isSeries?: boolean },
  column: number,
  excused: readonly Summary[] = [],
): Diagnostics & TailFit {
  const watched = watchedColumns(shape);
  const nearest = watched.indexOf(nearestWatched(shape, column));
  const errorAt = (at: number): number => addUp(summaries, (s) => varianceOf(s, at) / s.trees);
  const watchedError = errorAt(watched[nearest]);

  let worst = LIGHT_TAIL;
  let excessFourths = 0;
  const shares: number[] = [];
  for (const summary of summaries) {
    const { trees } = summary;
    const own = momentsAt(summary.moments, column);
    const isJudged = !excused.includes(summary);
    if (isJudged)
      excessFourths +=
        (own.fourths - (own.squares * own.squares) / trees) / (trees * trees * trees * trees);

    const { mean, squares, fourths } = momentsAt(summary.moments, watched[nearest]);
    const deviations = largestDeviations(summary.tails[nearest], mean, trees);
    const shareOf = (square: number): number => square / (trees * trees * watchedError) || 0;
    shares.push(...deviations.slice(0, LARGEST).map((deviation) => shareOf(deviation * deviation)));
    if (!isJudged || shareOf(squares) < negligibleShare) continue;
    const fit = fitTail(deviations, trees);
    // Rare events look like a heavy tail, but no heavy tail spreads its variance over many values.
    const carriers = (squares * squares) / fourths;
    const importance = Math.min(shareOf(squares) / minorTerm.share, 1);
    // The deep levels of a series are rare events by nature, and their trees are of bounded size.
    const enough = shape.isSeries ? Math.max(ampleCount * importance * importance, 2) : ampleCount;
    const margin = Math.max(
      fit.margin / power(importance, minorTerm.power),
      Math.min(carriers / enough, 1),
    );
    if (margin < worst.margin) worst = { ...fit, margin };
  }
  return {
    ...worst,
    largestShare: addUp(shares.toSorted((a, b) => b - a).slice(0, LARGEST)),
    varianceError: Math.sqrt(Math.max(excessFourths, 0)) / errorAt(column) || 0,
  };
}

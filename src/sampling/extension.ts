// Says when a series needs one more level, or the steps one more halving.
import { estimateOf, levelRemainder, stepRemainder } from "../statistics/remainder.js";
import { type Ladder, type Stratum, termOf } from "../statistics/strata.js";
import { varianceOf, workPerTree } from "../statistics/summary.js";
import { THRESHOLDS } from "../thresholds.js";

export type Series = "level" | "rung";

interface Outlook {
  ladder: Ladder;
  strata: readonly Stratum[];
  /** The outputs by which the run is steered. */
  columns: readonly number[];
  work: number;
}

/** A bias below this share of the standard error adds under a tenth to the total error. */
const TOLERATED_BIAS = 0.4;
/** What one more costs, as a multiple of the last. */
const SERIES = {
  level: { growth: 5, remainderOf: levelRemainder },
  rung: { growth: 2, remainderOf: stepRemainder },
};

export function isWorthExtending({ ladder, strata, columns, work }: Outlook, key: Series): boolean {
  const { growth, remainderOf } = SERIES[key];
  const end = Math.max(...strata.map((stratum) => stratum[key]));
  const last = strata.filter((stratum) => stratum[key] === end);
  const price =
    THRESHOLDS.treesInTerm *
    growth *
    last.reduce((sum, { summary }) => sum + workPerTree(summary), 0);
  if (price >= work) return false;
  // The levels of a derivative are too noisy to be worth five times the work.
  return (key === "rung" ? columns : columns.slice(0, 1)).some((column) => {
    const { signal, settles } = remainderOf(strata, ladder, column);
    // At equal work, the standard error is proportional to the sum of the strata's efforts.
    const effortOf = (some: readonly Stratum[]): number =>
      some.reduce(
        (sum, { summary }) => sum + Math.sqrt(varianceOf(summary, column) * workPerTree(summary)),
        0,
      );
    const widening = 1 + (effortOf(last) / effortOf(strata) || 0);
    const tolerated = Math.max(TOLERATED_BIAS, Math.sqrt(widening * widening - 1));
    return !settles || signal > tolerated * estimateOf(strata, ladder, column).stdError;
  });
}

/** Whether the newest term, which `established` lacks, is known better than the bias that it would replace. */
export function isWorthCounting(
  {
    ladder,
    strata,
    established,
    column,
  }: Pick<Outlook, "ladder" | "strata"> & { established: readonly Stratum[]; column: number },
  key: Series,
): boolean {
  const isNew = (stratum: Stratum): boolean => !established.includes(stratum);
  if (strata.some((stratum) => isNew(stratum) && stratum.summary.trees < THRESHOLDS.treesInTerm))
    return false;
  const { size, settles } = SERIES[key].remainderOf(established, ladder, column);
  const { stdError } = estimateOf(established, ladder, column);
  return !settles || termOf(strata, ladder, column, isNew).noise <= Math.max(size, stdError);
}

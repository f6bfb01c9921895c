// Says when a series needs one more level, or the steps one more halving.
import { addUp } from "../expression/node.js";
import { estimateOf, levelRemainder, stepRemainder } from "../statistics/remainder.js";
import { effortOf, workPerTree } from "../statistics/summary.js";
import { type MultilevelSum, type Term, sumOver } from "../statistics/terms.js";
import { THRESHOLDS } from "../thresholds.js";

export type Series = "level" | "stepLevel";

interface Outlook {
  multilevel: MultilevelSum;
  terms: readonly Term[];
  /** The outputs by which the run is steered. */
  columns: readonly number[];
  work: number;
}

/** A bias below this share of the standard error adds under a tenth to the total error. */
const TOLERATED_BIAS = 0.4;
/** What one more costs, as a multiple of the last. */
const SERIES = {
  level: { growth: 5, remainderOf: levelRemainder },
  stepLevel: { growth: 2, remainderOf: stepRemainder },
};

export function isWorthExtending(
  { multilevel, terms, columns, work }: Outlook,
  key: Series,
): boolean {
  const { growth, remainderOf } = SERIES[key];
  const end = Math.max(...terms.map((term) => term[key]));
  const last = terms.filter((term) => term[key] === end);
  const price =
    THRESHOLDS.treesInTerm * growth * addUp(last, ({ summary }) => workPerTree(summary));
  if (price >= work) return false;
  // The levels of a derivative are too noisy to be worth five times the work.
  return (key === "stepLevel" ? columns : columns.slice(0, 1)).some((column) => {
    const { signal, settles } = remainderOf(terms, multilevel, column);
    const [ofLast, ofAll] = [last, terms].map((some) =>
      addUp(some, ({ summary }) => effortOf(summary, column)),
    );
    const widening = 1 + (ofLast / ofAll || 0);
    const tolerated = Math.max(TOLERATED_BIAS, Math.sqrt(widening * widening - 1));
    return !settles || signal > tolerated * estimateOf(terms, multilevel, column).stdError;
  });
}

/** Whether the newest term, which `established` lacks, is known better than the bias that it would replace. */
export function isWorthCounting(
  {
    multilevel,
    terms,
    established,
    column,
  }: Pick<Outlook, "multilevel" | "terms"> & { established: readonly Term[]; column: number },
  key: Series,
): boolean {
  const isNew = (term: Term): boolean => !established.includes(term);
  if (terms.some((term) => isNew(term) && term.summary.trees < THRESHOLDS.treesInTerm))
    return false;
  const { size, settles } = SERIES[key].remainderOf(established, multilevel, column);
  const { stdError } = estimateOf(established, multilevel, column);
  return !settles || sumOver(terms, multilevel, column, isNew).noise <= Math.max(size, stdError);
}

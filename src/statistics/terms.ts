// An estimate is a sum of independent means, the terms. Most schemes have one. `picard` has one
// for each level, and Euler steps add time-step levels: differences between paths with steps h/2 and h.
import { THRESHOLDS } from "../thresholds.js";
import { type Summary, meanOf, varianceOf } from "./summary.js";
import { type PseudoObservation, carrierSize, stillUnseen, unseenSquares } from "./unseen.js";

export interface Term {
  level: number;
  /** 0 is the plain estimator. Time-step level r is the change from halving the step for the rth time. */
  stepLevel: number;
  summary: Summary;
}

/** What is known about the terms apart from their samples. */
export interface Prior {
  /** What g and f may give a level, on time-step level 0. */
  pseudoObservationsIn(level: number, column: number): PseudoObservation[];
  /** What an error of 1 in u comes to in a column. */
  steepnessOf(column: number): number;
  /** The bias of a series that ends at this level, which its terms do not show. */
  hiddenByNoise(level: number, column: number): number;
  /** This many time-step levels have steps too long to follow any rate. */
  unresolvedStepLevels: number;
  /** The factor by which the time-step levels shrink in the limit. */
  stepLevelDecay: number;
  /** What a guide adds to each column, and how far rounding may have taken that. */
  offsets: { values: Float64Array; rounding: Float64Array };

  /** u at the points that lie on a wall with a value. */
  known: Map<number, number>;
  /** The relative error of what was computed for the moves, which no sample shows. */
  precision: number;
}

export interface MultilevelSum extends Prior {
  /** The first this many columns are u, and the others its derivatives. */
  points: number;
  /** Whether there are levels beyond those that are sampled. */
  isSeries: boolean;
  /** A level that is no part of the value, and that bounds its bias. */
  boundLevel?: number;
  /** Whether time-step levels are added to the estimate, or only `measured`, to report a fixed step's bias. */
  stepLevels: "none" | "added" | "measured";
}

export interface Estimate {
  value: number;
  stdError: number;
  bias: number;
}

export function isCounted({ level, stepLevel }: Term, multilevel: MultilevelSum): boolean {
  return level !== multilevel.boundLevel && (stepLevel === 0 || multilevel.stepLevels === "added");
}

export function roundingOfGuide({ offsets }: Prior, column: number): number {
  return THRESHOLDS.roundingOfGuide * (offsets.rounding[column] ?? 0);
}

/** What a term may have missed, as a sum of squares. */
export function priorVarianceOf(
  term: Term,
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): number {
  return unseenSquares(term.summary, column, pseudoObservationsOf(term, terms, multilevel, column));
}

/**
 * A correction may yet give a value as large as those of the term that it corrects: at a jump, it
 * gets rarer and not smaller. What that term has not met, it has shown to be rare.
 */
function pseudoObservationsOf(
  { level, stepLevel, summary }: Term,
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): PseudoObservation[] {
  // A guide's residual is all spikes, so one that was met may come again.
  const isSpiky = stepLevel > 0 || multilevel.offsets.values.length > 0;

  const foreseen = [
    ...(stepLevel === 0 ? multilevel.pseudoObservationsIn(level, column) : []),
    ...(isSpiky ? [{ size: carrierSize(summary, column), chance: 1 }] : []),
  ];
  const [levelBefore, stepLevelBefore] = stepLevel > 0 ? [level, stepLevel - 1] : [level - 1, 0];
  const before = terms.find(
    (other) => other.level === levelBefore && other.stepLevel === stepLevelBefore,
  );
  if (!before) return foreseen;
  const met = { size: carrierSize(before.summary, column), chance: 1 };
  const isFirst = levelBefore + stepLevelBefore === 0;
  const unmet = isFirst
    ? []
    : [stillUnseen(before.summary, priorVarianceOf(before, terms, multilevel, column))];
  return [...foreseen, met, ...unmet];
}

/** The sum of the means of some terms. */
export interface PartialSum {
  mean: number;
  /** Its standard error. */
  noise: number;
  /** The root mean square of one draw. Unlike the mean, it cannot be small by accident. */
  magnitude: number;
}

export function sumOver(
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
  isMember: (term: Term) => boolean,
): PartialSum {
  let [mean, variance, sampled, priorVariance] = [0, 0, 0, 0];
  for (const term of terms.filter(isMember)) {
    const { summary } = term;
    mean += meanOf(summary, column);
    variance += varianceOf(summary, column);
    sampled += varianceOf(summary, column) / summary.trees;
    priorVariance +=
      priorVarianceOf(term, terms, multilevel, column) / (summary.trees * summary.trees) || 0;
  }
  const widened = (sampled + priorVariance) / (1 + THRESHOLDS.negligiblePrior);
  const noise = Math.sqrt(Math.max(sampled, widened));
  return { mean, noise, magnitude: Math.sqrt(mean * mean + variance) };
}

// An estimate is a sum of independent means, the strata. Most schemes have one. `picard` has one
// for each level, and Euler steps add rungs: differences between paths with steps h/2 and h.
import { THRESHOLDS } from "../thresholds.js";
import { type Summary, meanOf, varianceOf } from "./summary.js";
import { type Surprise, carrierSize, stillUnseen, unseenSquares } from "./unseen.js";

export interface Stratum {
  level: number;
  /** 0 is the plain estimator. Rung r is the change from halving the step for the rth time. */
  rung: number;
  summary: Summary;
}

/** What is known about the strata apart from their samples. */
export interface Foresight {
  /** What g and f may give a level, on rung 0. */
  surprisesIn(level: number, column: number): Surprise[];
  /** What an error of 1 in u comes to in a column. */
  steepnessOf(column: number): number;
  /** The bias of a series that ends at this level, which its terms do not show. */
  hiddenByNoise(level: number, column: number): number;
  /** This many rungs have steps too long to follow any rate. */
  unresolvedRungs: number;
  /** The factor by which the rungs shrink in the limit. */
  rungDecay: number;
  /** What a guide adds to each column, and how far rounding may have taken that. */
  offsets: { values: Float64Array; rounding: Float64Array };
  /** Whether weights differentiate a fit's residual, which ghosts cannot tame as they do smooth data. */
  isRough: boolean;
  /** u at the points that lie on a wall with a value. */
  known: Map<number, number>;
  /** The relative error of what was computed for the moves, which no sample shows. */
  precision: number;
}

export interface Ladder extends Foresight {
  /** The first this many columns are u, and the others its derivatives. */
  points: number;
  /** Whether there are levels beyond those that are sampled. */
  isSeries: boolean;
  /** A level that is no part of the value, and that bounds its bias. */
  boundLevel?: number;
  /** Whether rungs are added to the estimate, or only `measured`, to report a fixed step's bias. */
  rungs: "none" | "added" | "measured";
}

export interface Estimate {
  value: number;
  stdError: number;
  bias: number;
}

export function isCounted({ level, rung }: Stratum, ladder: Ladder): boolean {
  return level !== ladder.boundLevel && (rung === 0 || ladder.rungs === "added");
}

export function roundingOfGuide({ offsets }: Foresight, column: number): number {
  return THRESHOLDS.roundingOfGuide * (offsets.rounding[column] ?? 0);
}

/** What a stratum may have missed, as a sum of squares. */
export function doubtOf(
  stratum: Stratum,
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): number {
  return unseenSquares(stratum.summary, column, surprisesOf(stratum, strata, ladder, column));
}

/**
 * A correction may yet give a value as large as those of the stratum that it corrects: at a jump, it
 * gets rarer and not smaller. What that stratum has not met, it has shown to be rare.
 */
function surprisesOf(
  { level, rung, summary }: Stratum,
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): Surprise[] {
  // A guide's residual is all spikes, so one that was met may come again.
  const isSpiky = rung > 0 || ladder.offsets.values.length > 0;
  const growth = ladder.isRough && level > 0 ? THRESHOLDS.roughResidual.spike : 1;
  const foreseen = [
    ...(rung === 0 ? ladder.surprisesIn(level, column) : []),
    ...(isSpiky ? [{ size: growth * carrierSize(summary, column), chance: 1 }] : []),
  ];
  const [levelBefore, rungBefore] = rung > 0 ? [level, rung - 1] : [level - 1, 0];
  const before = strata.find((other) => other.level === levelBefore && other.rung === rungBefore);
  if (!before) return foreseen;
  const met = { size: carrierSize(before.summary, column), chance: 1 };
  const isFirst = levelBefore + rungBefore === 0;
  const unmet = isFirst
    ? []
    : [stillUnseen(before.summary, doubtOf(before, strata, ladder, column))];
  return [...foreseen, met, ...unmet];
}

/** The sum of the means of some strata. */
export interface Term {
  mean: number;
  /** Its standard error. */
  noise: number;
  /** The root mean square of one draw. Unlike the mean, it cannot be small by accident. */
  magnitude: number;
}

export function termOf(
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
  isMember: (stratum: Stratum) => boolean,
): Term {
  let [mean, variance, sampled, doubt] = [0, 0, 0, 0];
  for (const stratum of strata.filter(isMember)) {
    const { summary } = stratum;
    mean += meanOf(summary, column);
    variance += varianceOf(summary, column);
    sampled += varianceOf(summary, column) / summary.trees;
    doubt += doubtOf(stratum, strata, ladder, column) / (summary.trees * summary.trees) || 0;
  }
  return {
    mean,
    noise: Math.sqrt(Math.max(sampled, (sampled + doubt) / (1 + THRESHOLDS.negligiblePrior))),
    magnitude: Math.sqrt(mean * mean + variance),
  };
}

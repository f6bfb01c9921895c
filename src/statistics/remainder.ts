// The bias of an estimate: what the levels and time-step levels beyond the last would add.
import { THRESHOLDS } from "../thresholds.js";
import {
  type Estimate,
  type MultilevelSum,
  type PartialSum,
  type Term,
  isCounted,
  roundingOfGuide,
  sumOver,
} from "./terms.js";

interface Remainder {
  size: number;
  /** The part of `size` that stands out from the noise of the last terms. */
  signal: number;
  /** The remainder, as a multiple of the last term. */
  multiplier: number;
  /** Whether the terms are shrinking. */
  settles: boolean;
  /** The root mean square of a draw of the last term. */
  magnitude: number;
}

const NO_REMAINDER: Remainder = { size: 0, signal: 0, multiplier: 0, settles: true, magnitude: 0 };
const { slowestDecay, extrapolatedDecay, eulerMargin, clearOfNoise } = THRESHOLDS;

function sumsBy(
  key: "level" | "stepLevel",
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): PartialSum[] {
  const last = Math.max(...terms.map((term) => term[key]));
  return Array.from({ length: last + 1 }, (_, k) =>
    sumOver(terms, multilevel, column, (term) => term[key] === k),
  );
}

/** The part of a term's mean that is clear of this many standard errors. */
function clearOf(errors: number, { mean, noise }: PartialSum): number {
  return Math.max(Math.abs(mean) - errors * noise, 0);
}

/**
 * A geometric tail from the last term, which may be small by chance. So it is taken to be what the one
 * before predicts, or what earlier ones do as far as its own noise allows.
 */
function extrapolate(
  sums: PartialSum[],
  decay: number,
  multiplier: number,
): Omit<Remainder, "settles"> {
  const [last, before, ...earlier] = sums.toReversed();
  const projected = (errors: number): number =>
    Math.max(clearOf(errors, last), before ? decay * clearOf(errors, before) : 0);
  const predicted =
    earlier.reduceRight((size, sum) => decay * Math.max(size, clearOf(1, sum)), 0) * decay;
  const mean = Math.max(projected(0), Math.min(predicted, Math.abs(last.mean) + last.noise));
  return {
    size: multiplier * Math.sqrt(mean * mean + last.noise * last.noise),
    signal: multiplier * projected(clearOfNoise),
    magnitude: last.magnitude,
    multiplier,
  };
}

/** The least ratio of two terms' means that their noise allows. */
function leastRatio(last: PartialSum, before: PartialSum, errors: number): number {
  return clearOf(errors, last) / (Math.abs(before.mean) + errors * before.noise) || 0;
}

function levelsOf(terms: readonly Term[], multilevel: MultilevelSum, column: number): PartialSum[] {
  const plain = terms.filter(({ stepLevel }) => stepLevel === 0);
  return sumsBy("level", plain, multilevel, column);
}

/** The factor by which the last levels shrink. */
function ratioOfLevels(sums: PartialSum[], rounding: number): number {
  const [last, before, earlier] = sums.map(({ magnitude }) => magnitude).toReversed();
  if (last <= THRESHOLDS.rounding.level * (sums[0].magnitude + sums[1].magnitude) + rounding)
    return 0;
  // The last ratio rests on the fewest trees, so a slower one before it counts half. The first say little.
  return Math.max(last / before, sums.length > 4 ? Math.sqrt(last / earlier) || 0 : 0);
}

export function levelRemainder(
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): Remainder {
  if (!multilevel.isSeries) return NO_REMAINDER;
  const sums = levelsOf(terms, multilevel, column);
  const decayOf = (ratio: number): number =>
    Math.min(Math.max(ratio || 0, extrapolatedDecay.fastest), extrapolatedDecay.slowest);
  const rounding = roundingOfGuide(multilevel, column);
  const ratio = ratioOfLevels(sums, rounding);
  // One large draw can set a derivative's ratio. It is taken to shrink at least half as fast as u does.
  const ofValue = (): PartialSum[] => levelsOf(terms, multilevel, column % multilevel.points);
  const slowest =
    column < multilevel.points ? 1 : Math.sqrt(decayOf(ratioOfLevels(ofValue(), rounding)));
  const decay = Math.min(decayOf(ratio), slowest);
  const { size, signal, ...rest } = extrapolate(sums.slice(1), decay, decay / (1 - decay));
  const hidden = multilevel.hiddenByNoise(sums.length - 1, column);
  const settles = ratio <= slowestDecay;
  return { size: Math.max(size, hidden), signal: Math.max(signal, hidden), ...rest, settles };
}

export function stepRemainder(
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): Remainder {
  if (multilevel.stepLevels === "none") return NO_REMAINDER;
  const ofValue = terms.filter(({ level }) => level !== multilevel.boundLevel);
  const [base, ...stepLevels] = sumsBy("stepLevel", ofValue, multilevel, column);
  const [last, before] = stepLevels.toReversed();
  const isRounding =
    last.magnitude <=
    THRESHOLDS.rounding.steps * base.magnitude + roundingOfGuide(multilevel, column);
  // The rate of the limit is believed only as far as the last two time-step levels bear it out.
  const ratioAt = (errors: number): number =>
    before && !isRounding ? leastRatio(last, before, errors) : 0;
  const decay = Math.min(
    Math.max(ratioAt(1), multilevel.stepLevelDecay),
    extrapolatedDecay.slowest,
  );
  const multiplier = (eulerMargin * decay) / (1 - decay);
  const beyond = extrapolate(stepLevels, multilevel.stepLevelDecay, multiplier);
  const settles =
    stepLevels.length > multilevel.unresolvedStepLevels &&
    ratioAt(2) <= Math.max(slowestDecay, 1.2 * multilevel.stepLevelDecay);
  if (multilevel.stepLevels === "added") return { ...beyond, settles };
  const measured = sumOver(ofValue, multilevel, column, ({ stepLevel }) => stepLevel > 0);
  return {
    size: beyond.size + Math.abs(measured.mean) + measured.noise,
    signal: beyond.signal + clearOf(clearOfNoise, measured),
    multiplier: beyond.multiplier + 1,
    magnitude: beyond.magnitude,
    settles,
  };
}

/** What a bounding level has shown so far, and the part of that which more samples will not remove. */
export function boundOf(
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): Pick<Remainder, "size" | "signal"> {
  if (multilevel.boundLevel === undefined) return NO_REMAINDER;
  const isBound = ({ level }: Term): boolean => level === multilevel.boundLevel;
  const sum = sumOver(terms, multilevel, column % multilevel.points, isBound);
  const factor =
    column < multilevel.points ? 1 : THRESHOLDS.derivativeMargin * multilevel.steepnessOf(column);
  return {
    size: factor * (Math.abs(sum.mean) + sum.noise) || 0,
    signal: factor * clearOf(clearOfNoise, sum),
  };
}

export function estimateOf(
  terms: readonly Term[],
  multilevel: MultilevelSum,
  column: number,
): Estimate {
  const known = multilevel.known.get(column);
  if (known !== undefined) return { value: known, stdError: 0, bias: 0 };
  const counts = (term: Term): boolean => isCounted(term, multilevel);
  if (terms.filter(counts).every(({ summary }) => summary.trees === 0))
    return { value: NaN, stdError: Infinity, bias: 0 };
  const { mean, noise } = sumOver(terms, multilevel, column, counts);
  const bias =
    levelRemainder(terms, multilevel, column).size +
    stepRemainder(terms, multilevel, column).size +
    boundOf(terms, multilevel, column).size;
  const { values, rounding } = multilevel.offsets;
  const value = column < values.length ? values[column] + mean : mean;
  return {
    value,
    stdError: Math.max(noise, multilevel.precision * Math.abs(value)),
    bias: bias + (rounding[column] > THRESHOLDS.unnoticedBias * noise ? rounding[column] : 0),
  };
}

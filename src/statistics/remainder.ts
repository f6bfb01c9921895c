// The bias of an estimate: what the levels and rungs beyond the last would add.
import { THRESHOLDS } from "../thresholds.js";
import {
  type Estimate,
  type Ladder,
  type Stratum,
  type Term,
  isCounted,
  roundingOfGuide,
  termOf,
} from "./strata.js";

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

function termsBy(
  key: "level" | "rung",
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): Term[] {
  const last = Math.max(...strata.map((stratum) => stratum[key]));
  return Array.from({ length: last + 1 }, (_, k) =>
    termOf(strata, ladder, column, (stratum) => stratum[key] === k),
  );
}

/** The part of a term's mean that is clear of this many standard errors. */
function clearOf(errors: number, { mean, noise }: Term): number {
  return Math.max(Math.abs(mean) - errors * noise, 0);
}

/**
 * A geometric tail from the last term, which may be small by chance. So it is taken to be what the one
 * before predicts, or what earlier ones do as far as its own noise allows.
 */
function extrapolate(terms: Term[], decay: number, multiplier: number): Omit<Remainder, "settles"> {
  const [last, before, ...earlier] = terms.toReversed();
  const projected = (errors: number): number =>
    Math.max(clearOf(errors, last), before ? decay * clearOf(errors, before) : 0);
  const predicted =
    earlier.reduceRight((size, term) => decay * Math.max(size, clearOf(1, term)), 0) * decay;
  const mean = Math.max(projected(0), Math.min(predicted, Math.abs(last.mean) + last.noise));
  return {
    size: multiplier * Math.sqrt(mean * mean + last.noise * last.noise),
    signal: multiplier * projected(clearOfNoise),
    magnitude: last.magnitude,
    multiplier,
  };
}

/** The least ratio of two terms' means that their noise allows. */
function leastRatio(last: Term, before: Term, errors: number): number {
  return clearOf(errors, last) / (Math.abs(before.mean) + errors * before.noise) || 0;
}

function levelsOf(strata: readonly Stratum[], ladder: Ladder, column: number): Term[] {
  return termsBy(
    "level",
    strata.filter(({ rung }) => rung === 0),
    ladder,
    column,
  );
}

/** The factor by which the last levels shrink. */
function ratioOfLevels(terms: Term[], rounding: number): number {
  const [last, before, earlier] = terms.map(({ magnitude }) => magnitude).toReversed();
  if (last <= THRESHOLDS.rounding.level * (terms[0].magnitude + terms[1].magnitude) + rounding)
    return 0;
  // The last ratio rests on the fewest trees, so a slower one before it counts half. The first say little.
  return Math.max(last / before, terms.length > 4 ? Math.sqrt(last / earlier) || 0 : 0);
}

export function levelRemainder(
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): Remainder {
  if (!ladder.isSeries) return NO_REMAINDER;
  const terms = levelsOf(strata, ladder, column);
  const decayOf = (ratio: number): number =>
    Math.min(Math.max(ratio || 0, extrapolatedDecay.fastest), extrapolatedDecay.slowest);
  const rounding = roundingOfGuide(ladder, column);
  const ratio = ratioOfLevels(terms, rounding);
  // One large draw can set a derivative's ratio. It is taken to shrink at least half as fast as u does.
  const slowest =
    column < ladder.points
      ? 1
      : Math.sqrt(
          decayOf(ratioOfLevels(levelsOf(strata, ladder, column % ladder.points), rounding)),
        );
  const decay = Math.min(decayOf(ratio), slowest);
  const { size, signal, ...rest } = extrapolate(terms.slice(1), decay, decay / (1 - decay));
  const hidden = ladder.hiddenByNoise(terms.length - 1, column);
  return {
    size: Math.max(size, hidden),
    signal: Math.max(signal, hidden),
    ...rest,
    settles: ratio <= slowestDecay,
  };
}

export function stepRemainder(
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): Remainder {
  if (ladder.rungs === "none") return NO_REMAINDER;
  const ofValue = strata.filter(({ level }) => level !== ladder.boundLevel);
  const [base, ...rungs] = termsBy("rung", ofValue, ladder, column);
  const [last, before] = rungs.toReversed();
  const isRounding =
    last.magnitude <= THRESHOLDS.rounding.steps * base.magnitude + roundingOfGuide(ladder, column);
  // The rate of the limit is believed only as far as the last two rungs bear it out.
  const ratioAt = (errors: number): number =>
    before && !isRounding ? leastRatio(last, before, errors) : 0;
  const decay = Math.min(Math.max(ratioAt(1), ladder.rungDecay), extrapolatedDecay.slowest);
  const beyond = extrapolate(rungs, ladder.rungDecay, (eulerMargin * decay) / (1 - decay));
  const settles =
    rungs.length > ladder.unresolvedRungs &&
    ratioAt(2) <= Math.max(slowestDecay, 1.2 * ladder.rungDecay);
  if (ladder.rungs === "added") return { ...beyond, settles };
  const measured = termOf(ofValue, ladder, column, ({ rung }) => rung > 0);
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
  strata: readonly Stratum[],
  ladder: Ladder,
  column: number,
): Pick<Remainder, "size" | "signal"> {
  if (ladder.boundLevel === undefined) return NO_REMAINDER;
  const isBound = ({ level }: Stratum): boolean => level === ladder.boundLevel;
  const term = termOf(strata, ladder, column % ladder.points, isBound);
  const factor =
    column < ladder.points ? 1 : THRESHOLDS.derivativeMargin * ladder.steepnessOf(column);
  return {
    size: factor * (Math.abs(term.mean) + term.noise) || 0,
    signal: factor * clearOf(clearOfNoise, term),
  };
}

export function estimateOf(strata: readonly Stratum[], ladder: Ladder, column: number): Estimate {
  const known = ladder.known.get(column);
  if (known !== undefined) return { value: known, stdError: 0, bias: 0 };
  const counts = (stratum: Stratum): boolean => isCounted(stratum, ladder);
  if (strata.filter(counts).every(({ summary }) => summary.trees === 0))
    return { value: NaN, stdError: Infinity, bias: 0 };
  const { mean, noise } = termOf(strata, ladder, column, counts);
  const bias =
    levelRemainder(strata, ladder, column).size +
    stepRemainder(strata, ladder, column).size +
    boundOf(strata, ladder, column).size;
  const { values, rounding } = ladder.offsets;
  const value = column < values.length ? values[column] + mean : mean;
  return {
    value,
    stdError: Math.max(noise, ladder.precision * Math.abs(value)),
    bias: bias + (rounding[column] > THRESHOLDS.unnoticedBias * noise ? rounding[column] : 0),
  };
}

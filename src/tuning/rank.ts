// Compares the scores of estimators that have little in common, by what the stop rules ask.
import { type StopRules, wantedError } from "../sampling/stop.js";
import { FEWEST_TREES, HEAVY_MARGIN, demandsOf, magnitudeOf } from "./budget.js";
import type { Score } from "./score.js";

/** A bound of this share of the tolerance leaves room enough for the noise. */
const TOLERATED_BOUND = 0.5;
/** The work that a run with no limit is taken to be allowed. */
const LONG_RUN = 5e9;
/** What a heavy tail takes to be trusted, if it ever is: in work, and as a factor on the cost. */
const WHILE_HEAVY = { work: 6e8, cost: 100 };

function wantedOf(score: Score, stop: StopRules): number {
  return wantedError(stop, magnitudeOf(score));
}

/** The squared error times the work, with a bound counted as at the end of the run. */
function costOf(score: Score, stop: StopRules): number {
  const { cost, bound, margin } = score;
  const horizon = Math.min(demandsOf(score, stop).allowed, LONG_RUN);
  const ofBound = bound > TOLERATED_BOUND * wantedOf(score, stop) ? bound * bound * horizon : 0;
  return cost * (margin < HEAVY_MARGIN ? WHILE_HEAVY.cost : 1) + ofBound;
}

/** What it takes to meet the tolerance and be trusted. It is infinite if there is no tolerance. */
export function workOf(score: Score, stop: StopRules): number {
  const wanted = wantedOf(score, stop);
  if (!(wanted > 0)) return Infinity;
  const least =
    FEWEST_TREES * score.workPerTree + (score.margin < HEAVY_MARGIN ? WHILE_HEAVY.work : 0);
  return costOf(score, stop) / (wanted * wanted) + least;
}

/** Lower is better. Where a tolerance is soon met, the shortest run that can be trusted decides. */
export function rankOf(score: Score, stop: StopRules): number {
  const wanted = wantedOf(score, stop);
  return wanted > 0 ? workOf(score, stop) * wanted * wanted : costOf(score, stop);
}

// How much work a run is expected to take. Tuning and fitting get a share of that.
import { type StopRules, wantedError } from "../sampling/stop.js";
import type { Score } from "./score.js";

/** What a slow thread gets done in a second. Only budgets depend on it. */
export const WORK_PER_SECOND = 5e8;
/** A run should have at least this many of its largest trees. */
export const FEWEST_TREES = 3000;
/** Above 1, since a tail looks heavier the longer the run. */
export const HEAVY_MARGIN = 1.15;
export const HOPELESS_MARGIN = 0.7;

/** Of u, as far as the pilot can be believed. */
export function magnitudeOf({ margin, solution, guess }: Score): number {
  return Math.abs(margin > HOPELESS_MARGIN ? solution : guess);
}

/** What the tolerance would take, and what the other rules allow. Either may be infinite. */
export function demandsOf(score: Score, stop: StopRules): { needed: number; allowed: number } {
  const { samples = Infinity, timeLimit = Infinity } = stop;
  const error = wantedError(stop, magnitudeOf(score));
  const caution = score.margin < HEAVY_MARGIN ? 10 : 1;
  const needed = error > 0 ? (caution * score.cost) / (error * error) : Infinity;
  return {
    needed: Math.max(needed, FEWEST_TREES * score.workPerTree),
    allowed: Math.min(samples * score.workPerTree, timeLimit * WORK_PER_SECOND),
  };
}

export function expectedWork(score: Score, stop: StopRules): number {
  const { needed, allowed } = demandsOf(score, stop);
  return Math.min(needed, allowed);
}

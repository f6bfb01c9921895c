// The stop rules that depend on the estimate. They read merged blocks only, so they are repeatable.
import { range, spreadOver } from "../expression/node.js";
import { boundOf, stepRemainder } from "../statistics/remainder.js";
import type { Estimate } from "../statistics/strata.js";
import { watchedColumns } from "../statistics/summary.js";
import { magnitudesOf } from "../statistics/units.js";
import { THRESHOLDS } from "../thresholds.js";
import type { Judge } from "../verdict/judge.js";
import type { Schedule } from "./schedule.js";

export interface StopRules {
  /** Stop after exactly this many trees. */
  samples?: number;
  /** Stop when √(stdError² + bias²) is this small, and the diagnostics support it. */
  tolerance?: number;
  /** The same, as a fraction of |value|. */
  relativeTolerance?: number;
  /** Stop after this many seconds, with the estimate so far. */
  timeLimit?: number;
}

/**
 * Why a run ended. `interrupted` is `stopSignal` or Ctrl-C. `stalled` means that more work could
 * not have met the tolerance, and `overflow` that the estimates outgrew a double. Later releases may
 * add reasons.
 */
export type StopReason =
  "samples" | "tolerance" | "timeLimit" | "interrupted" | "stalled" | "overflow";

/** With nothing else to end it, a run that has earned no trust by this much counted work gives up. */
const PATIENCE = 6e10;
/** A run that has met its tolerance may go on to this much work, or to 16 times its own, for its loose ends. */
const GRACE = 3e8;
/** Judging a point takes time, so no more than this many are waited for. */
const AWAITED_POINTS = 65;
/** A derivative is not waited for if its bias is below this share of it. */
const DERIVATIVE_BIAS = 0.005;

interface Accuracy {
  /** The largest √(stdError² + bias²) among the points. */
  error: number;
  /** 0 if no tolerance was given. A relative one refers to the largest |value| among the points. */
  wanted: number;
  /** The first of those points. */
  point: number;
}

/** The error that the rules ask for, or 0 if they ask for none. */
export function wantedError(
  { tolerance = 0, relativeTolerance = 0 }: StopRules,
  magnitude: number,
): number {
  return Math.max(tolerance, relativeTolerance * magnitude || 0);
}

export function totalError({ stdError, bias }: Estimate): number {
  return Math.sqrt(stdError * stdError + bias * bias);
}

/** For each unknown. */
export function accuraciesOf(schedule: Schedule, rules: StopRules): Accuracy[] {
  const { points, unknowns } = schedule.plan;
  const estimates = range(points).map((point) => schedule.estimate(point));
  const errors = magnitudesOf(estimates.map(totalError), unknowns);
  return magnitudesOf(
    estimates.map(({ value }) => value),
    unknowns,
  ).map((magnitude, k) => ({
    error: errors[k],
    wanted: wantedError(rules, magnitude),
    point: (k * points) / unknowns,
  }));
}

/** That of the unknown which is furthest from its tolerance. */
export function accuracyOf(schedule: Schedule, rules: StopRules): Accuracy {
  const { factors } = schedule;
  const excessOf = ({ error, wanted, point }: Accuracy): number => {
    const excess = hasTolerance(rules) ? error / wanted : error * factors[point];
    return error === 0 ? 0 : excess >= 0 ? excess : Infinity;
  };
  return accuraciesOf(schedule, rules).reduce((worst, other) =>
    excessOf(other) > excessOf(worst) ? other : worst,
  );
}

export function hasTolerance({ tolerance, relativeTolerance }: StopRules): boolean {
  return (tolerance ?? relativeTolerance) !== undefined;
}

export function stopReasonOf(
  schedule: Schedule,
  judge: Judge,
  rules: StopRules,
): StopReason | undefined {
  const { strata, ladder } = schedule;
  const point = schedule.hardestPoint;
  const { value, stdError } = schedule.estimate(point);
  const isSampled = strata.every(({ summary }) => summary.trees > 1);
  if (isSampled && !(Math.abs(value) < Infinity && stdError < THRESHOLDS.magnitude.most))
    return "overflow";
  if (!hasTolerance(rules)) return undefined;

  const { error, wanted } = accuracyOf(schedule, rules);
  if (error <= wanted && judge.objections(point).length === 0) {
    const hasWaited = 4 * error <= wanted && schedule.work > GRACE;
    if (hasWaited || !hasLooseEnds(schedule, judge, point)) return "tolerance";
  }
  const floor = Math.max(ladder.precision * Math.abs(value), ladder.offsets.rounding[point] ?? 0);
  if (stdError <= floor && floor > wanted && judge.objections(point).length === 0) return "stalled";
  // A bound does not fall with more samples, so an error bar far inside it is as good as any.
  const bound = boundOf(strata, ladder, point).signal;
  const isAtBound = bound > wanted && error < 1.1 * bound;
  if (isAtBound && judge.objections(point).length === 0) return "stalled";
  if (ladder.rungs !== "none" && !schedule.canRefine && stdError <= wanted / 2) {
    // The shortest step's bias does not fall with more samples.
    const { signal, size } = stepRemainder(strata, ladder, point);
    const isCertain = size < 1.1 * signal;
    if (isCertain && signal > wanted && judge.objections(point).length === 0) return "stalled";
  }
  const isOpenEnded = (rules.timeLimit ?? rules.samples) === undefined;
  if (!isOpenEnded || schedule.work < PATIENCE) return undefined;
  const isHopeless = judge
    .objections(point)
    .some(({ code }) => !code.startsWith("few-") || schedule.work > 4 * PATIENCE);
  return isHopeless ? "stalled" : undefined;
}

/** Whether a little more work may earn other points trust, find a rare payoff, or mend a derivative's bias. */
function hasLooseEnds(schedule: Schedule, judge: Judge, point: number): boolean {
  const { plan, strata, ladder } = schedule;
  if (judge.isRare(point)) return true;
  const isDoubted = (other: number): boolean =>
    other !== point && judge.objections(other).length > 0;
  if (spreadOver(plan.points / plan.unknowns, AWAITED_POINTS).some(isDoubted)) return true;
  return watchedColumns(plan).some((column) => {
    if (column < plan.points) return false;
    const { value, stdError } = schedule.estimate(column);
    const { signal, settles } = stepRemainder(strata, ladder, column);
    return (
      schedule.canRefine &&
      (!settles || signal > Math.max(stdError, DERIVATIVE_BIAS * Math.abs(value)))
    );
  });
}

// The stop rules, and how far a run is from its tolerance.
import { range } from "../expression/node.js";
import type { Estimate } from "../statistics/terms.js";
import { magnitudesOf } from "../statistics/units.js";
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
  const values = estimates.map(({ value }) => value);
  return magnitudesOf(values, unknowns).map((magnitude, k) => ({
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

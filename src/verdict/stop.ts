// Says when a run has met its tolerance and earned trust, or never will. It reads merged blocks only, so it is repeatable.
import { spreadOver } from "../expression/node.js";
import type { Schedule } from "../sampling/schedule.js";
import { type StopReason, type StopRules, accuracyOf, hasTolerance } from "../sampling/stop.js";
import { boundOf, stepRemainder } from "../statistics/remainder.js";
import { watchedColumns } from "../statistics/summary.js";
import { THRESHOLDS } from "../thresholds.js";
import type { Judge } from "./judge.js";

/** With nothing else to end it, a run that has earned no trust by this much counted work gives up. */
const PATIENCE = 6e10;
/** A run that has met its tolerance may go on to this much work, or to 16 times its own, for its loose ends. */
const GRACE = 3e8;
/** Judging a point takes time, so no more than this many are waited for. */
const AWAITED_POINTS = 65;
/** A derivative is not waited for if its bias is below this share of it. */
const DERIVATIVE_BIAS = 0.005;

export function stopReasonOf(
  schedule: Schedule,
  judge: Judge,
  rules: StopRules,
): StopReason | undefined {
  const { terms, multilevel } = schedule;
  const point = schedule.hardestPoint;
  const { value, stdError } = schedule.estimate(point);
  const isSampled = terms.every(({ summary }) => summary.trees > 1);
  if (isSampled && !(Math.abs(value) < Infinity && stdError < THRESHOLDS.magnitude.most))
    return "overflow";
  if (!hasTolerance(rules)) return undefined;

  const { error, wanted } = accuracyOf(schedule, rules);
  if (error <= wanted && judge.objections(point).length === 0) {
    const hasWaited = 4 * error <= wanted && schedule.work > GRACE;
    if (hasWaited || !hasLooseEnds(schedule, judge, point)) return "tolerance";
  }
  const floor = Math.max(
    multilevel.precision * Math.abs(value),
    multilevel.offsets.rounding[point] ?? 0,
  );
  if (stdError <= floor && floor > wanted && judge.objections(point).length === 0) return "stalled";
  // A bound does not fall with more samples, so an error bar far inside it is as good as any.
  const bound = boundOf(terms, multilevel, point).signal;
  const isAtBound = bound > wanted && error < 1.1 * bound;
  if (isAtBound && judge.objections(point).length === 0) return "stalled";
  if (multilevel.stepLevels !== "none" && !schedule.canRefine && stdError <= wanted / 2) {
    // The shortest step's bias does not fall with more samples.
    const { signal, size } = stepRemainder(terms, multilevel, point);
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
  const { plan, terms, multilevel } = schedule;
  if (judge.isRare(point)) return true;
  const isDoubted = (other: number): boolean =>
    other !== point && judge.objections(other).length > 0;
  if (spreadOver(plan.points / plan.unknowns, AWAITED_POINTS).some(isDoubted)) return true;
  return watchedColumns(plan).some((column) => {
    if (column < plan.points) return false;
    const { value, stdError } = schedule.estimate(column);
    const { signal, settles } = stepRemainder(terms, multilevel, column);
    return (
      schedule.canRefine &&
      (!settles || signal > Math.max(stdError, DERIVATIVE_BIAS * Math.abs(value)))
    );
  });
}

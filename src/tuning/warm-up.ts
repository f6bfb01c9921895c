// The start of the run itself, before its estimator is final. Unlike a pilot, it meets the time-step levels, the
// deeper levels and the judge. If the estimator stays, the run goes on from here.
import { addUp } from "../expression/node.js";
import { drive } from "../sampling/drive.js";
import { type StopReason, accuracyOf } from "../sampling/stop.js";
import { estimatorOf } from "../scheme/estimator.js";
import { boundOf } from "../statistics/remainder.js";
import { effortOf } from "../statistics/summary.js";
import type { Objection } from "../verdict/objection.js";
import { type Prepared, prepare } from "../verdict/prepare.js";
import { stopReasonOf } from "../verdict/stop.js";
import { HEAVY_MARGIN } from "./budget.js";
import type { Candidate, Task } from "./candidate.js";
import { SAFE_MARGIN, type Score } from "./score.js";

export interface WarmUp extends Prepared {
  /** Spent on sampling. */
  seconds: number;
  /** Whether the run has nothing left to do, and can be trusted. */
  isComplete: boolean;
  /** What the pilot's score should have been. */
  findings: Pick<Score, "figure" | "cost" | "margin" | "bound">;
}

/** Measuring a bias adds about this factor to the work. */
const WITH_BIAS = 4;
/** If these are still too few, more may not help. */
const AMPLE_TREES = 2e4;

/** What another estimator may see, and more samples of this one will not. */
const BLIND_SPOTS: Objection["code"][] = ["no-noise", "far-data", "singular-wall"];

/** Nothing if it meets a fault, is cut short, or says nothing. */
export async function warmUpOf(
  { target, stop, seed, executor, interruption: whole }: Task,
  { posed, search: { settings } }: Candidate,
  work: number,
): Promise<WarmUp | undefined> {
  const interruption = whole.firstHalf();
  try {
    const { isOver } = interruption;
    const { schedule, judge } = await prepare(estimatorOf(posed, settings, target), stop, isOver);
    const before = interruption.seconds;
    const check = (): StopReason | undefined =>
      stopReasonOf(schedule, judge, stop) ?? (schedule.work > work ? "samples" : undefined);
    const ending = await drive({ schedule, executor, interruption, seed, stream: 0, check });
    if (typeof ending !== "string" || ending === "overflow" || isOver()) return undefined;

    const { terms, multilevel, hardestPoint } = schedule;
    const objections = judge.objections(hardestPoint);
    const isShort = objections.some(({ code }) => code === "few-samples");
    const isBlind = objections.some(({ code }) => BLIND_SPOTS.includes(code));
    if (isBlind || (isShort && schedule.trees > AMPLE_TREES)) return undefined;
    const isDoubted = objections.length > Number(isShort);
    const accuracy = accuracyOf(schedule, stop);
    const { factors } = schedule;
    const [error, wanted] = [accuracy.error, accuracy.wanted].map(
      (size) => size * factors[accuracy.point],
    );
    const bound = boundOf(terms, multilevel, hardestPoint).signal;
    const effort =
      factors[hardestPoint] * addUp(terms, (term) => effortOf(term.summary, hardestPoint));
    // Much of a short run's error is prior variance, which falls like 1/work and not like its root.
    const unbounded = Math.sqrt(Math.max(error * error - bound * bound, 0));
    const figure = Math.min(
      unbounded * unbounded * schedule.work,
      Math.max(WITH_BIAS * effort * effort, unbounded * wanted * schedule.work),
    );
    const margin = isDoubted ? 0.9 * HEAVY_MARGIN : SAFE_MARGIN;
    const isComplete = ending === "tolerance" || (schedule.state.queue.length === 0 && !isDoubted);
    const findings = { figure, cost: figure, bound, margin };
    return { schedule, judge, seconds: interruption.seconds - before, isComplete, findings };
  } finally {
    interruption.dispose();
  }
}

// What a run needs before its first tree.
import { type RunState, Schedule } from "../sampling/schedule.js";
import type { StopRules } from "../sampling/stop.js";
import type { Estimator } from "../scheme/estimator.js";
import type { Plan } from "../scheme/plan.js";
import { surveyOf } from "../survey/survey.js";
import { Judge } from "./judge.js";

export interface Prepared {
  schedule: Schedule;
  judge: Judge;
}

export async function prepare(
  estimator: Estimator,
  stop: StopRules,
  isOver: () => boolean,
  stateFor?: (plan: Plan) => RunState,
): Promise<Prepared> {
  const { plan, settings } = estimator;
  const state = stateFor?.(plan);
  // Stored trees are judged by the survey, so for them it cannot be cut short.
  const survey = await surveyOf(estimator, () => !state && isOver());
  const prior = { ...survey, refines: settings.refine ?? false };
  const schedule = new Schedule(plan, prior, stop.samples, state);
  return { schedule, judge: new Judge(estimator, schedule, survey) };
}

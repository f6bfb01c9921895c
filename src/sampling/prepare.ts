// What a run needs before its first tree.
import type { Estimator } from "../scheme/estimator.js";
import type { Plan } from "../scheme/plan.js";
import { surveyOf } from "../survey/survey.js";
import { Judge } from "../verdict/judge.js";
import { type Ledger, Schedule } from "./schedule.js";
import type { StopRules } from "./stop.js";

export interface Prepared {
  schedule: Schedule;
  judge: Judge;
}

export async function prepare(
  estimator: Estimator,
  stop: StopRules,
  isOver: () => boolean,
  ledgerFor?: (plan: Plan) => Ledger,
): Promise<Prepared> {
  const { plan, settings } = estimator;
  const ledger = ledgerFor?.(plan);
  // Stored trees are judged by the survey, so for them it cannot be cut short.
  const survey = await surveyOf(estimator, () => !ledger && isOver());
  const schedule = new Schedule(
    plan,
    { ...survey, refines: settings.refine ?? false },
    stop.samples,
    ledger,
  );
  return { schedule, judge: new Judge(estimator, schedule, survey) };
}

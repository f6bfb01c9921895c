// What a run needs before its first tree.
import type { Model } from "../problem/model.js";
import type { Plan } from "../scheme/plan.js";
import { makePlan } from "../scheme/schemes.js";
import type { Settings } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import { surveyOf } from "../survey/survey.js";
import { Judge } from "./judge.js";
import { type Ledger, Schedule } from "./schedule.js";
import type { StopRules } from "./stop.js";

export interface Prepared {
  schedule: Schedule;
  judge: Judge;
}

interface Subject {
  model: Model;
  target: Target;
  settings: Settings;
  stop: StopRules;
}

export async function prepare(
  { model, target, settings, stop }: Subject,
  isOver: () => boolean,
  ledgerFor?: (plan: Plan) => Ledger,
): Promise<Prepared> {
  const plan = makePlan(model, settings, target);
  const ledger = ledgerFor?.(plan);
  // Stored trees are judged by the survey, so for them it cannot be cut short.
  const survey = await surveyOf({ model, settings, target, plan }, () => !ledger && isOver());
  const foresight = { ...survey, refines: settings.refine ?? false };
  const schedule = new Schedule(plan, foresight, stop.samples, ledger);
  return { schedule, judge: new Judge(model, settings, schedule, survey) };
}

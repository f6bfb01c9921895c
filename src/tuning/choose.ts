// Fills in the settings that the user left open.
import { spreadOver } from "../expression/node.js";
import { modelUnder } from "../scheme/moves.js";
import { type Plan, timeStepOf } from "../scheme/plan.js";
import { absorbingShift } from "../scheme/terms.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { Scouts } from "../survey/scouts.js";
import { halvingsFor } from "../survey/survey.js";
import { type Model, orderOf } from "../problem/model.js";
import type { Executor } from "../executors/executor.js";
import type { Interruption } from "../sampling/interruption.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import { makePlan } from "../scheme/schemes.js";
import { type Scheme, type Settings, isPaperScheme } from "../scheme/settings.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { Candidates } from "./candidates.js";
import { untunedSettings } from "../scheme/defaults.js";
import { Pilots } from "./pilot.js";
import { Search } from "./search.js";

interface Task {
  model: Model;
  target: Target;
  asked: AskedSettings;
  stop: StopRules;
  seed: number;
  executor: Executor;
  interruption: Interruption;
}

/** So few samples are a trial of the set-up, which should not wait for pilots. */
const UNTUNED_SAMPLES = 2000;
/**
 * Above this spread of ∫r, branching for −r·u has a variance that grows like its exponential. Where r is
 * negative, the products of its values also have a one-sided tail.
 */
const STRONG_RATE = { decay: 0.25, growth: 0.1 };
/** A run of many points is tuned for the hardest of these few. */
const PILOT_POINTS = 5;

export async function chooseSettings(task: Task): Promise<Settings> {
  const { model, target, interruption } = task;
  const plain = untunedSettings(model, task.asked, target);
  if (model.maturity === 0) return plain;
  // What the scheme cannot treat is reported before anything runs.
  const plan = makePlan(model, plain, target);
  const isOver = (): boolean => interruption.reason !== undefined;
  const isDiscountOpen =
    plain.discount !== undefined &&
    task.asked.discount === undefined &&
    !isPaperScheme(plain.scheme);
  const discount = isDiscountOpen
    ? await isDiscountCheaper(task, plain, plan, isOver)
    : plain.discount;
  const untuned = untunedSettings(model, { ...task.asked, discount }, target);
  const { moves, refine } = untuned;
  const timeStep = task.asked.timeStep ?? (await chooseStep(task, untuned, isOver));
  const asked = { ...task.asked, moves, discount, timeStep, refine };
  const candidates = new Candidates(model, asked, target);
  const first = candidates.first(untuned.scheme);
  if (isPaperScheme(first.scheme)) return first;

  const absorbing = candidates.absorbing(first);
  const start = absorbing ?? first;
  const open = [
    asked.nesting,
    asked.shift,
    asked.mirror,
    ...(start.scheme === "picard" ? [] : [asked.rate]),
  ];
  if (!open.includes(undefined) || (task.stop.samples ?? Infinity) <= UNTUNED_SAMPLES) return start;

  const rivals = absorbing
    ? []
    : rivalsOf(model, asked, first.scheme, candidates.degree).map((scheme) =>
        candidates.first(scheme),
      );
  const fixed = absorbing ? { ...asked, ...absorbing, mirror: asked.mirror } : asked;
  const points = spreadOver(target.points.length, PILOT_POINTS).map((k) => target.points[k]);
  const pilots = new Pilots(
    model,
    { points, gradient: false, hessian: false },
    task.executor,
    task.seed,
  );
  const search = new Search(start, rivals, new Candidates(model, fixed, target), pilots, task.stop);
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  await interruption.untilHalfway(search.run());
  return search.settings;
}

function rivalsOf(model: Model, asked: AskedSettings, leader: Scheme, degree: number): Scheme[] {
  if ((asked.scheme ?? "auto") !== "auto" || leader === "picard") return [];
  const order = orderOf(model);
  // Picard iteration amplifies the noise in a derivative that f multiplies, and has no rate.
  const picard: Scheme[] = order === 0 && asked.rate === undefined ? ["picard"] : [];
  // `symmetric` gives every branching as many children as the highest power needs.
  const paper: Scheme[] = degree > 3 && model.maturity <= 10 ? ["antithetic"] : [];
  return [...picard, ...paper];
}

/** The longest step that resolves the paths. Finer rungs remove its bias. */
async function chooseStep(
  { model, target }: Task,
  untuned: Settings,
  isOver: () => boolean,
): Promise<number | undefined> {
  if (untuned.timeStep === undefined) return undefined;
  const halvings = await halvingsFor(
    { model, target, settings: untuned, plan: makePlan(model, untuned, target) },
    isOver,
  );
  // Where no step does, the run says so, or meets the fault that the scouts did.
  return halvings < Infinity ? untuned.timeStep / 2 ** halvings : untuned.timeStep;
}

/** Discounting is cheaper if it leaves no children and adds no steps, or if the rate is strong. */
async function isDiscountCheaper(
  { model, asked, target }: Task,
  settings: Settings,
  plan: Plan,
  isOver: () => boolean,
): Promise<boolean> {
  const addsSteps =
    timeStepOf(plan) === undefined &&
    untunedSettings(model, { ...asked, discount: true }, target).timeStep !== undefined;
  const halvings = await halvingsFor({ model, target, settings, plan }, isOver);
  return model.graph.temporarily(() => {
    const discounted = modelUnder(model, { discount: true });
    const { discountRate = model.nonlinearity } = discounted;
    if (!addsSteps && absorbingShift(discounted) !== undefined) return true;
    const scouts = new Scouts(model, plan, middlePoint(target));
    const { along } = scouts.send({ refinement: halvings < Infinity ? 2 ** halvings : 1 });
    const rates = finite(scouts.evaluator([discountRate])(along)[0]);
    return (
      model.maturity * Math.max(deviationOf(rates), Math.abs(average(rates)) / 4) >
      STRONG_RATE[rates.some((rate) => rate < 0) ? "growth" : "decay"]
    );
  });
}

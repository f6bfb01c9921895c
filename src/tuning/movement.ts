// Settles how particles move, before any pilot: whether they discount on the way, and their first step.
import type { Model } from "../problem/model.js";
import type { Interruption } from "../sampling/interruption.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { modelUnder } from "../scheme/moves.js";
import { type Plan, timeStepOf } from "../scheme/plan.js";
import { makePlan } from "../scheme/schemes.js";
import { type Settings, isPaperScheme } from "../scheme/settings.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { absorbingShift } from "../scheme/terms.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { Scouts } from "../survey/scouts.js";
import { halvingsFor } from "../survey/survey.js";

interface Task {
  model: Model;
  target: Target;
  asked: AskedSettings;
  interruption: Interruption;
}

/**
 * Above this spread of ∫r, branching for −r·u has a variance that grows like its exponential. Where r is
 * negative, the products of its values also have a one-sided tail.
 */
const STRONG_RATE = { decay: 0.25, growth: 0.1 };
/** A shift can take the mean of r, so that counts for less than its spread. */
const WEIGHT_OF_MEAN = 0.25;

/** `plain` is what applies if nothing is chosen. */
export async function chooseMovement(
  task: Task,
  plain: Settings,
): Promise<Pick<Settings, "moves" | "discount" | "timeStep" | "refine">> {
  const { model, target, interruption } = task;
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
  return { moves, discount, timeStep, refine };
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
      model.maturity * Math.max(deviationOf(rates), WEIGHT_OF_MEAN * Math.abs(average(rates))) >
      STRONG_RATE[rates.some((rate) => rate < 0) ? "growth" : "decay"]
    );
  });
}

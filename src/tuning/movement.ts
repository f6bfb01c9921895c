// Settles how particles move, before any pilot: whether they discount on the way, and their first step.
import { type Model, equationsOf, orderOf, systemOf } from "../problem/model.js";
import type { Interruption } from "../sampling/interruption.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { isRegular, modelUnder } from "../scheme/moves.js";
import { type Plan, timeStepOf } from "../scheme/plan.js";
import { makePlan } from "../scheme/schemes.js";
import { type Settings, isPaperScheme } from "../scheme/settings.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { absorbingShift } from "../scheme/terms.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { Scouts } from "../survey/scouts.js";
import { halvingsFor } from "../survey/survey.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";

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
/** Steps toward a wall are costly, and their differences are noisy. */
const AT_WALLS = 12;
/** A shift can take the mean of r, so that counts for less than its spread. */
const WEIGHT_OF_MEAN = 0.25;

export type Movement = Pick<Settings, "moves" | "discount" | "timeStep" | "refine">;

/** `isResolved` is false if no step is short enough. The run then says so, or meets the fault that the scouts did. */
export async function chooseMovement(
  task: Task,
): Promise<{ movement: Movement; isResolved: boolean }> {
  const { model, target, interruption } = task;
  const plain = untunedSettings(model, task.asked, target);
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
  const { moves, refine, timeStep } = untuned;
  if (timeStep === undefined || task.asked.timeStep !== undefined)
    return { movement: { moves, discount, timeStep, refine }, isResolved: true };
  // The longest step that resolves the paths. Finer rungs remove its bias.
  const subject = { model, target, settings: untuned, plan: makePlan(model, untuned, target) };
  const halvings = await halvingsFor(subject, isOver);
  const isResolved = halvings < Infinity;
  const step = isResolved ? timeStep / 2 ** halvings : timeStep;
  return { movement: { moves, discount, timeStep: step, refine }, isResolved };
}

/** Whether to move f's linear terms into the diffusion, with no guide. */
export function isAbsorbingCheaper({ model, asked, target }: Task): boolean {
  const orders = model.graph.temporarily(() => {
    const equations = equationsOf(model);
    const changed = equations.map((equation) => {
      const absorbed = withLinearTermsAbsorbed(equation);
      // Where f has other terms in D²u, the noise that it would take away is what keeps those in check.
      const isOfUse =
        absorbed &&
        (orderOf(absorbed) !== 2 ||
          !isRegular(equation) ||
          absorbed.diffusion.scale === equation.diffusion.scale);
      return isOfUse ? absorbed : equation;
    });
    return changed.some((equation, k) => equation !== equations[k])
      ? [orderOf(model), orderOf(systemOf(changed))]
      : undefined;
  });
  if (!orders || asked.moves === "exact" || asked.moves === "plain-euler") return false;
  if (!equationsOf(model).every(isRegular) && orders[0] > 2) return true;
  const takesSteps = (follow: boolean): boolean =>
    untunedSettings(model, { ...asked, follow }, target).timeStep !== undefined;
  return orders[1] < orders[0] || takesSteps(false) || !takesSteps(true);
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
    const discounted = modelUnder(model, { ...settings, discount: true });
    const { discountRate = model.nonlinearity } = discounted;
    if (!addsSteps && absorbingShift(discounted) !== undefined) return true;
    const scouts = new Scouts(model, plan, middlePoint(target));
    const { along } = scouts.send({ refinement: halvings < Infinity ? 2 ** halvings : 1 });
    const rates = finite(scouts.evaluator([discountRate])(along)[0]);
    return (
      model.maturity * Math.max(deviationOf(rates), WEIGHT_OF_MEAN * Math.abs(average(rates))) >
      STRONG_RATE[rates.some((rate) => rate < 0) ? "growth" : "decay"] *
        (addsSteps && model.walls ? AT_WALLS : 1)
    );
  });
}

// Settles how particles move, before any pilot: whether they discount on the way, and their first step.
import { lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { orderOf } from "../problem/pde.js";
import { isRegular } from "../process/diffusions/classify.js";
import type { Interruption } from "../sampling/interruption.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { type Estimator, estimatorOf } from "../scheme/estimator.js";
import { planOfUnknown, timeStepOf } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import { lowerFor } from "../scheme/strategy.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { absorbingShift } from "../scheme/terms.js";
import { traitsOf } from "../scheme/traits.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { ProbePaths } from "../survey/probes.js";
import { stagesOf } from "../survey/stages.js";
import { halvingsFor } from "../survey/survey.js";

interface Task {
  posed: Posed;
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

export type MoveSettings = Pick<Settings, "moves" | "discount" | "timeStep" | "refine">;

/** `isResolved` is false if no step is short enough. The run then says so, or meets the fault that the probe paths did. */
export async function chooseMovement(
  task: Task,
): Promise<{ movement: MoveSettings; isResolved: boolean }> {
  const { posed, target, interruption } = task;
  const plain = untunedSettings(posed, task.asked, target);
  // What the scheme cannot treat is reported before anything runs.
  const estimator = estimatorOf(posed, plain, target);
  const { isOver } = interruption;
  const isDiscountOpen =
    plain.discount !== undefined &&
    task.asked.discount === undefined &&
    !traitsOf(plain).isPublished;
  const discount = isDiscountOpen
    ? await isDiscountCheaper(task, estimator, isOver)
    : plain.discount;
  const untuned = untunedSettings(posed, { ...task.asked, discount }, target);
  const { moves, refine, timeStep } = untuned;
  if (timeStep === undefined || task.asked.timeStep !== undefined)
    return { movement: { moves, discount, timeStep, refine }, isResolved: true };
  // The longest step that resolves the paths. Finer time-step levels remove its bias.
  const halvings = await halvingsFor(estimatorOf(posed, untuned, target), isOver);
  const isResolved = halvings < Infinity;
  const step = isResolved ? timeStep / 2 ** halvings : timeStep;
  return { movement: { moves, discount, timeStep: step, refine }, isResolved };
}

/** Whether to move f's linear terms into the diffusion, with no guide. */
export function isAbsorbingCheaper({ posed, asked, target }: Task): boolean {
  const absorbed = lower(posed, { continues: true, absorbs: true });
  // Where f has other terms in D²u, the noise that it would take away is what keeps those in check.
  const gains = absorbed.equations.filter((after, k) => {
    const before = posed.equations[k];
    const keepsNoise = after.diffusion.scale === before.diffusion.scale;
    const isOfUse = orderOf(absorbed, [after]) !== 2 || !isRegular(before) || keepsNoise;
    return after.diffusion !== before.diffusion && isOfUse;
  });
  if (gains.length === 0 || asked.moves === "exact" || asked.moves === "plain-euler") return false;
  if (!posed.equations.every(isRegular) && orderOf(posed) > 2) return true;
  const kept = posed.equations.filter(
    ({ unknown }) => !gains.some((one) => one.unknown === unknown),
  );
  const order = Math.max(orderOf(absorbed, gains), orderOf(posed, kept));
  const takesSteps = (follow: boolean): boolean =>
    untunedSettings(posed, { ...asked, follow }, target).timeStep !== undefined;
  return order < orderOf(posed) || takesSteps(false) || !takesSteps(true);
}

/** Discounting is cheaper if it leaves no children and adds no steps, or if the rate is strong. */
async function isDiscountCheaper(
  { posed, asked, target }: Task,
  estimator: Estimator,
  isOver: () => boolean,
): Promise<boolean> {
  const { settings, plan } = estimator;
  const addsSteps =
    timeStepOf(plan) === undefined &&
    untunedSettings(posed, { ...asked, discount: true }, target).timeStep !== undefined;
  const discounted = lowerFor(posed, { ...settings, discount: true });
  if (!addsSteps && absorbingShift(discounted) !== undefined) return true;
  const halvings = await halvingsFor(estimator, isOver);
  return discounted.equations.some(({ unknown }) => {
    const { posed: view, sampled } = stagesOf(discounted, unknown);
    const { discountRate = view.graph.zero } = sampled;
    const probes = new ProbePaths(view, planOfUnknown(plan, unknown), middlePoint(target));
    const { along } = probes.send({ refinement: halvings < Infinity ? 2 ** halvings : 1 });
    const rates = finite(probes.evaluator([discountRate])(along)[0]);
    return (
      posed.maturity * Math.max(deviationOf(rates), WEIGHT_OF_MEAN * Math.abs(average(rates))) >
      STRONG_RATE[rates.some((rate) => rate < 0) ? "growth" : "decay"] *
        (addsSteps && view.walls ? AT_WALLS : 1)
    );
  });
}

// Decides how particles move, and whether they discount along the way.
import { Motion, Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Node, isAll, isOp } from "../expression/node.js";
import { dependents, isJump, readsPosition } from "../expression/shape.js";
import { groupsOf } from "../problem/diffusions/coordinates.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import type { Model } from "../problem/model.js";
import { withDiscount } from "../transform/discount.js";
import { withoutGuide } from "../transform/guide.js";
import type { AskedSettings } from "./asked.js";
import { type Scheme, type Settings, isPaperScheme } from "./settings.js";
import { absorbingShift } from "./terms.js";

type Choice = Pick<Settings, "moves" | "discount"> & { takesSteps: boolean };

/** The model that an estimator samples. Its nodes last until the graph is reverted. */
export function modelUnder(model: Model, { discount }: Pick<Settings, "discount">): Model {
  return withoutGuide((discount && withDiscount(model)) || model);
}

/** `order` is the highest derivative that is needed. */
export function movesFor(
  model: Model,
  asked: AskedSettings & { scheme: Scheme },
  order: number,
): Choice {
  return model.graph.temporarily(() => {
    const discounted = withDiscount(model);
    if (!discounted) return choose(withoutGuide(model), asked, order);
    const { discount = false } = asked;
    if (discount && asked.scheme === "original") {
      throw new InputError(
        "discount",
        'cannot go with "original", whose gradients have no ghosts. Use another scheme.',
      );
    }
    return { ...choose(withoutGuide(discount ? discounted : model), asked, order), discount };
  });
}

function choose(model: Model, asked: AskedSettings & { scheme: Scheme }, order: number): Choice {
  const { moves = "auto", timeStep, scheme } = asked;
  const hasOwnLoops = model.diffusion.motion !== Motion.Steps;
  if (hasOwnLoops && !model.discountRate && (order === 0 || isRegular(model)))
    return { takesSteps: false };

  const wantsExact =
    hasOwnLoops || moves === "exact" || (moves === "auto" && timeStep === undefined);
  const transition = wantsExact ? transitionOf(model) : undefined;
  if (transition) {
    const takesSteps =
      (order > 0 &&
        !transition.isRegular &&
        !(transition.isRegularInTheEnd && neverBranches(model, asked))) ||
      (!!model.discountRate && !transition.discounts);
    return { moves: "exact", takesSteps };
  }
  if (moves === "exact" && model.maturity > 0) {
    throw new InputError(
      "moves",
      '"exact" needs a drift that is affine in x or in log x, and a volatility that depends on t alone or is that times x. Use "auto".',
    );
  }
  if (moves === "plain-euler" || moves === "euler") return { moves, takesSteps: true };
  const isAsInPaper =
    isPaperScheme(scheme) &&
    groupsOf(model).every(({ relative, edges }) => !relative && !edges) &&
    (order === 0 || canWeighSteps(model));
  return { moves: isAsInPaper ? "plain-euler" : "euler", takesSteps: true };
}

/** Whether every particle is a root that lives to the maturity. */
function neverBranches(model: Model, { scheme, shift }: AskedSettings): boolean {
  const absorbing = absorbingShift(model);
  const hasSource =
    !("terms" in model.expansion) ||
    model.expansion.terms.some(({ factors }) => factors.length === 0);
  return (
    scheme === "symmetric" &&
    !hasSource &&
    absorbing !== undefined &&
    (shift ?? absorbing) === absorbing
  );
}

/** Whether the first Euler step has noise in all directions, wherever it starts. */
export function canWeighSteps(model: Model): boolean {
  const varying = [...dependents([model.diffusion.scale], readsPosition)];
  const isCutOff = (node: Node): boolean =>
    isJump(node) || (isOp(node, Op.Max) && node.args.some((arg) => isAll(arg, 0)));
  return (
    isRegular(model) && !varying.some(isCutOff) && groupsOf(model).every(({ edges }) => !edges)
  );
}

/** Whether σ has an inverse, as far as its constant parts tell. */
export function isRegular({ diffusion }: Model): boolean {
  const { scale, exact, mixer } = diffusion;
  const parts = scale.kind === "concat" ? scale.args : [scale];
  const constants = [exact?.scale, ...parts.map(({ values }) => values)];
  return !constants.some((values) => values?.includes(0)) && mixer.inverse() !== undefined;
}

// Decides how particles move, and whether they discount along the way.
import { Motion, Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { jetOf } from "../expression/jet.js";
import { type Node, isAll, isOp } from "../expression/node.js";
import { dependents, isJump, readsPosition } from "../expression/shape.js";
import { groupsOf } from "../problem/diffusions/coordinates.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { type Model, orderOf } from "../problem/model.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";
import { longestMove } from "../problem/walls/images.js";
import { givesAtWalls } from "../problem/walls/passage.js";
import { slabsOf } from "../problem/walls/slabs.js";
import { withDiscount } from "../transform/discount.js";
import { continued } from "../transform/domain.js";
import { followed } from "../transform/follow.js";
import { withoutGuide } from "../transform/guide.js";
import type { AskedSettings } from "./asked.js";
import { type Scheme, type Settings, isPaperScheme } from "./settings.js";
import { absorbingShift } from "./terms.js";

/** In one maturity. */
const MOST_EXACT_MOVES = 2000;

type Choice = Pick<Settings, "moves" | "discount"> & { takesSteps: boolean };

type Way = Pick<AskedSettings, "scheme" | "discount" | "follow">;

/** Without a guide, `newton` follows the guide 0. */
export function followsGuide({ guide, maturity }: Model, { scheme, follow = false }: Way): boolean {
  return follow && maturity > 0 && (guide !== undefined || scheme === "newton");
}

/** The model that an estimator samples. Its nodes last until the graph is reverted. */
export function modelUnder(given: Model, way: Way): Model {
  // A scheme that needs a polynomial must find the user's own part to blame.
  const model = way.scheme && needsPolynomial(way.scheme) ? given : continued(given);
  const { graph, dimension, guide } = model;
  const { discount, follow } = way;
  if (followsGuide(model, way))
    return followed(model, guide?.jet() ?? jetOf(graph, graph.number(0), dimension));
  const absorbed = (follow && withLinearTermsAbsorbed(model)) || model;
  return withoutGuide((discount && withDiscount(absorbed)) || absorbed);
}

function needsPolynomial(scheme: Scheme | "auto"): boolean {
  return scheme !== "auto" && scheme !== "picard" && scheme !== "newton";
}

/** `order` is the highest derivative that the target needs. */
export function movesFor(
  model: Model,
  asked: AskedSettings & { scheme: Scheme },
  order: number,
): Choice {
  if (followsGuide(model, asked)) {
    if (asked.moves === undefined || asked.moves === "auto" || asked.moves === "euler")
      return { moves: "euler", takesSteps: true };
    throw new InputError(
      "moves",
      `"${asked.moves}" cannot follow a guide, which takes Euler steps. Use "auto".`,
    );
  }
  return model.graph.temporarily(() => {
    const chooseFor = (sampled: Model): Choice =>
      choose(sampled, asked, Math.max(order, orderOf(sampled)));
    if (!withDiscount(model)) return chooseFor(modelUnder(model, { follow: asked.follow }));
    const { discount = false } = asked;
    if (discount && asked.scheme === "original") {
      throw new InputError(
        "discount",
        'cannot go with "original", whose gradients have no ghosts. Use another scheme.',
      );
    }
    return { ...chooseFor(modelUnder(model, asked)), discount };
  });
}

function choose(model: Model, asked: AskedSettings & { scheme: Scheme }, order: number): Choice {
  const { moves = "auto", timeStep, scheme } = asked;
  const hasOwnLoops = model.diffusion.motion !== Motion.Steps;
  if (hasOwnLoops && !model.discountRate && (order === 0 || isRegular(model))) {
    if (!model.walls || meetsWallsExactly(model, order)) return { takesSteps: false };
    return { moves: "euler", takesSteps: true };
  }

  const wantsExact =
    hasOwnLoops || moves === "exact" || (moves === "auto" && timeStep === undefined);
  const transition = wantsExact ? transitionOf(model) : undefined;
  if (transition) {
    const takesSteps =
      model.walls !== undefined ||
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

/** A flux through a wall takes steps, and so does a derivative of what a wall gives. */
function meetsWallsExactly(model: Model, order: number): boolean {
  const slabs = slabsOf(model);
  if (!slabs || model.walls?.some(({ slope }) => slope) || (order > 0 && givesAtWalls(model)))
    return false;
  return model.maturity / longestMove(model, slabs, order) <= MOST_EXACT_MOVES;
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

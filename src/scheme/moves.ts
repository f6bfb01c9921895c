// Decides how particles move, and whether they discount along the way.
import { Motion, Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { jetOf } from "../expression/jet.js";
import { type Node, isAll, isOp } from "../expression/node.js";
import { dependents, isJump, readsPosition } from "../expression/shape.js";
import { groupsOf } from "../problem/diffusions/coordinates.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { LARGEST_CORRELATED, frozen } from "../problem/diffusions/frozen.js";
import { withJumps } from "../transform/jumps.js";
import { type Model, eachEquation, equationsOf, isClassical, orderOf } from "../problem/model.js";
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

const LEAST_EXACT_FIRST = ["frozen", "euler", "plain-euler", "exact"] as const;

type Choice = Pick<Settings, "moves" | "discount"> & { takesSteps: boolean };

type Way = Pick<AskedSettings, "scheme" | "discount" | "follow" | "moves">;

/** Without a guide, `newton` follows the guide 0. */
export function followsGuide(model: Model, { scheme, follow = false }: Way): boolean {
  return (
    follow &&
    model.maturity > 0 &&
    (model.guide !== undefined || scheme === "newton") &&
    isClassical(model)
  );
}

/** The model that an estimator samples. Its nodes last until the graph is reverted. */
export function modelUnder(given: Model, way: Way): Model {
  // A scheme that needs a polynomial must find the user's own part to blame.
  const model = way.scheme && needsPolynomial(way.scheme) ? given : continued(given);
  const { graph, dimension, guide } = model;
  const { discount, follow } = way;
  if (followsGuide(model, way))
    return followed(model, guide?.jet() ?? jetOf(graph, graph.number(0), dimension));
  const absorbed = follow
    ? eachEquation(model, (equation) => withLinearTermsAbsorbed(equation) ?? equation)
    : model;
  const sampled = withJumps(withoutGuide((discount && withDiscount(absorbed)) || absorbed));
  return way.moves === "frozen" && model.maturity > 0
    ? eachEquation(sampled, frozenIfVarying)
    : sampled;
}

function frozenIfVarying(model: Model): Model {
  if (model.diffusion.motion !== Motion.Steps) return model;
  const reason = reasonNotToFreeze(model);
  if (reason) throw new InputError("moves", `"frozen" ${reason}. Use "auto".`);
  return frozen(model);
}

export function reasonNotToFreeze(model: Model): string | undefined {
  if (model.walls) return "cannot go with walls, which only steps can meet under this diffusion";
  if (model.discountRate) return "cannot go with a discount along the path, which takes steps";
  if (!canWeighSteps(model))
    return "needs a smooth volatility that vanishes nowhere, since it estimates D2u through σ⁻¹";
  if (!model.diffusion.mixer.isIdentity && model.dimension > LARGEST_CORRELATED)
    return `needs all of D2u if the noises are correlated, which is limited to dimension ${LARGEST_CORRELATED}`;
  return undefined;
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
    const chooseFor = (sampled: Model): Choice => {
      const highest = Math.max(order, orderOf(sampled));
      const choices = equationsOf(sampled).map((equation) => choose(equation, asked, highest));
      const takesSteps = choices.some((choice) => choice.takesSteps);
      const moves = LEAST_EXACT_FIRST.find((name) =>
        choices.some((choice) => choice.moves === name),
      );
      return moves ? { moves, takesSteps } : { takesSteps };
    };
    if (!withDiscount(model) || (asked.moves === "frozen" && !asked.discount))
      return chooseFor(modelUnder(model, { follow: asked.follow, moves: asked.moves }));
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

/** Whether the kernel moves it exactly, with nothing to choose. */
export function hasOwnLoops(model: Model, order: number): boolean {
  return isSteady(model, order) && (!model.walls || meetsWallsExactly(model, order));
}

function isSteady(model: Model, order: number): boolean {
  return (
    model.diffusion.motion !== Motion.Steps &&
    !model.discountRate &&
    (order === 0 || isRegular(model))
  );
}

function choose(model: Model, asked: AskedSettings & { scheme: Scheme }, order: number): Choice {
  const { moves = "auto", timeStep, scheme } = asked;
  const varies = model.diffusion.motion === Motion.Steps;
  if (order > 2 && !canWeighSteps(model)) {
    throw new InputError(
      "volatility",
      "vanishes or jumps, but a third or fourth derivative is estimated through σ⁻¹. Give every coordinate some smooth noise.",
    );
  }
  if (hasOwnLoops(model, order)) return { takesSteps: false };
  if (moves === "frozen" && varies) return { moves, takesSteps: false };
  if (isSteady(model, order) || order > 2) return { moves: "euler", takesSteps: true };

  const wantsExact = !varies || moves === "exact" || (moves === "auto" && timeStep === undefined);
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
  const absorbing = model.owners.length > 1 ? undefined : absorbingShift(model);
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

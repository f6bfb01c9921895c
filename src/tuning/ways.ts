// The ways in which a guide can be used, with the likeliest to win first.
import { formsOf } from "../expression/polynomial.js";
import { dependents, isJump, marginOf } from "../expression/shape.js";
import { type Model, equationsOf, isClassical, isPolynomial, orderOf } from "../problem/model.js";
import { Motion } from "../../assembly/protocol.js";
import { transitionOf } from "../problem/diffusions/transition.js";
import { reasonNotToFreeze } from "../scheme/moves.js";
import type { AskedSettings } from "../scheme/asked.js";

export type Way = Pick<AskedSettings, "scheme" | "follow" | "moves">;

const BRANCHING: Way = { follow: false };
const FOLLOWING: Way = { follow: true };
const NEWTON: Way = { scheme: "newton", follow: true };

export const FROZEN: Way = { follow: false, moves: "frozen" };

/** Whether pilots are to try frozen coefficients in place of Euler steps. */
export function mayFreeze(
  model: Model,
  { scheme = "auto", moves = "auto", timeStep, follow, discount }: AskedSettings,
): boolean {
  if (
    scheme !== "auto" ||
    moves !== "auto" ||
    timeStep !== undefined ||
    follow ||
    discount ||
    model.obstacle
  )
    return false;
  return model.graph.temporarily(() => {
    const varying = equationsOf(model).filter(({ diffusion }) => diffusion.motion === Motion.Steps);
    return (
      varying.some((one) => !transitionOf(one)) &&
      !varying.some(reasonNotToFreeze) &&
      isPolynomial(model)
    );
  });
}

export function waysToUseGuide(model: Model, asked: AskedSettings): Way[] {
  const { scheme = "auto", follow, shift = 0, moves = "auto" } = asked;
  if (scheme !== "auto" || model.obstacle) return [{}];
  if (!isClassical(model)) return [follow ? {} : BRANCHING];
  const canFollow = shift === 0 && (moves === "auto" || moves === "euler");
  if (!(follow ?? canFollow)) return [BRANCHING];
  const ways = waysFor(model);
  return follow ? ways.filter((way) => way.follow) : ways;
}

function waysFor(model: Model): Way[] {
  // A residual is rough, and the weight of a second derivative would give that a heavy tail.
  if (isLinear(model)) return orderOf(model) < 2 ? [BRANCHING, FOLLOWING] : [FOLLOWING];
  if (orderOf(model) < 2) return [BRANCHING, FOLLOWING, NEWTON];
  if ("terms" in model.expansion) return [FOLLOWING, NEWTON];
  return hasKinkInCurvature(model) ? [NEWTON] : [NEWTON, FOLLOWING];
}

/** At such a kink, Picard's levels pass on their noise and never shrink. */
function hasKinkInCurvature({ graph, nonlinearity }: Model): boolean {
  const parts = dependents([nonlinearity], ({ kind, code }) => kind === "unknown" && code === 2);
  return graph.temporarily(() => [...parts].some((node) => isJump(node) || marginOf(graph, node)));
}

/** Following then leaves nothing to bound. */
function isLinear({ expansion }: Model): boolean {
  return "terms" in expansion && expansion.terms.every((term) => formsOf(term).length < 2);
}

// The ways in which a guide can be used, with the likeliest to win first.
import { formsOf } from "../expression/polynomial.js";
import { dependents, isJump, marginOf } from "../expression/shape.js";
import { type Model, orderOf } from "../problem/model.js";
import type { AskedSettings } from "../scheme/asked.js";

export type Way = Pick<AskedSettings, "scheme" | "follow">;

const BRANCHING: Way = { follow: false };
const FOLLOWING: Way = { follow: true };
const NEWTON: Way = { scheme: "newton", follow: true };

export function waysToUseGuide(model: Model, asked: AskedSettings): Way[] {
  const { scheme = "auto", follow, shift = 0, moves = "auto" } = asked;
  if (scheme !== "auto" || model.obstacle) return [{}];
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

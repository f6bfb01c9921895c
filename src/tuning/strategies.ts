// The strategies for using a guide, with the likeliest to win first.
import { Motion } from "../../assembly/protocol.js";
import { formsOf } from "../expression/polynomial.js";
import { dependents, isJump, marginOf } from "../expression/shape.js";
import type { Posed } from "../lower/pose.js";
import {
  type Pde,
  hasObstacle,
  integrandsOf,
  isCoupled,
  isPolynomial,
  monomialsOf,
  orderOf,
} from "../problem/pde.js";
import { transitionOf } from "../process/diffusions/transition.js";
import type { AskedSettings } from "../scheme/asked.js";
import { hasComparison, refusalOf } from "../scheme/refusals.js";
import { SCHEME_FOR, isSchemeOpen, traitsOf } from "../scheme/traits.js";

export type StrategySettings = Pick<AskedSettings, "scheme" | "follow" | "moves">;

const BRANCHING: StrategySettings = { follow: false };
const FOLLOWING: StrategySettings = { follow: true };
const NEWTON: StrategySettings = { scheme: SCHEME_FOR.bounds, follow: true };

export const FROZEN: StrategySettings = { follow: false, moves: "frozen" };

/** Whether pilots are to try frozen coefficients in place of Euler steps. */
export function mayFreeze(posed: Posed, asked: AskedSettings): boolean {
  const { moves = "auto", timeStep, follow, discount } = asked;
  return (
    isSchemeOpen(asked) &&
    moves === "auto" &&
    timeStep === undefined &&
    !follow &&
    !discount &&
    posed.equations.some((one) => one.diffusion.motion === Motion.Steps && !transitionOf(one)) &&
    isPolynomial(posed) &&
    !refusalOf({ posed, settings: FROZEN })
  );
}

export function strategiesToUseGuide(posed: Posed, asked: AskedSettings): StrategySettings[] {
  const { follow, shift = 0, moves = "auto" } = asked;
  if (!isSchemeOpen(asked) || hasObstacle(posed)) return [{}];
  if (orderOf(posed) > 2 || (isCoupled(posed) && follow)) return [follow ? {} : BRANCHING];
  const mayFollow = follow ?? (shift === 0 && (moves === "auto" || moves === "euler"));
  if (!mayFollow) return [BRANCHING];
  const strategies = strategiesFor(posed);
  return follow ? strategies.filter((strategy) => strategy.follow) : strategies;
}

function strategiesFor(posed: Posed): StrategySettings[] {
  const newton = hasComparison(posed) ? [NEWTON] : [];
  // Branching for a mean leaves the noise of its draws, however fine the fit.
  if (posed.nonLocals.some(Boolean)) return posed.guide ? [BRANCHING, ...newton] : newton;
  if (isCoupled(posed)) return [BRANCHING, ...(orderOf(posed) > 0 ? [FOLLOWING] : []), ...newton];
  // A residual is rough, and the weight of a second derivative would give that a heavy tail.
  if (isLinear(posed)) return orderOf(posed) < 2 ? [BRANCHING, FOLLOWING] : [FOLLOWING];
  if (orderOf(posed) < 2) return [BRANCHING, FOLLOWING, NEWTON];
  if (isPolynomial(posed)) return [FOLLOWING, NEWTON];
  return hasKinkInCurvature(posed) ? [NEWTON] : [NEWTON, FOLLOWING];
}

/** Whether a series without a guide gives no answer, however long it runs. */
export function neverSettles(posed: Posed, settings: StrategySettings): boolean {
  return !!traitsOf(settings).isSeries && !posed.guide && hasKinkInCurvature(posed);
}

/** At such a kink, Picard's levels pass on their noise and never shrink. */
function hasKinkInCurvature(pde: Pde): boolean {
  const parts = dependents(integrandsOf(pde), ({ kind, code }) => kind === "unknown" && code === 2);
  return [...parts].some((node) => isJump(node) || marginOf(pde.graph, node));
}

/** Following then leaves nothing to bound. */
function isLinear(pde: Pde): boolean {
  return monomialsOf(pde).every((terms) => terms?.every((term) => formsOf(term).length < 2));
}

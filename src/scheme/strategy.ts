// From settings to the passes that they ask for.
import { type Lowered, type Strategy, lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { isClassical } from "../problem/pde.js";
import type { AskedSettings } from "./asked.js";
import { traitsOf } from "./traits.js";

export function strategyOf(posed: Posed, asked: AskedSettings): Strategy {
  const { needsPolynomial, hasBound } = traitsOf(asked);
  const { maturity, guide } = posed;
  const continues = !needsPolynomial;
  if (asked.follow && maturity > 0 && (guide ?? hasBound) && isClassical(posed))
    return { continues, follows: true };
  const freezes = asked.moves === "frozen" && maturity > 0;
  return { continues, absorbs: asked.follow, discounts: asked.discount, freezes };
}

export function lowerFor(posed: Posed, asked: AskedSettings): Lowered {
  return lower(posed, strategyOf(posed, asked));
}

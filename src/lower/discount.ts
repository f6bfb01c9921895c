// Takes a term −r(t, x)·u out of f. Paths then discount by e^(−∫r), and no particle branches for it.
import { type Monomial, formsOf } from "../expression/polynomial.js";
import { dependsOn } from "../expression/shape.js";
import { takeTerms } from "../problem/addends.js";
import { withNonlinearity } from "../problem/pde.js";
import type { Sampled, System } from "./system.js";

/** A constant r is left to the shift. */
export function withDiscount(equation: Sampled): Sampled {
  const { graph, nonlinearity, unknown } = equation;
  const split = takeTerms(graph, nonlinearity, (term) => isVaryingRate(term, unknown));
  if (!split) return equation;
  const discountRate = graph.negate(graph.total(split.taken.map(({ coefficient }) => coefficient)));
  return { ...withNonlinearity(equation, split.rest), discountRate };
}

export function hasVaryingRate(system: System): boolean {
  return system.equations.some((equation) => withDiscount(equation) !== equation);
}

function isVaryingRate(term: Monomial, unknown: number): boolean {
  const forms = formsOf(term);
  return (
    forms.length === 1 &&
    forms[0].formOrder === 0 &&
    forms[0].unknown === unknown &&
    dependsOn([term.coefficient], ({ kind }) => kind === "input" || kind === "call")
  );
}

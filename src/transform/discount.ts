// Takes a term −r(t, x)·u out of f. Paths then discount by e^(−∫r), and no particle branches for it.
import { type Monomial, expand, formsOf } from "../expression/polynomial.js";
import { dependsOn } from "../expression/shape.js";
import { type Model, isClassical } from "../problem/model.js";
import { takeTerms } from "../problem/addends.js";

/** Nothing unless r varies, since the shift treats a constant one. */
export function withDiscount(model: Model): Model | undefined {
  const { graph } = model;
  if (!isClassical(model)) return undefined;
  const split = takeTerms(graph, model.nonlinearity, isVaryingRate);
  if (!split) return undefined;
  const { taken, rest: nonlinearity } = split;
  const discountRate = graph.scale(graph.total(taken.map(({ coefficient }) => coefficient)), -1);
  return { ...model, nonlinearity, expansion: expand(graph, nonlinearity), discountRate };
}

function isVaryingRate(term: Monomial): boolean {
  const forms = formsOf(term);
  return (
    forms.length === 1 &&
    forms[0].formOrder === 0 &&
    dependsOn([term.coefficient], ({ kind }) => kind === "input" || kind === "call")
  );
}

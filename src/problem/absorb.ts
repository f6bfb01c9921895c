// An operator may be typed into f as well as into the diffusion. This moves f's linear terms in Du and
// D²u there, where they need no branching and no derivative weights.
import { formsOf } from "../expression/polynomial.js";
import { sumOf, takeTerms } from "./addends.js";
import { diffusionWith } from "./linear-terms.js";
import { type Equation, withNonlinearity } from "./pde.js";

/** The equation itself if f has no such terms that a diffusion can take. */
export function withLinearTermsAbsorbed(equation: Equation, highest = 2): Equation {
  const { graph } = equation;
  const split = takeTerms(graph, equation.nonlinearity, (term) => {
    const [form, ...others] = formsOf(term);
    const isOwn = form?.unknown === equation.unknown && others.length === 0;
    return isOwn && form.formOrder > 0 && form.formOrder <= highest;
  });
  if (!split) return equation;
  const { diffusion, order } = diffusionWith(equation, sumOf(graph, split.taken));
  if (order < highest) return withLinearTermsAbsorbed(equation, order);
  return withNonlinearity({ ...equation, diffusion }, split.rest);
}

// An operator may be typed into f as well as into the diffusion. This moves f's linear terms in Du and
// D²u there, where they need no branching and no derivative weights.
import { expand, formsOf } from "../expression/polynomial.js";
import type { Model } from "./model.js";
import { sumOf, takeTerms } from "./addends.js";
import { diffusionWith } from "./diffusions/linear.js";

/** Nothing if f has no such terms that a diffusion can take. */
export function withLinearTermsAbsorbed(model: Model, highest = 2): Model | undefined {
  const { graph } = model;
  const split = takeTerms(graph, model.nonlinearity, (term) => {
    const [form, ...others] = formsOf(term);
    return (
      form?.formOrder > 0 &&
      form.formOrder <= highest &&
      form.owner === model.owner &&
      others.length === 0
    );
  });
  if (!split) return undefined;
  const { diffusion, order } = diffusionWith(model, sumOf(graph, split.taken));
  if (order < highest) return withLinearTermsAbsorbed(model, order);
  return { ...model, diffusion, nonlinearity: split.rest, expansion: expand(graph, split.rest) };
}

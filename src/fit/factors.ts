// Chooses further features, by how much they explain of what a fit could not see.
import { type Places, evaluator } from "../expression/batch.js";
import { addUp } from "../expression/node.js";
import type { Equation } from "../problem/pde.js";
import type { Errors } from "./errors.js";
import { type Feature, linearisationOf, partsOf } from "./features.js";
import type { Projection } from "./projection.js";
import { Regression } from "./regression.js";

/** A feature costs every guided particle about as much again as the first, so it must remove this share. */
const LEAST_GAIN = 0.5;
const MOST_LINEARISED = 4;

interface Evidence {
  projection: Projection;
  errors: Errors;
  /** The projection's places, and ordinary ones. */
  places: Places;
  ordinary: Places;
}

/** The sums and coordinates in g and in the equation of the fit, and directions for what is neither. */
export function candidatesFor(equation: Equation, { projection, ordinary }: Evidence): Feature[] {
  const roots = [equation.condition, ...projection.fixedParts];
  const entangled = roots.filter((root) => root.size === 1 && partsOf(equation, [root]).seesMore);
  const directions = entangled
    .slice(0, MOST_LINEARISED)
    .flatMap((root) => linearisationOf(equation, root, ordinary));
  return [...partsOf(equation, roots).found, ...directions];
}

/** Up to `most` of the candidates, the best first. */
export function bestOf(
  candidates: Feature[],
  most: number,
  { projection, errors, places }: Evidence,
): Feature[] {
  const { count } = projection.regression;
  const nodes = places.remaining.length / count;
  const rows = candidates.map(({ node }) =>
    projection.regression.restOf(evaluator([node])(places)[0]),
  );
  const scales = candidates.map(({ node }) => evaluator([node])(places)[0]);
  const leftBy = (chosen: number[]): number => {
    // What varies only by rounding is a function of the features that the fit has.
    const factors = chosen.map((k) =>
      rows[k].map((rest, at) => (Math.abs(rest) > 1e-7 * Math.abs(scales[k][at]) ? rest : 0)),
    );
    const regression = new Regression(factors, nodes, count);
    const left = addUp(errors.leftovers, ({ rest, weights }) =>
      errors.varianceOf({ rest: regression.restOf(rest), weights }),
    );
    return left / (count - 1 - chosen.length);
  };
  const chosen: number[] = [];
  for (let left = leftBy([]); chosen.length < Math.min(most, count - 2);) {
    const options = rows.map((_, k) =>
      chosen.includes(k) ? Infinity : leftBy([...chosen, k]) || Infinity,
    );
    const least = Math.min(...options);
    if (!(least < (1 - LEAST_GAIN) * left)) break;
    chosen.push(options.indexOf(least));
    left = least;
  }
  return chosen.map((k) => candidates[k]);
}

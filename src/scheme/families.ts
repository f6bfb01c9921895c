// What a particle stands for. Unknowns that move alike are a family, and one particle serves them all,
// with a value for each. A mean over random variables is served by a particle that takes no time.
import { type Node, reachable } from "../expression/node.js";
import { noiseOf } from "../problem/diffusions/move.js";
import { type Model, equationsOf, integrandsOf } from "../problem/model.js";
import { type Draws, drawsIn, withPlaces } from "../problem/non-local.js";
import { log } from "../wasm/scalar.js";
import type { Chain } from "./chain.js";
import type { Settings } from "./settings.js";
import { linearCoefficient } from "./terms.js";

export interface Bearer {
  /** One for each of its values. */
  owners: number[];
  /** What a branching estimates for each: f + k·u, or the body of a mean. */
  integrands: Node[];
  /** Of a family. A mean has that of the first unknown. */
  equations: Model[];
  shift: number;
  /** Its rate of branching, as a share of the setting. */
  pace: number;
  /** Only a mean has them. */
  draws?: Draws;
}

const SLOWEST_PACE = 0.1;

function groupsOf(model: Model): Model[][] {
  const equations = equationsOf(model);
  if (equations.length === 1) return [equations];
  const groups = new Map<string, Model[]>();
  for (const equation of equations) {
    const {
      diffusion: { drift, scale, mixer },
      walls = [],
      jumps = [],
    } = equation;
    const key = [
      [drift, scale, mixer.mix(noiseOf(model, 0))].map(({ id }) => id),
      walls.map(({ value, slope }) => `${value?.id} ${slope?.id}`),
      jumps.map(({ intensity, size, multiplies }) => `${intensity} ${size.id} ${multiplies}`),
    ].join(";");
    groups.set(key, [...(groups.get(key) ?? []), equation]);
  }
  return [...groups.values()];
}

/** For each family of a chain, the rate of branching at which its weights stay equal. */
export function intensitiesOf(model: Model, chain?: Chain): number[] | undefined {
  if (!chain) return undefined;
  const intensities = groupsOf(model).map(
    (equations) =>
      Math.max(...equations.map(({ owner }) => chain.growths[owner])) -
      Math.min(...equations.map(linearCoefficient)),
  );
  return Math.max(...intensities) > 0 ? intensities : undefined;
}

/** The families first. Under `symmetric`, each has the shift that leaves it as much of its own linear term as the first has. */
export function bearersOf(model: Model, { scheme, shift }: Settings, chain?: Chain): Bearer[] {
  const { graph } = model;
  const isSystem = scheme === "symmetric" && model.others.length > 0;
  const [first] = equationsOf(model);
  const intensities = isSystem ? intensitiesOf(model, chain) : undefined;
  const families = groupsOf(model).map((equations, k): Bearer => {
    const own = isSystem
      ? shift + linearCoefficient(first) - Math.min(...equations.map(linearCoefficient))
      : shift;
    return {
      owners: equations.map(({ owner }) => owner),
      integrands: equations.map(({ nonlinearity, owner }) =>
        graph.add(nonlinearity, graph.scale(graph.unknown(0, 0, 1, owner), own)),
      ),
      equations,
      shift: own,
      pace: intensities ? Math.max(intensities[k] / Math.max(...intensities), SLOWEST_PACE) : 1,
    };
  });
  const used = new Set(
    reachable(integrandsOf(model)).flatMap(({ kind, owner }) =>
      kind === "unknown" ? [owner] : [],
    ),
  );
  const means = model.owners.flatMap((term, owner): Bearer[] => {
    if (!term || !("body" in term) || !used.has(owner)) return [];
    const draws = drawsIn(withPlaces(model.owners, [term.body]));
    return [
      { owners: [owner], integrands: [term.body], equations: [first], shift: 0, pace: 1, draws },
    ];
  });
  return [...families, ...means];
}

/**
 * If a shift discounts faster than trees branch, the value lies in trees that are deeper than most. This is
 * about the logarithm of how rare those are: the divergence of one Poisson count from another.
 */
export function lagOf(model: Model, settings: Settings, chain: Chain): number {
  const lags = bearersOf(model, settings, chain).map(({ owners, draws, shift, pace }) => {
    if (draws) return 0;
    const needed = shift + Math.min(Math.max(...owners.map((owner) => chain.growths[owner])), 0);
    const rate = settings.rate * pace;
    return needed > rate ? needed * log(needed / rate) - needed + rate : 0;
  });
  return model.maturity * Math.max(...lags);
}

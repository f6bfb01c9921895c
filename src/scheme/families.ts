// What a particle stands for. Unknowns that move alike are a family, and one particle serves them all,
// with a value for each. A mean over random variables is served by a particle that takes no time.
import { type Node, reachable } from "../expression/node.js";
import type { Lowered } from "../lower/lower.js";
import type { Sampled } from "../lower/system.js";
import { withPlaces } from "../problem/non-local.js";
import { integrandsOf } from "../problem/pde.js";
import { type Draws, drawsIn } from "../process/draws.js";
import { noiseOf } from "../process/move.js";
import { log } from "../wasm/scalar.js";
import type { Chain } from "./chain.js";
import type { Settings } from "./settings.js";
import { linearCoefficient } from "./terms.js";

export interface Role {
  /** One for each of its values. */
  unknowns: number[];
  /** What a branching estimates for each: f + k·u, or the body of a mean. */
  integrands: Node[];
  /** Of a family. A mean has that of the first unknown. */
  equations: Sampled[];
  shift: number;
  /** Its rate of branching, as a share of the setting. */
  pace: number;
  /** Only a mean has them. */
  draws?: Draws;
}

const SLOWEST_PACE = 0.1;

function familiesOf({ graph, equations }: Lowered): Sampled[][] {
  if (equations.length === 1) return [[...equations]];
  const groups = new Map<string, Sampled[]>();
  for (const equation of equations) {
    const { diffusion, walls = [], jumps = [] } = equation;
    const { drift, scale, mixer } = diffusion;
    const key = [
      // A path adds up the source of one unknown.
      [equation.source && equation.unknown, equation.discountRate?.id],
      [drift, scale, mixer.mix(graph, noiseOf(equation, 0))].map(({ id }) => id),
      walls.map(({ value, slope }) => `${value?.id} ${slope?.id}`),
      jumps.map(({ intensity, size, multiplies }) => `${intensity} ${size.id} ${multiplies}`),
    ].join(";");
    groups.set(key, [...(groups.get(key) ?? []), equation]);
  }
  return [...groups.values()];
}

/** For each family of a chain, the rate of branching at which its weights stay equal. */
export function intensitiesOf(lowered: Lowered, chain?: Chain): number[] | undefined {
  if (!chain) return undefined;
  const intensities = familiesOf(lowered).map(
    (equations) =>
      Math.max(...equations.map(({ unknown }) => chain.growths[unknown])) -
      Math.min(...equations.map(linearCoefficient)),
  );
  return Math.max(...intensities) > 0 ? intensities : undefined;
}

/** The families first. Under `symmetric`, each has the shift that leaves it as much of its own linear term as the first has. */
export function rolesOf(lowered: Lowered, { scheme, shift }: Settings, chain?: Chain): Role[] {
  const { graph } = lowered;
  const isSystem = scheme === "symmetric" && lowered.equations.length > 1;
  const [first] = lowered.equations;
  const intensities = isSystem ? intensitiesOf(lowered, chain) : undefined;
  const families = familiesOf(lowered).map((equations, k): Role => {
    const own = isSystem
      ? shift + linearCoefficient(first) - Math.min(...equations.map(linearCoefficient))
      : shift;
    return {
      unknowns: equations.map(({ unknown }) => unknown),
      integrands: equations.map(({ nonlinearity, unknown }) =>
        graph.add(nonlinearity, graph.scale(graph.unknown(0, 0, 1, unknown), own)),
      ),
      equations,
      shift: own,
      pace: intensities ? Math.max(intensities[k] / Math.max(...intensities), SLOWEST_PACE) : 1,
    };
  });
  const leaves = reachable(integrandsOf(lowered)).filter(({ kind }) => kind === "unknown");
  const used = new Set(leaves.map(({ unknown }) => unknown));
  const means = lowered.nonLocals.flatMap((term, unknown): Role[] => {
    if (!term || !("body" in term) || !used.has(unknown)) return [];
    const draws = drawsIn(withPlaces(lowered.nonLocals, [term.body]));
    const own = { unknowns: [unknown], integrands: [term.body], draws };
    return [{ ...own, equations: [first], shift: 0, pace: 1 }];
  });
  return [...families, ...means];
}

/**
 * If a shift discounts faster than trees branch, the value lies in trees that are deeper than most. This is
 * about the logarithm of how rare those are: the divergence of one Poisson count from another.
 */
export function lagOf(lowered: Lowered, settings: Settings, chain: Chain): number {
  const lags = rolesOf(lowered, settings, chain).map(({ unknowns, draws, shift, pace }) => {
    if (draws) return 0;
    const needed =
      shift + Math.min(Math.max(...unknowns.map((unknown) => chain.growths[unknown])), 0);
    const rate = settings.rate * pace;
    return needed > rate ? needed * log(needed / rate) - needed + rate : 0;
  });
  return lowered.maturity * Math.max(...lags);
}

// What a particle stands for. Unknowns that move alike are a family, and one particle serves them all,
// with a value for each. A mean over random variables is served by a particle that takes no time.
import { type Node, reachable } from "../expression/node.js";
import { type Monomial, formsOf } from "../expression/polynomial.js";
import { noiseOf } from "../problem/diffusions/move.js";
import { Op } from "../../assembly/protocol.js";
import { evaluator } from "../expression/batch.js";
import { type Model, equationsOf, integrandsOf } from "../problem/model.js";
import { type Draws, drawsIn, withPlaces } from "../problem/non-local.js";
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
/** Times the maturity. A coefficient that vanishes at the point may not do so elsewhere. */
const LEAST_WEIGHT = 0.2;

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

/** How much each coefficient counts, as far as its values at the point tell. */
export function weightsOf(model: Model, point: Float64Array, terms: Monomial[]): number[] {
  const { graph, maturity, scope } = model;
  const times = Float64Array.of(0.1, 0.5, 0.9).map((share) => share * maturity);
  const places = { remaining: times, x: Array.from(point, (x) => times.map(() => x)) };
  const sizes = terms.map(({ coefficient }) => {
    const typical = graph.substitute(coefficient, ({ kind, isPrivate, size }) =>
      kind === "input" && isPrivate ? graph.broadcast(graph.number(0.5), size) : undefined,
    );
    return graph.apply(Op.Sum, graph.apply(Op.Abs, typical));
  });
  const rows = sizes.length > 0 ? evaluator(sizes, scope)(places) : [];
  return rows.map((row, k) =>
    terms[k].coefficient.values
      ? row[0]
      : Math.max((row[0] + row[1] + row[2]) / 3 || 0, LEAST_WEIGHT / maturity),
  );
}

/**
 * If every f is linear in values alone, and one has more than its own: for each family, the rate of
 * branching at which a tree is the Markov chain of the equation, whose weights are equal. Products of a
 * guide's errors are too small to count.
 */
export function intensitiesOf(
  model: Model,
  point: Float64Array,
  isGuided: boolean,
): number[] | undefined {
  if (model.owners.length === 1) return undefined;
  const intensities = groupsOf(model).map((equations) => {
    const shift = -Math.min(...equations.map(linearCoefficient));
    const sums = equations.map((equation) => {
      const { expansion, owner } = equation;
      if (!("terms" in expansion)) return NaN;
      const forms = expansion.terms.map(formsOf);
      if (forms.some((own) => (own.length > 1 ? !isGuided : own[0]?.formOrder > 0))) return NaN;
      const couplings = expansion.terms.filter(
        ({ coefficient }, k) =>
          forms[k].length === 1 && (forms[k][0].owner !== owner || !coefficient.values),
      );
      return weightsOf(model, point, couplings).reduce(
        (sum, weight) => sum + weight,
        shift + linearCoefficient(equation),
      );
    });
    return Math.max(...sums);
  });
  return Math.max(...intensities) > 0 ? intensities : undefined;
}

/** The families first. Under `symmetric`, each has the shift that leaves it as much of its own linear term as the first has. */
export function bearersOf(
  model: Model,
  point: Float64Array,
  { scheme, shift, guide }: Settings,
): Bearer[] {
  const { graph } = model;
  const isSystem = scheme === "symmetric" && model.others.length > 0;
  const [first] = equationsOf(model);
  const intensities = isSystem ? intensitiesOf(model, point, guide !== undefined) : undefined;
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

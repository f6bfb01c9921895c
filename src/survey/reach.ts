// How far g or f can stray from its usual value, and how rarely.
import { Op } from "../../assembly/protocol.js";
import { type Places, pick } from "../expression/batch.js";
import { type Node, isOp, range } from "../expression/node.js";
import { dependents, marginOf, readsPosition, readsTime } from "../expression/shape.js";
import { finite, median } from "../statistics/plain.js";
import type { PseudoObservation } from "../statistics/unseen.js";
import { exp, log } from "../wasm/scalar.js";
import { unmetCorners } from "./corners.js";
import { NOISE_SCALES, type ProbePaths, joined } from "./probes.js";

export interface Reach {
  pseudoObservations: PseudoObservation[];
  /** Whether ordinary paths meet more than one value. */
  varies: boolean;
  /** Whether the rarest pseudo-observations add next to nothing to the variance. */
  isLight: boolean;
}

/** Keeps an error bar short of what counts as an overflow. */
const LARGEST = 1e50;
const MOST_MARGINS = 48;
/** Features down to 10⁻⁹ of the paths' spread are found. */
const BISECTIONS = 30;
const LARGEST_BISECTED_DIMENSION = 500;
/** Chances come from a few probe paths each, so they are rounded up. */
const MARGIN = 6;
/** Sizes down to this share of another count as the same. */
const ALIKE = 0.7;
/** Of the pseudo-observations rarer than this, a light tail expects under a tenth of its variance. */
const RAREST = 1e-7;

/** P(Z > z) within a fifth. */
function normalTail(z: number): number {
  return exp((-z * z) / 2) / (Math.sqrt(Math.PI / 2) * (z + Math.sqrt(z * z + 8 / Math.PI)));
}

/** Its inverse within 0.003, by formula 26.2.22 of Abramowitz and Stegun. */
export function normalQuantile(chance: number): number {
  const root = Math.sqrt(-2 * log(Math.min(chance, 0.5)));
  return root - (2.30753 + 0.27061 * root) / (1 + (0.99229 + 0.04481 * root) * root);
}

/**
 * A bound on the chance that a path meets an event, from the probe paths that did. One that lies z
 * standard deviations out for the noise scale s lies s·z out for ordinary paths.
 */
export function chanceOf(
  values: Float64Array,
  isMet: (value: number, noiseScale: number) => boolean | number,
): number {
  const paths = values.length / NOISE_SCALES.length;
  const bounds = NOISE_SCALES.map((noiseScale, probeSet) => {
    let met = 0;
    for (let k = probeSet * paths; k < (probeSet + 1) * paths; k++)
      met += Number(isMet(values[k], noiseScale));
    return normalTail(noiseScale * normalQuantile((met + 2 * Math.sqrt(met) + 2) / paths));
  });
  return Math.min(MARGIN * Math.min(...bounds), 1);
}

/** `probeSets` has the places of each of `NOISE_SCALES`. Corners are sought in `core`, of which the node is a mild function. */
export function reachOf(probes: ProbePaths, node: Node, probeSets: Places[], core = node): Reach {
  const places = joined(probeSets);
  const paths = probeSets[0].remaining.length;
  const [values] = probes.evaluator([node])(places);
  const usual = median(finite(values.subarray(0, paths)));
  const sizeOf = (value: number): number => {
    const size = Math.abs(value - usual);
    return size > 1e-13 * Math.abs(usual) && size < Infinity ? Math.min(size, LARGEST) : 0;
  };
  const sizes = values.map(sizeOf);

  const varies = sizes.subarray(0, paths).some((size) => size > 0);

  const pseudoObservations: PseudoObservation[] = [];
  let next = Infinity;
  for (const size of sizes.toSorted().toReversed()) {
    if (size === 0 || pseudoObservations.at(-1)?.chance === 1) break;
    if (size > next) continue;
    // One entry stands for all sizes down to the next.
    const least = (next = ALIKE * size);
    pseudoObservations.push({ size, chance: chanceOf(sizes, (other) => other > least) });
  }
  for (const { value, chance } of besideSwitches(probes, node, places))
    pseudoObservations.push({ size: sizeOf(value), chance });

  pseudoObservations.push(...unmetCorners(probes, core, probeSets[0]));

  const largestVariance = (among: PseudoObservation[]): number =>
    Math.max(0, ...among.map(({ size, chance }) => size * size * chance));
  const isRarest = ({ chance }: PseudoObservation): boolean => chance < RAREST;
  const common = largestVariance(
    pseudoObservations.filter((pseudoObservation) => !isRarest(pseudoObservation)),
  );
  return {
    pseudoObservations: undominated(
      pseudoObservations.map((one) =>
        varies && isRarest(one) ? onSteepRise(one, sizes, paths) : one,
      ),
    ),
    varies,
    isLight: common === 0 || largestVariance(pseudoObservations.filter(isRarest)) <= 0.1 * common,
  };
}

/**
 * Where a value rises so steeply that no two probe paths find alike, as a price does after decades, a rounded-up
 * chance belongs to a far smaller size. The widest probe set's own count then gives the chance.
 */
function onSteepRise(
  pseudoObservation: PseudoObservation,
  sizes: Float64Array,
  paths: number,
): PseudoObservation {
  const { size, chance } = pseudoObservation;
  if (sizes.filter((other) => other > ALIKE * size && other <= size).length !== 1)
    return pseudoObservation;
  const met = sizes.subarray(-paths).filter((other) => other >= size).length;
  const counted = normalTail(NOISE_SCALES[NOISE_SCALES.length - 1] * normalQuantile(met / paths));
  return met > 0 ? { size, chance: Math.min(MARGIN * counted, chance) } : pseudoObservation;
}

/** Drops those that are both smaller and rarer than another. */
function undominated(pseudoObservations: PseudoObservation[]): PseudoObservation[] {
  const kept: PseudoObservation[] = [];
  for (const pseudoObservation of pseudoObservations.toSorted(
    (a, b) => b.size - a.size || b.chance - a.chance,
  )) {
    if (pseudoObservation.size > 0 && pseudoObservation.chance > (kept.at(-1)?.chance ?? 0))
      kept.push(pseudoObservation);
  }
  return kept;
}

/**
 * A narrow window or spike lies where a comparison turns, or where something that is squared passes 0.
 * Bisection between probe paths on either side closes in on each such place, and notes the values on the way.
 */
function besideSwitches(
  probes: ProbePaths,
  node: Node,
  places: Places,
): { value: number; chance: number }[] {
  const { graph, dimension } = probes.view;
  const parts = [...dependents([node], (part) => readsPosition(part) || readsTime(part))];
  const isSquare = (part: Node): boolean =>
    isOp(part, Op.Multiply) && part.args[0] === part.args[1];
  const margins = parts
    .flatMap((part) => (isSquare(part) ? part.args[0] : (marginOf(graph, part) ?? [])))
    .filter(({ size }) => size <= MOST_MARGINS)
    .flatMap((margin) => range(margin.size).map((k) => graph.slice(margin, k)))
    .slice(0, MOST_MARGINS);
  if (margins.length === 0 || dimension > LARGEST_BISECTED_DIMENSION) return [];
  const evaluate = probes.evaluator([...margins, node]);
  const crossings = evaluate(places)
    .slice(0, -1)
    .flatMap((row, margin) => {
      const ends = [row.findIndex((value) => value < 0), row.findIndex((value) => value > 0)];
      const chance = Math.min(
        chanceOf(row, (value) => value < 0),
        chanceOf(row, (value) => value > 0),
      );
      return ends.includes(-1) ? [] : [{ margin, ends, chance }];
    });
  if (crossings.length === 0) return [];

  const sides = [0, 1].map((side) => crossings.map(({ ends }) => ends[side]));
  const [below, above] = sides.map((indices) => pick(places, indices));
  const between = (shares: Float64Array): Places => {
    const mix = (low: Float64Array, high: Float64Array): Float64Array =>
      low.map((value, k) => value + shares[k] * (high[k] - value));
    return {
      remaining: mix(below.remaining, above.remaining),
      x: below.x.map((row, k) => mix(row, above.x[k])),
    };
  };
  let shares = new Float64Array(crossings.length).fill(0.5);
  const visits = range(BISECTIONS).map((turn) => {
    const visited = shares;
    const rows = evaluate(between(visited));
    shares = visited.map(
      (share, k) => share + (rows[crossings[k].margin][k] < 0 ? 0.25 : -0.25) / (1 << turn),
    );
    return { visited, values: rows[margins.length] };
  });
  // The probe paths lie a spread or two apart, so paths end this near to the crossing about this often.
  return visits.flatMap(({ visited, values }) =>
    crossings.map(({ chance }, k) => ({
      value: values[k],
      chance: chance * Math.min(1, 6 * Math.abs(visited[k] - shares[k])),
    })),
  );
}

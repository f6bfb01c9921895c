// Data in the region of influence that a run's paths may not reach, and that its guide does not account for.
import { type Places, evaluator } from "../expression/batch.js";
import { type Node, addUp, range, spreadOver } from "../expression/node.js";
import { average, finite } from "../statistics/plain.js";
import { THRESHOLDS } from "../thresholds.js";
import { exp } from "../wasm/scalar.js";
import { type Ray, type Region, placeOn } from "./influence.js";
import type { ProbePaths } from "./probes.js";
import { placeAt, placesAlong } from "./rays.js";

export interface FarData {
  /** In words. */
  place: string;
  /** The chance that a path gets that far. */
  chance: number;
  /** How much u may change by what lies there. */
  stake: number;
}

/** Every run sees data this many standard deviations away. */
const IN_SIGHT = 3;
/** A guide has accounted for data if its errors on the way there are below this share of them. */
const EXPLAINED = 0.1;
/** The places of a ray that are kept, and the times at which the way to each is looked at. */
const [KEPT, TIMES] = [8, 32];
/** A weight of e⁻³⁰ leaves nothing that an error bar could show. */
const LEAST_WEIGHT = -30;

/** What a guide leaves of g, and of the equation. */
export interface Leftovers {
  condition: Node;
  residual: Node;
}

export function farDataIn(
  region: Region,
  probes: ProbePaths,
  ends: Places,
  leftovers: Leftovers,
): FarData[] {
  const { view } = probes;
  let errorOnWay: ((place: Float64Array) => number) | undefined;
  return region.rays.flatMap((ray) => {
    const scores = standardScores(region, ray, ends);
    const edge = Math.max(scores.findIndex((z) => z > IN_SIGHT) - 1, 0);
    const found = range(scores.length).flatMap((at) => {
      const change = Math.abs(ray.data[at] - ray.data[edge]);
      if (!(scores[at] > IN_SIGHT && ray.weights[at] > LEAST_WEIGHT && change > 0)) return [];
      const chance = exp((-scores[at] * scores[at]) / 2);
      // What n paths miss is below 1/n of the weight, and their error is of the order 1/√n.
      const excess = exp(ray.weights[at]) - Math.sqrt(THRESHOLDS.treesInRun) * chance;
      return excess > 0 ? [{ at, chance, excess, change }] : [];
    });
    const ranked = found.toSorted((a, b) => b.excess * b.change - a.excess * a.change);
    return spreadOver(ranked.length, KEPT).flatMap((k) => {
      const { at, chance, excess, change } = ranked[k];
      const place = placeOn(region, ray, at);
      const error = view.guide ? (errorOnWay ??= errorsOf(probes, leftovers))(place) : Infinity;
      const sizes = ray.data.subarray(0, at + 1);
      if (error <= EXPLAINED * (Math.max(...sizes) - Math.min(...sizes))) return [];
      const stake = excess * Math.min(change, error);
      return [{ place: view.scope.describeAt(placeAt(place, 0), 0), chance, stake }];
    });
  });
}

/** How far beyond the ends of these paths each place of a ray lies, in their standard deviations. */
export function standardScores(
  { centre }: Region,
  { direction, distances, deviations }: Ray,
  ends: Places,
): Float64Array {
  const reached = finite(
    ends.remaining.map((_, path) =>
      addUp(direction, (entry, k) => entry * (ends.x[k][path] - centre[k])),
    ),
  ).toSorted();
  const deviationAt = (r: number): number => {
    const next = Math.max(
      distances.findIndex((distance) => distance >= r),
      1,
    );
    const share = (r - distances[next - 1]) / (distances[next] - distances[next - 1]);
    return deviations[next - 1] + share * (deviations[next] - deviations[next - 1]);
  };
  // Two quantiles on the ray's own side, at 0 and 1.28 standard deviations.
  const [middle, upper] = [0.5, 0.9].map((share) =>
    deviationAt(reached[Math.floor(share * reached.length)]),
  );
  return deviations.map((rho) => (1.28 * (rho - middle)) / (upper - middle));
}

/** The function gives |g − v| at a place, and ∫|R| dt on the straight way to it. */
function errorsOf(
  probes: ProbePaths,
  { condition, residual }: Leftovers,
): (place: Float64Array) => number {
  const { point, view } = probes;
  const [missesAt, residualsAt] = [evaluator([condition]), probes.evaluator([residual])];
  const shares = new Float64Array(TIMES + 1).map((_, k) => Math.min((k + 0.5) / TIMES, 1));
  const remaining = shares.map((share) => (1 - share) * view.maturity);
  return (place) => {
    const { x } = placesAlong(
      point,
      place.map((entry, k) => entry - point[k]),
      shares,
      0,
    );
    const way = { remaining, x: x.slice(0, point.length) };
    const [[misses], [residuals]] = [missesAt(way), residualsAt(way)];
    // A wall that moves may stand in the way before the end.
    const end = residuals.findIndex(Number.isNaN);
    return (
      Math.abs(misses[end < 0 ? TIMES : end] || 0) +
      view.maturity * average(finite(residuals.subarray(0, TIMES)).map(Math.abs))
    );
  };
}

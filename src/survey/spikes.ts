// A fit's residual may be large in a few tiny cells and steps, at a kink or a jump, and next to nothing
// elsewhere. No probe path meets those by chance, but the mesh says where they are.
import { type Places, pick } from "../expression/batch.js";
import { type Node, range, spreadOver } from "../expression/node.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import type { PseudoObservation } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import { type ProbePaths, type ProbeSet, joined } from "./probes.js";

/** A place along one direction of the mesh, and the length that it stands for. */
interface Station {
  at: number;
  width: number;
}

const EVEN_STATIONS = 16;
const MOST_NARROWS = 4;
/** In cells, from the start of the narrowest. */
const AROUND_NARROWS = [-0.7, 0.2, 0.75, 1.3];
const BISECTIONS = 22;
/** Probe paths that tell where paths are at one time. */
const NEIGHBOURS = 32;
/** The stations are too few to find the very largest value. */
const MARGIN = 1.5;

/** `span` is the time over which a path draws one value of the residual. */
export function spikesOf(
  probes: ProbePaths,
  residual: Node,
  probeSets: ProbeSet[],
  span: number,
): PseudoObservation[] {
  const { guide, maturity } = probes.view;
  if (!guide?.mesh) return [];
  const { times, axes } = guide.mesh;
  const moments = stationsAlong(times, 0, maturity);
  const evaluate = probes.evaluator([residual]);
  const reached = joined(probeSets.flatMap(({ ends, along }) => [ends, along]));
  const pseudoObservations = axes.flatMap(({ feature: axis, breaks }) => {
    const { stations, places } = crossing(probes, axis, breaks, reached);
    const indices = moments.flatMap(() => range(stations.length));
    const repeated = pick(places, indices);
    const remaining = repeated.remaining.map(
      (_, at) => moments[Math.floor(at / stations.length)].at,
    );
    const [values] = stations.length > 0 ? evaluate({ ...repeated, remaining }) : [];
    const [along] = probes.evaluator([axis])(probeSets[0].along);
    return moments.flatMap((moment, row) => {
      const middle = Math.round((along.length * moment.at) / maturity);
      const near = finite(
        along.subarray(Math.max(middle - NEIGHBOURS / 2, 0), middle + NEIGHBOURS / 2),
      );
      const [mean, spread] = [average(near), deviationOf(near)];
      // Draws crowd toward the maturity, and weigh less there.
      const weight = Math.min(span, 2 * Math.sqrt(moment.at * span));
      return stations.map(({ at, width }, column) => {
        const scale = Math.max(1.2 * spread, width);
        const z = (at - mean) / scale;
        return {
          size: MARGIN * weight * Math.abs(values[row * stations.length + column]),
          chance: ((0.5 * width) / scale) * exp((-z * z) / 2) * (moment.width / weight),
        };
      });
    });
  });
  return accumulated(
    pseudoObservations.filter(({ size, chance }) => size < Infinity && chance > 0),
  );
}

/** One for each factor of 2 in size, with the chance of all that are as large. */
function accumulated(pseudoObservations: PseudoObservation[]): PseudoObservation[] {
  const kept: PseudoObservation[] = [];
  let chance = 0;
  for (const pseudoObservation of pseudoObservations.toSorted((a, b) => b.size - a.size)) {
    chance = Math.min(chance + pseudoObservation.chance, 1);
    const last = kept.at(-1);
    if (last && 2 * pseudoObservation.size > last.size) last.chance = chance;
    else if (last?.chance !== 1) kept.push({ size: pseudoObservation.size, chance });
  }
  return kept;
}

/** Some in every so many cells, and some around those that are narrower than their neighbours. */
function stationsAlong(breaks: Float64Array, low: number, high: number): Station[] {
  const widthOf = (cell: number): number => breaks[cell + 1] - breaks[cell];
  const cells = range(breaks.length - 1).filter(
    (cell) => breaks[cell + 1] > low && breaks[cell] < high,
  );
  const stationAt = (place: number, count: number): Station => {
    const cell = Math.min(Math.max(Math.floor(place), 0), breaks.length - 2);
    const share = place - Math.floor(place);
    return { at: breaks[cell] + share * widthOf(cell), width: count * widthOf(cell) };
  };
  const even = spreadOver(cells.length, EVEN_STATIONS).map((k, _, all) =>
    stationAt(cells[k] + ((0.3 + 0.618 * k) % 1), cells.length / all.length),
  );
  const narrows = cells
    .filter((cell) => !(widthOf(cell - 1) <= widthOf(cell)) && !(widthOf(cell + 1) < widthOf(cell)))
    .toSorted((a, b) => widthOf(a) - widthOf(b))
    .slice(0, MOST_NARROWS);
  const beside = narrows.flatMap((cell) =>
    AROUND_NARROWS.map((offset) => stationAt(cell + offset, 1)),
  );
  return [...even, ...beside].filter(({ at }) => at > low && at < high);
}

/** Places on the way from the probe path with the lowest value of the feature to that with the highest. */
function crossing(
  probes: ProbePaths,
  axis: Node,
  breaks: Float64Array,
  reached: Places,
): { stations: Station[]; places: Places } {
  const evaluate = probes.evaluator([axis]);
  const [values] = evaluate(reached);
  const sorted = finite(values).toSorted();
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const stations = stationsAlong(breaks, low, high);
  const [from, to] = [low, high].map((value) => values.indexOf(value));
  const between = (shares: Float64Array): Places => ({
    remaining: shares,
    x: reached.x.map((row) => shares.map((share) => row[from] + share * (row[to] - row[from]))),
  });
  let shares = new Float64Array(stations.length).fill(0.5);
  for (const turn of stations.length > 0 ? range(BISECTIONS) : []) {
    const [met] = evaluate(between(shares));
    shares = shares.map(
      (share, k) => share + (met[k] < stations[k].at ? 0.25 : -0.25) / (1 << turn),
    );
  }
  return { stations, places: between(shares) };
}

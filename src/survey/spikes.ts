// A fit's residual may be large in a few tiny cells and steps, at a kink or a jump, and next to nothing
// elsewhere. No scout meets those by chance, but the mesh says where they are.
import { type Places, pick } from "../expression/batch.js";
import { type Node, range, spreadOver } from "../expression/node.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import type { Surprise } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import { type Party, type Scouts, joined } from "./scouts.js";

/** A place along one direction of the mesh, and the length that it stands for. */
interface Probe {
  at: number;
  width: number;
}

const EVEN_PROBES = 16;
const MOST_NARROWS = 4;
/** In cells, from the start of the narrowest. */
const AROUND_NARROWS = [-0.7, 0.2, 0.75, 1.3];
const BISECTIONS = 22;
/** Scouts that tell where paths are at one time. */
const NEIGHBOURS = 32;
/** The probes are too few to find the very largest value. */
const MARGIN = 1.5;

/** `span` is the time over which a path draws one value of the residual. */
export function spikesOf(
  scouts: Scouts,
  residual: Node,
  parties: Party[],
  span: number,
): Surprise[] {
  const { guide, maturity } = scouts.view;
  if (!guide?.mesh) return [];
  const { times, axes } = guide.mesh;
  const moments = probesAlong(times, 0, maturity);
  const evaluate = scouts.evaluator([residual]);
  const reached = joined(parties.flatMap(({ ends, along }) => [ends, along]));
  const surprises = axes.flatMap(({ feature: axis, breaks }) => {
    const { probes, places } = crossing(scouts, axis, breaks, reached);
    const repeated = pick(
      places,
      moments.flatMap(() => range(probes.length)),
    );
    const remaining = repeated.remaining.map((_, at) => moments[Math.floor(at / probes.length)].at);
    const [values] = probes.length > 0 ? evaluate({ ...repeated, remaining }) : [];
    const [along] = scouts.evaluator([axis])(parties[0].along);
    return moments.flatMap((moment, row) => {
      const middle = Math.round((along.length * moment.at) / maturity);
      const near = finite(
        along.subarray(Math.max(middle - NEIGHBOURS / 2, 0), middle + NEIGHBOURS / 2),
      );
      const [mean, spread] = [average(near), deviationOf(near)];
      // Draws crowd toward the maturity, and weigh less there.
      const weight = Math.min(span, 2 * Math.sqrt(moment.at * span));
      return probes.map(({ at, width }, column) => {
        const scale = Math.max(1.2 * spread, width);
        const z = (at - mean) / scale;
        return {
          size: MARGIN * weight * Math.abs(values[row * probes.length + column]),
          chance: ((0.5 * width) / scale) * exp((-z * z) / 2) * (moment.width / weight),
        };
      });
    });
  });
  return accumulated(surprises.filter(({ size, chance }) => size < Infinity && chance > 0));
}

/** One for each factor of 2 in size, with the chance of all that are as large. */
function accumulated(surprises: Surprise[]): Surprise[] {
  const kept: Surprise[] = [];
  let chance = 0;
  for (const surprise of surprises.toSorted((a, b) => b.size - a.size)) {
    chance = Math.min(chance + surprise.chance, 1);
    const last = kept.at(-1);
    if (last && 2 * surprise.size > last.size) last.chance = chance;
    else if (last?.chance !== 1) kept.push({ size: surprise.size, chance });
  }
  return kept;
}

/** Some in every so many cells, and some around those that are narrower than their neighbours. */
function probesAlong(breaks: Float64Array, low: number, high: number): Probe[] {
  const widthOf = (cell: number): number => breaks[cell + 1] - breaks[cell];
  const cells = range(breaks.length - 1).filter(
    (cell) => breaks[cell + 1] > low && breaks[cell] < high,
  );
  const probeAt = (place: number, count: number): Probe => {
    const cell = Math.min(Math.max(Math.floor(place), 0), breaks.length - 2);
    const share = place - Math.floor(place);
    return { at: breaks[cell] + share * widthOf(cell), width: count * widthOf(cell) };
  };
  const even = spreadOver(cells.length, EVEN_PROBES).map((k, _, all) =>
    probeAt(cells[k] + ((0.3 + 0.618 * k) % 1), cells.length / all.length),
  );
  const narrows = cells
    .filter((cell) => !(widthOf(cell - 1) <= widthOf(cell)) && !(widthOf(cell + 1) < widthOf(cell)))
    .toSorted((a, b) => widthOf(a) - widthOf(b))
    .slice(0, MOST_NARROWS);
  const beside = narrows.flatMap((cell) =>
    AROUND_NARROWS.map((offset) => probeAt(cell + offset, 1)),
  );
  return [...even, ...beside].filter(({ at }) => at > low && at < high);
}

/** Places on the way from the scout with the lowest value of the feature to that with the highest. */
function crossing(
  scouts: Scouts,
  axis: Node,
  breaks: Float64Array,
  reached: Places,
): { probes: Probe[]; places: Places } {
  const evaluate = scouts.evaluator([axis]);
  const [values] = evaluate(reached);
  const sorted = finite(values).toSorted();
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  const probes = probesAlong(breaks, low, high);
  const [from, to] = [low, high].map((value) => values.indexOf(value));
  const between = (shares: Float64Array): Places => ({
    remaining: shares,
    x: reached.x.map((row) => shares.map((share) => row[from] + share * (row[to] - row[from]))),
  });
  let shares = new Float64Array(probes.length).fill(0.5);
  for (const turn of probes.length > 0 ? range(BISECTIONS) : []) {
    const [met] = evaluate(between(shares));
    shares = shares.map((share, k) => share + (met[k] < probes[k].at ? 0.25 : -0.25) / (1 << turn));
  }
  return { probes, places: between(shares) };
}

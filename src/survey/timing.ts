// A step takes its coefficients at a random time within it. If they have a burst much shorter than the
// step, nearly all paths miss it and a few get far too much, which probe paths are too few to show.
import { addUp, range } from "../expression/node.js";
import { dependsOn, readsTime } from "../expression/shape.js";
import { type Cell, cellInterpolation, cellsOf } from "../process/diffusions/time-cells.js";
import { movedTo } from "../process/move.js";
import type { Process } from "../process/process.js";

/** The noise of those times may be this share of the variance, the way or the discount that a path has. */
const TOLERATED = 0.15;
const LARGEST_DIMENSION = 1000;

/** The function tells whether a step is short enough for the coefficients at these places. */
export function timingTest(
  process: Process,
  places: Float64Array[],
  movesExactly: boolean,
): (step: number) => boolean {
  const { graph, dimension, diffusion, discountRate = graph.zero } = process;
  const variance = graph.multiply(graph.square(diffusion.scale), diffusion.mixer.variances(graph));
  const rates = [movesExactly ? graph.zero : variance, movesExactly ? graph.zero : diffusion.drift];
  const coefficients = [...rates.map((node) => graph.broadcast(node, dimension)), discountRate];
  const isCall = ({ kind }: { kind: string }): boolean => kind === "call";
  const isKnown = dimension <= LARGEST_DIMENSION && !dependsOn(coefficients, isCall);
  if (!isKnown || !dependsOn(coefficients, readsTime)) return () => true;

  const profiles = places.flatMap((x) => {
    const there = coefficients.map((node) => movedTo(process, node, graph.constant(x)));
    const cells = cellsOf(process, there, () => 0);
    return cells ? [range(2 * dimension + 1).map((row) => profileOf(cells, row))] : [];
  });
  return (step) =>
    profiles.every((rows) => {
      const totals = rows.map((profile) =>
        addUp(profile, ({ value, weight }) => weight * Math.abs(value)),
      );
      const scaleOf = (row: number): number =>
        row === 2 * dimension
          ? Math.max(totals[row], 1)
          : totals[row] + (row < dimension ? 0 : Math.sqrt(totals[row - dimension]));
      return rows.every((profile, row) => noiseOf(profile, step) <= TOLERATED * scaleOf(row));
    });
}

/** A coefficient as a staircase, with a stair for each node of each cell. */
type Profile = { from: number; weight: number; value: number; before: number }[];

function profileOf(cells: Cell[], row: number): Profile {
  // Chebyshev's nodes crowd toward the ends.
  const widths = cellInterpolation().nodes.map((node) => Math.sqrt(1 - node * node));
  const total = widths.reduce((sum, width) => sum + width);
  let [time, integral] = [0, 0];
  return cells.flatMap(({ from, to, samples }) =>
    Array.from(samples[row], (value, k) => {
      const weight = (widths[k] * (to - from)) / total;
      const stair = { from: time, weight, value, before: integral };
      time += stair.weight;
      integral += stair.weight * value;
      return stair;
    }),
  );
}

/** The standard deviation of a coefficient's integral, if each step takes it at one random time. */
function noiseOf(profile: Profile, step: number): number {
  const last = profile[profile.length - 1];
  /** For times that never fall. */
  const integrator =
    (at = 0) =>
    (time: number): number => {
      while (at + 1 < profile.length && profile[at + 1].from <= time) at++;
      return profile[at].before + profile[at].value * (time - profile[at].from);
    };
  const [upToStart, upToEnd] = [integrator(), integrator()];
  let variance = 0;
  for (const { from, weight, value } of profile) {
    const start = Math.max(Math.min(from + (weight - step) / 2, last.from + last.weight - step), 0);
    const excess = value - (upToEnd(start + step) - upToStart(start)) / step;
    variance += step * weight * excess * excess;
  }
  return Math.sqrt(variance);
}

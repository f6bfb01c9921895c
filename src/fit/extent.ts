// The range of a feature that a fit must cover, and how much each part of it matters at each time.
import { evaluator } from "../expression/batch.js";
import { addUp, range } from "../expression/node.js";
import type { Equation } from "../problem/pde.js";
import { isRegular } from "../process/diffusions/classify.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { power } from "../wasm/scalar.js";
import { type Feature, named } from "./features.js";
import type { Paths } from "./paths.js";
import type { Representatives } from "./representatives.js";
import { type Edges, edgesOf } from "./walls.js";

/** The means of the paths from all points lie between `low` and `high`. */
export interface Band {
  low: number;
  high: number;
  spread: number;
}

export interface Extent {
  feature: Feature;
  ends: [low: number, high: number];
  /** The walls at those ends. */
  edges: Edges;
  /** For each of `PERIODS` equal spans of the remaining time, and for all of it. */
  bands: Band[];
  whole: Band;
}

export const PERIODS = 8;
/** In standard deviations. The residual beyond the ends is large, so no run must meet it. */
const REACH = 8;
/** A feature that spans this factor is fitted in its logarithm. Wealth that f steers often has a pole at 0. */
const WIDE_RATIO = { regular: 1000, steered: 10 };
/** An end is sought among this many evenly spaced goals, and then among as many in one gap. */
const GOALS = 24;

/** Nothing if the feature is not finite along the paths. */
export async function extentOf(
  equation: Equation,
  feature: Feature,
  paths: Paths,
  representatives: Representatives,
): Promise<Extent | undefined> {
  const { graph } = equation;
  const evaluate = evaluator([feature.node]);
  const seen = finite(evaluate(paths.outermost)[0]).toSorted();
  const [least, most] = [seen[0], seen[seen.length - 1]];
  const [logarithm] =
    least > 0 && most > WIDE_RATIO[isRegular(equation) ? "regular" : "steered"] * least
      ? named(equation, graph.log(feature.node))
      : [];
  if (logarithm && !feature.text.startsWith("log("))
    return extentOf(equation, logarithm, paths, representatives);

  const samples = paths.ordinary.map(({ ends, along }) => {
    const [[atEnds], [values]] = [evaluate(ends), evaluate(along)];
    const size = values.length / PERIODS;
    // Neighbouring periods overlap, since each has few probe paths.
    return range(PERIODS).map((period) => {
      const own = values.subarray(Math.max(period - 1, 0) * size, (period + 2) * size);
      return finite(period > 0 ? own : Float64Array.of(...own, ...atEnds));
    });
  });
  const unit = 1e-6 * Math.max(most - least, Math.abs(most));
  const stillness = most - least > unit ? 0 : Math.max(Math.abs(most), 1) / (2 * REACH);
  const bands = range(PERIODS).map((period) =>
    union(
      samples.map((periods) => {
        const mean = average(periods[period]);
        return {
          low: mean,
          high: mean,
          spread: Math.max(deviationOf(periods[period]), unit, stillness),
        };
      }),
    ),
  );
  const whole = union(bands);
  if (!Number.isFinite(whole.high - whole.low + whole.spread + most - least)) return undefined;

  const reach = async (from: number, to: number, rounds = 2): Promise<number> => {
    const goals = new Float64Array(GOALS).map((_, k) => from + ((to - from) * (k + 1)) / GOALS);
    const places = await representatives.at([feature.node], [goals], 1);
    const [reached] = evaluate(places);
    const missed = representatives
      .arePossible(places)
      .findIndex((is, k) => !(is && Math.abs(reached[k] - goals[k]) < 1e-6 * whole.spread));
    if (missed < 0) return to;
    const last = goals[missed - 1] ?? from;
    return rounds > 1 ? reach(last, goals[missed], rounds - 1) : last;
  };
  const [low, high] = [whole.low - REACH * whole.spread, whole.high + REACH * whole.spread];
  const edges = edgesOf(equation, feature.node, representatives.starts);
  const ends: Extent["ends"] = [
    edges[0]?.level ?? (low < least ? await reach(least, low) : least),
    edges[1]?.level ?? (high > most ? await reach(most, high) : most),
  ];
  return ends[1] > ends[0] ? { feature, ends, edges, bands, whole } : undefined;
}

/** Whether these paths come much nearer to an end than those for which it was chosen. */
export function isLeftBy({ feature, whole }: Extent, { ordinary }: Paths): boolean {
  return ordinary.some(({ ends }) => {
    const values = finite(evaluator([feature.node])(ends)[0]);
    const reach =
      distanceFrom(whole, average(values)) + (REACH * deviationOf(values)) / whole.spread;
    return reach > 1.2 * REACH;
  });
}

function union(bands: Band[]): Band {
  return {
    low: Math.min(...bands.map(({ low }) => low)),
    high: Math.max(...bands.map(({ high }) => high)),
    spread: Math.max(...bands.map(({ spread }) => spread)),
  };
}

/** In standard deviations. */
export function distanceFrom({ low, high, spread }: Band, at: number): number {
  return Math.max(low - at, at - high, 0) / spread;
}

/** The share of the paths near each node. The tails are heavier than normal, since real ones may be. */
export function sharesOf(band: Band, nodes: Float64Array): Float64Array {
  const masses = nodes.map((at, k) => {
    const [before, after] = [nodes[k - 1] ?? at, nodes[k + 1] ?? at];
    // A band that is narrower than the cells must not fall between two nodes.
    const z = distanceFrom({ ...band, spread: Math.max(band.spread, (after - before) / 4) }, at);
    return (after - before) * power(1 + (z * z) / 20, -10);
  });
  const total = addUp(masses);
  return masses.map((mass) => mass / total);
}

// Affine diffusions in which each coordinate's drift reads that coordinate alone. A move costs d.
import type { Rows } from "../../expression/batch.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, range } from "../../expression/node.js";
import { kickOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import type { Affine } from "./affine.js";
import { flowOf } from "./flow.js";
import { Chart, type Transition, atBothEnds } from "./gaussian.js";
import { identityInverse } from "./mixer.js";
import { cellsOf } from "./time-cells.js";

/** y' = decay·y + mean + deviation·MZ */
type Law = (process: Process) => { decay: Node; mean: Node; deviation: Node };

/** What is known of the coefficients: a row for each entry, or one for all, with a column for each time. */
interface Sampled {
  slopes: Rows;
  scales: Rows;
  law: Law;
}

/** A variance is a difference of two from the table, so below this share of those it is rounding. */
const ROUNDING = 1e-14;

export function diagonalTransition(process: Process, affine: Affine): Transition | undefined {
  const { graph, dimension, diffusion } = process;
  const { diagonal, intercept, scale, isLog, rate } = affine;
  if (!diagonal || !diffusion.mixer.isConstant) return undefined;
  const sampled =
    diagonal.values && intercept.values && scale.values
      ? steady(diagonal.values, intercept.values, scale.values)
      : varying(process, [diagonal, intercept, scale]);
  if (!sampled || !(diffusion.mixer.isIdentity || keepsCorrelation(sampled))) return undefined;

  const { slopes, scales, law } = sampled;
  const isRead = isLog.map((_, k) =>
    Number(slopes[k % slopes.length].some((slope) => slope !== 0)),
  );
  const chart = new Chart(isLog, isRead);
  const rateCells =
    rate && isAll(rate.slopes, 0) ? cellsOf(process, [rate.intercept], () => 0) : undefined;
  const accrued = rateCells && flowOf(rateCells, Float64Array.of(0), (rates) => rates);
  return {
    get isRegular() {
      return this.isRegularInTheEnd && scales.every((row) => !row.includes(0));
    },
    get isRegularInTheEnd() {
      return (
        diffusion.mixer.inverse(graph) !== undefined && scales.every((row) => row.some(Boolean))
      );
    },
    discounts: accrued !== undefined,
    step(planned, draws) {
      const { add, multiply } = planned.graph;
      const { decay, mean, deviation } = law(planned);
      const kick = kickOf(planned, draws, (z) =>
        multiply(deviation, diffusion.mixer.mix(planned.graph, z)),
      );
      const next = add(add(multiply(decay, chart.coordinates(planned)), mean), kick);
      return {
        position: chart.position(planned, next),
        logDiscount: accrued && planned.graph.subtract(...atBothEnds(planned, accrued)),
      };
    },
    weight(planned) {
      const { decay, deviation } = law(planned);
      const { slope, bend } = chart.slopes(planned);
      const { graph: own } = planned;
      const inverse = diffusion.mixer.inverse(own) ?? identityInverse(own, dimension);
      const inverseScale = own.multiply(own.divide(decay, deviation), slope);
      return { ...inverse, inverseScale, bend, root: own.one, square: own.one };
    },
  };
}

/** Over a move, correlations stay those of the noise only if all coordinates weigh its times alike. */
function keepsCorrelation({ slopes, scales }: Sampled): boolean {
  const [first = [], ...others] = scales.filter((row) => row.some((scale) => scale !== 0));
  const at = first.findIndex((scale) => scale !== 0);
  const isLike = (row: Float64Array): boolean =>
    row.every(
      (scale, k) =>
        Math.abs(scale * first[at] - first[k] * row[at]) <= 1e-12 * Math.abs(scale * first[at]),
    );
  return (
    others.every(isLike) && slopes.every((row) => row.every((slope, k) => slope === slopes[0][k]))
  );
}

/** (eᶻ − 1)/z, to 10⁻¹² near 0, where the quotient would cancel. */
function meanGrowth(graph: Graph, z: Node): Node {
  const { add, subtract, multiply, divide, select, less, one } = graph;
  const series = add(one, multiply(z, add(graph.number(0.5), graph.scale(z, 1 / 6))));
  const isSmall = less(graph.abs(z), graph.number(3e-4));
  return select(isSmall, series, divide(subtract(graph.exp(z), one), z));
}

function steady(slopes: Float64Array, intercepts: Float64Array, scales: Float64Array): Sampled {
  const law: Law = (process) => {
    const { graph } = process;
    const { step } = stepOf(process);
    const exponent = graph.multiply(step, graph.constant(slopes));
    const decay = graph.exp(exponent);
    const time = graph.multiply(step, meanGrowth(graph, exponent));
    const noisyTime = graph.multiply(time, graph.average([decay, graph.one]));
    return {
      decay,
      mean: graph.multiply(time, graph.constant(intercepts)),
      deviation: graph.multiply(graph.sqrt(noisyTime), graph.constant(scales)),
    };
  };
  const rowsOf = (values: Float64Array): Rows =>
    Array.from(values, (value) => Float64Array.of(value));
  return { slopes: rowsOf(slopes), scales: rowsOf(scales), law };
}

function varying(
  process: Process,
  coefficients: [slope: Node, intercept: Node, scale: Node],
): Sampled | undefined {
  const [slopes, intercepts, scales] = coefficients.map(({ size }) => size);
  const fastest = (samples: Rows): number =>
    samples.slice(0, slopes).reduce((most, row) => Math.max(most, ...row.map(Math.abs)), 0);
  const cells = cellsOf(process, coefficients, fastest);
  if (!cells) return undefined;

  // The state is ∫A, then M, then V.
  const [means, variances] = [Math.max(slopes, intercepts), Math.max(slopes, scales)];
  const table = flowOf(cells, new Float64Array(slopes + means + variances), (at, state) =>
    state.map((value, row) => {
      if (row < slopes) return at[row];
      const k = row - slopes - (row < slopes + means ? 0 : means);
      if (row < slopes + means) return at[k % slopes] * value + at[slopes + (k % intercepts)];
      const scale = at[slopes + intercepts + (k % scales)];
      return 2 * at[k % slopes] * value + scale * scale;
    }),
  );
  const rowsFrom = (first: number, count: number): Rows =>
    range(count).map((k) =>
      Float64Array.from(cells.flatMap(({ samples }) => [...samples[first + k]])),
    );
  const sampled = { slopes: rowsFrom(0, slopes), scales: rowsFrom(slopes + intercepts, scales) };
  const signs = Float64Array.from(sampled.scales, (row) =>
    Math.sign(row.find((scale) => scale !== 0) ?? 0),
  );
  const reverts = sampled.slopes.some((row) => row.some((slope) => slope !== 0));

  const law: Law = (planned) => {
    const { graph } = planned;
    const ends = atBothEnds(planned, table);
    const rowsAt = (first: number, size: number): Node[] =>
      ends.map((end) => graph.slice(end, first, size));
    const gain = ([start, end]: Node[], kept: Node): Node =>
      graph.subtract(end, graph.multiply(kept, start));
    const decay = reverts ? graph.exp(gain(rowsAt(0, slopes), graph.one)) : graph.one;
    const totals = rowsAt(slopes + means, variances);
    const least = graph.add(graph.scale(graph.abs(totals[1]), ROUNDING), graph.number(1e-290));
    const variance = graph.max(gain(totals, graph.square(decay)), least);
    return {
      decay,
      mean: gain(rowsAt(slopes, means), decay),
      deviation: graph.multiply(graph.sqrt(variance), graph.vector(signs)),
    };
  };
  return { ...sampled, law };
}

// Finds a volatility that has a given covariance, in the form that the moves know best: each coordinate's
// own size, times a correlation that is constant if it can be.
import { Op } from "../../../assembly/protocol.js";
import { evaluator } from "../../expression/batch.js";
import { embed } from "../../expression/differentiate.js";
import { type Enclosure, enclose } from "../../expression/enclose.js";
import type { Graph } from "../../expression/graph.js";
import { cholesky } from "../../expression/linear-algebra.js";
import { type Node, isAll, lookUp, range, reachable } from "../../expression/node.js";
import { marginOf, readsTime } from "../../expression/shape.js";
import type { Frame } from "../process.js";
import { MOST_SEPARATE_COORDINATES, quotient, withRootsPaired } from "./factors.js";
import { type Mixer, identityMixer, matrixMixer } from "./mixer.js";

type Setting = Pick<Frame, "graph" | "dimension">;

export interface Noise {
  scale: Node;
  mixer: Mixer;
}

/** A correlation that varies is factorised at every step. */
const LARGEST_VARYING = 12;
const ROUNDING = 1e-12;
const PROBES = 64;
const FAR = 1e30;

function relativeTo(graph: Graph, variance: Node, x: Node): Node | undefined {
  const once = isAll(variance, 0) ? undefined : quotient(graph, variance, x);
  return once && quotient(graph, once, x);
}

function staysPositive(graph: Graph, node: Node): boolean {
  if (reachable([node]).some(({ kind }) => kind === "call")) return false;
  const given = (input: Node): Enclosure | undefined =>
    input.kind === "input"
      ? [graph.number(readsTime(input) ? 0 : -FAR), graph.number(FAR)]
      : undefined;
  const [least] = lookUp(enclose(graph, [node], given), node);
  return least.values?.every((value) => value > 0) ?? false;
}

/** A price keeps its factor x, so that it steps in log x. Nothing if the variance is plainly negative. */
function deviationOf(graph: Graph, typed: Node, x: Node): Node | undefined {
  const variance = withRootsPaired(graph, typed);
  const relative = relativeTo(graph, variance, x);
  const radicand = relative ?? variance;
  if (radicand.values?.some((value) => value < -ROUNDING)) return undefined;
  // A cut-off marks a volatility that may vanish, which rules out the moves that divide by it.
  const size = graph.sqrt(
    staysPositive(graph, radicand) ? radicand : graph.max(radicand, graph.zero),
  );
  return relative ? graph.multiply(x, size) : size;
}

function eachDeviation(setting: Setting, variances: Node[]): Node[] | undefined {
  const sizes = variances.flatMap(
    (variance, k) => deviationOf(setting.graph, variance, setting.graph.position(k)) ?? [],
  );
  return sizes.length === variances.length ? sizes : undefined;
}

/** For independent coordinates. */
export function deviationsOf(setting: Setting, variances: Node): Node | undefined {
  const { graph, dimension } = setting;
  const x = graph.position(0, dimension);
  const isWhole =
    variances.values || dimension > MOST_SEPARATE_COORDINATES || relativeTo(graph, variances, x);
  if (isWhole) return deviationOf(graph, variances, x);
  const entries = range(dimension).map((k) => graph.slice(variances, k));
  if (!entries.some((variance, k) => relativeTo(graph, variance, setting.graph.position(k))))
    return deviationOf(graph, variances, x);
  const sizes = eachDeviation(setting, entries);
  return sizes && graph.concat(sizes);
}

/** From the lower triangle of a covariance. Nothing if it has no root, or is too large. */
export function noiseOf(setting: Setting, covariance: Node[][]): Noise | undefined {
  const { graph, dimension } = setting;
  const variances = covariance.map((row, k) => row[k]);
  const sizes = eachDeviation(setting, variances);
  if (!sizes) return undefined;
  const scale = graph.concat(sizes);
  const quotients = covariance.map((row, i) =>
    row.slice(0, i).map((entry, j) => graph.divide(entry, graph.multiply(sizes[i], sizes[j]))),
  );
  if (quotients.flat().every((node) => isAll(node, 0)))
    return { scale, mixer: identityMixer(dimension) };
  const constants = constantsAmong(setting, covariance, quotients.flat());
  if (!constants)
    return dimension <= LARGEST_VARYING
      ? { scale, mixer: varyingMixer(setting, quotients) }
      : undefined;
  const factor = cholesky(
    new Float64Array(dimension * dimension).map((_, at) => {
      const [j, i] = [Math.floor(at / dimension), at % dimension].toSorted((a, b) => a - b);
      return i === j ? 1 : constants[(i * (i - 1)) / 2 + j];
    }),
  );
  if (!factor) return undefined;
  const rows = range(dimension).map((k) =>
    graph.constant(factor.slice(k * dimension, (k + 1) * dimension)),
  );
  return { scale, mixer: matrixMixer(graph, rows) };
}

/** A formula without kinks that has one value at scattered places has it everywhere. */
function constantsAmong(
  { graph, dimension }: Setting,
  covariance: Node[][],
  nodes: Node[],
): number[] | undefined {
  const parts = reachable(covariance.flat());
  if (
    parts.some(
      (part) =>
        part.kind === "call" || part.table || part.code === Op.Curve || marginOf(graph, part),
    )
  )
    return undefined;
  const scattered = (axis: number): Float64Array =>
    new Float64Array(PROBES).map((_, k) => {
      const share = ((k + 1) * (axis + 2) * 0.6180339887498949) % 1;
      return (k % 2 === 0 ? share : 2 * share - 1) * [0.1, 1, 10, 1000][(k >> 1) % 4];
    });
  const places = {
    remaining: scattered(dimension).map(Math.abs),
    x: range(dimension).map(scattered),
  };
  const constants = evaluator(nodes)(places).map((row) => {
    const values = row.filter(Number.isFinite);
    return values.length > PROBES / 8 &&
      values.every((value) => Math.abs(value - values[0]) < ROUNDING)
      ? values[0]
      : NaN;
  });
  return constants.some(Number.isNaN) ? undefined : constants;
}

/** Cholesky's method on the graph. A coordinate without noise is correlated with nothing. */
function varyingMixer({ graph, dimension }: Setting, correlations: Node[][]): Mixer {
  const tame = (node: Node): Node => graph.apply(Op.Within, node, graph.number(2));
  const factor: Node[][] = [];
  for (const entries of correlations) {
    const row: Node[] = [];
    const known = (other: Node[]): Node =>
      graph.total(row.map((entry, k) => graph.multiply(entry, other[k])));
    entries.forEach((entry, j) =>
      row.push(tame(graph.divide(graph.subtract(tame(entry), known(factor[j])), factor[j][j]))),
    );
    const rest = graph.complement(known(row));
    factor.push([...row, graph.sqrt(graph.max(rest, graph.zero))]);
  }
  return matrixMixer(
    graph,
    factor.map((row) => embed(graph, graph.concat(row), 0, dimension)),
  );
}

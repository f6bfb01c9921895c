// Moves terms of f that are linear in Du and D²u into the diffusion: b·Du adds b to the drift, and
// A : D²u adds 2A to the covariance.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { evaluator } from "../expression/batch.js";
import { derivativesOf, embed } from "../expression/differentiate.js";
import type { Graph } from "../expression/graph.js";
import { cholesky } from "../expression/linear-algebra.js";
import { DIAGONAL, type Node, isAll, range } from "../expression/node.js";
import { unitMatrix } from "../expression/value.js";
import {
  MOST_SEPARATE_COORDINATES,
  quotient,
  squareOf,
} from "../problem/diffusions/coordinates.js";
import { type Diffusion, classified } from "../problem/diffusions/diffusion.js";
import { matrixMixer } from "../problem/diffusions/mixer.js";
import { positionOf } from "../problem/diffusions/move.js";
import type { Model } from "../problem/model.js";

type Noise = Pick<Diffusion, "scale" | "mixer">;

/** A full covariance is factorised at every step if it varies, and once if it does not. */
const LARGEST_FULL = { varying: 12, constant: 100 };
/** A direction without diffusion may come out a little below 0. */
const ROUNDING = 1e-12;

/** `order` is the highest derivative whose terms it has taken. Those in D²u need a square root. */
export function diffusionWith(model: Model, linear: Node): { diffusion: Diffusion; order: 1 | 2 } {
  const { graph, diffusion } = model;
  const coefficients = [...derivativesOf(graph, linear, ({ kind }) => kind === "unknown")];
  const ofOrder = (order: number): [Node, Node][] =>
    coefficients.filter(([{ code }]) => code === order);
  const drift = graph.total([diffusion.drift, ...ofOrder(1).map(([, slope]) => slope)]);
  const byRow = new Map(ofOrder(2).map(([{ index }, row]) => [index, row]));
  const noise = byRow.size === 0 ? diffusion : noiseWith(model, byRow);
  const { scale, mixer } = noise ?? diffusion;
  // A step in x could take wealth below 0, where its utility is not defined.
  const asPrices = signKeepersOf(model, byRow.size > 0 && noise !== undefined);
  const nodes = [...ofOrder(1), ...(noise ? ofOrder(2) : [])].map(([, node]) => node);
  const sources = [...diffusion.sources, { field: "nonlinearity", nodes }];
  return {
    diffusion: classified(
      model,
      { drift: asPrices(drift), scale: asPrices(scale), mixer, sources },
      true,
    ),
    order: noise ? 2 : 1,
  };
}

/** The function makes x a factor of each entry whose coordinate must keep its sign for g to be defined. */
function signKeepersOf(model: Model, hasNewNoise: boolean): (coefficient: Node) => Node {
  const { graph, dimension, condition, point, scope } = model;
  if (!hasNewNoise || dimension > MOST_SEPARATE_COORDINATES) return (node) => node;
  const x = range(dimension).map((k) =>
    new Float64Array(2 * dimension).map((_, at) => point[k] * (at >> 1 === k ? -(at & 1) : 1)),
  );
  const [values] = evaluator([condition], scope)({ remaining: new Float64Array(2 * dimension), x });
  const keeps = (k: number): boolean =>
    point[k] !== 0 && !Number.isFinite(values[2 * k] + values[2 * k + 1]);
  if (!range(dimension).some(keeps)) return (node) => node;
  return (node) =>
    graph.concat(
      range(dimension).map((k) => {
        const [entry, own] = [graph.slice(node, k), coordinate(model, k)];
        return keeps(k) && !quotient(graph, entry, own)
          ? graph.multiply(own, graph.divide(entry, own))
          : entry;
      }),
    );
}

function noiseWith(model: Model, byRow: Map<number, Node>): Noise | undefined {
  const { graph, dimension, diffusion } = model;
  const { scale, mixer } = diffusion;
  const rows = [...byRow.keys()].filter((row) => row !== DIAGONAL);
  if (rows.length > LARGEST_FULL.constant) return undefined;
  const entry = (row: number, column: number): Node =>
    graph.slice(byRow.get(row) ?? graph.number(0), column);
  const isDiagonal = rows.every((row) =>
    range(dimension).every((column) => column === row || isAll(entry(row, column), 0)),
  );
  if (isDiagonal && mixer.isIdentity) {
    const diagonal = graph.total([
      byRow.get(DIAGONAL) ?? graph.number(0),
      ...rows.map((row) => embed(graph, entry(row, row), row, dimension)),
    ]);
    const root = rootOf(model, graph.add(squareOf(graph, scale), graph.scale(diagonal, 2)));
    return root && { scale: root, mixer };
  }
  if (dimension > LARGEST_FULL.constant) return undefined;
  const unit = unitMatrix(graph, dimension);
  const covariance = range(dimension).map((i) => {
    const correlations = mixer.covary(unit.row(i));
    return range(i + 1).map((j) =>
      graph.total([
        graph.multiply(
          i === j
            ? squareOf(graph, graph.slice(scale, i))
            : graph.multiply(graph.slice(scale, i), graph.slice(scale, j)),
          graph.slice(correlations, j),
        ),
        entry(i, j),
        entry(j, i),
        i === j ? graph.scale(entry(DIAGONAL, i), 2) : graph.number(0),
      ]),
    );
  });
  return factorised(model, covariance);
}

function coordinate({ graph }: Model, k: number): Node {
  return graph.input(Space.Position, k, 1, Level.Point);
}

function over(graph: Graph, node: Node, first: Node, second: Node): Node | undefined {
  const once = quotient(graph, node, first);
  return once && quotient(graph, once, second);
}

/** A price keeps its factor x, so that it steps in log x. Nothing if a variance is plainly negative. */
function rootOf(model: Model, variances: Node): Node | undefined {
  const { graph, dimension } = model;
  const root = (variance: Node, x: Node): Node | undefined => {
    const relative = over(graph, variance, x, x);
    const radicand = relative ?? variance;
    if (radicand.values?.some((value) => value < -ROUNDING)) return undefined;
    const size = graph.apply(Op.Sqrt, graph.apply(Op.Max, radicand, graph.number(0)));
    return relative ? graph.multiply(x, size) : size;
  };
  const x = positionOf(model);
  if (dimension > MOST_SEPARATE_COORDINATES || over(graph, variances, x, x))
    return root(variances, x);
  const entries = range(dimension).map((k) => [graph.slice(variances, k), coordinate(model, k)]);
  if (!entries.some(([variance, own]) => !isAll(variance, 0) && over(graph, variance, own, own)))
    return root(variances, x);
  const roots = entries.flatMap(([variance, own]) => root(variance, own) ?? []);
  return roots.length === dimension ? graph.concat(roots) : undefined;
}

/** From the lower triangle of a covariance. */
function factorised(model: Model, covariance: Node[][]): Noise | undefined {
  const { graph, dimension } = model;
  const relative = covariance.map((row, i) =>
    row.flatMap((entry, j) => over(graph, entry, coordinate(model, i), coordinate(model, j)) ?? []),
  );
  const isRelative = relative.every((row, i) => row.length === i + 1);
  const lower = isRelative ? relative : covariance;
  const scale = isRelative ? positionOf(model) : graph.number(1);
  if (lower.flat().every(({ values }) => values)) {
    const factor = cholesky(
      new Float64Array(dimension * dimension).map((_, at) => {
        const [i, j] = [Math.floor(at / dimension), at % dimension];
        return lower[Math.max(i, j)][Math.min(i, j)].values?.[0] ?? NaN;
      }),
    );
    const rowOf = (k: number): Node =>
      graph.constant(factor?.slice(k * dimension, (k + 1) * dimension) ?? new Float64Array());
    return factor && { scale, mixer: matrixMixer(graph, range(dimension).map(rowOf)) };
  }
  if (dimension > LARGEST_FULL.varying) return undefined;
  const zero = graph.number(0);
  const factor: Node[][] = [];
  for (const entries of lower) {
    const row: Node[] = [];
    factor.push(row);
    entries.forEach((entry, j) => {
      const known = graph.total(range(j).map((k) => graph.multiply(row[k], factor[j][k])));
      const rest = graph.subtract(entry, known);
      row[j] =
        factor[j] === row
          ? graph.apply(Op.Sqrt, graph.apply(Op.Max, rest, zero))
          : graph.select(factor[j][j], graph.divide(rest, factor[j][j]), zero);
    });
  }
  // Each coordinate's own size stays outside, so that a price or a variance is still known as one.
  const sizes = lower.map((row, k) => graph.apply(Op.Sqrt, graph.apply(Op.Max, row[k], zero)));
  const rows = factor.map((row, k) => {
    const entries = graph.apply(
      Op.Within,
      graph.divide(graph.concat(row), sizes[k]),
      graph.number(2),
    );
    return embed(graph, entries, 0, dimension);
  });
  return { scale: graph.multiply(scale, graph.concat(sizes)), mixer: matrixMixer(graph, rows) };
}

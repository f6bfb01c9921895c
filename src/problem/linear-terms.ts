// Moves terms of f that are linear in Du and D²u into the diffusion: b·Du adds b to the drift, and
// A : D²u adds 2A to the covariance.
import { evaluator } from "../expression/batch.js";
import { derivativesOf, embed } from "../expression/differentiate.js";
import { DIAGONAL, type Node, isAll, range } from "../expression/node.js";
import { unitMatrix } from "../expression/value.js";
import { classified } from "../process/diffusions/classify.js";
import { type Noise, deviationsOf, noiseOf } from "../process/diffusions/covariance.js";
import { MOST_SEPARATE_COORDINATES, quotient, squareOf } from "../process/diffusions/factors.js";
import type { Diffusion } from "../process/process.js";
import type { Equation } from "./pde.js";

/** Its d² entries are written out one by one. */
const LARGEST_FULL = 100;

/** `order` is the highest derivative whose terms it has taken. Those in D²u need a square root. */
export function diffusionWith(
  equation: Equation,
  linear: Node,
): { diffusion: Diffusion; order: 1 | 2 } {
  const { graph, diffusion } = equation;
  const coefficients = [...derivativesOf(graph, linear, ({ kind }) => kind === "unknown")];
  const ofOrder = (order: number): [Node, Node][] =>
    coefficients.filter(([{ code }]) => code === order);
  const drift = graph.total([diffusion.drift, ...ofOrder(1).map(([, slope]) => slope)]);
  const byRow = new Map(ofOrder(2).map(([{ index }, row]) => [index, row]));
  const noise = byRow.size === 0 ? diffusion : noiseWith(equation, byRow);
  const { scale, mixer } = noise ?? diffusion;
  // A step in x could take wealth below 0, where its utility is not defined.
  const asPrices = signKeepersOf(equation, byRow.size > 0 && noise !== undefined);
  const nodes = [...ofOrder(1), ...(noise ? ofOrder(2) : [])].map(([, node]) => node);
  const sources = [...diffusion.sources, { field: equation.nonlinearityField, nodes }];
  const general = { drift: asPrices(drift), scale: asPrices(scale), mixer, sources };
  return { diffusion: classified(equation, general, true), order: noise ? 2 : 1 };
}

/** The function makes x a factor of each entry whose coordinate must keep its sign for g to be defined. */
function signKeepersOf(equation: Equation, hasNewNoise: boolean): (coefficient: Node) => Node {
  const { graph, dimension, condition, point, scope } = equation;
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
        const [entry, own] = [graph.slice(node, k), graph.position(k)];
        return keeps(k) && !quotient(graph, entry, own)
          ? graph.multiply(own, graph.divide(entry, own))
          : entry;
      }),
    );
}

function noiseWith(equation: Equation, byRow: Map<number, Node>): Noise | undefined {
  const { graph, dimension, diffusion } = equation;
  const { scale, mixer } = diffusion;
  const rows = [...byRow.keys()].filter((row) => row !== DIAGONAL);
  if (rows.length > LARGEST_FULL) return undefined;
  const entry = (row: number, column: number): Node =>
    graph.slice(byRow.get(row) ?? graph.zero, column);
  const isDiagonal = rows.every((row) =>
    range(dimension).every((column) => column === row || isAll(entry(row, column), 0)),
  );
  if (isDiagonal && mixer.isIdentity) {
    const diagonal = graph.total([
      byRow.get(DIAGONAL) ?? graph.zero,
      ...rows.map((row) => embed(graph, entry(row, row), row, dimension)),
    ]);
    const root = deviationsOf(
      equation,
      graph.add(squareOf(graph, scale), graph.scale(diagonal, 2)),
    );
    return root && { scale: root, mixer };
  }
  if (dimension > LARGEST_FULL) return undefined;
  const unit = unitMatrix(graph, dimension);
  const covariance = range(dimension).map((i) => {
    const correlations = mixer.covary(graph, unit.row(i));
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
        i === j ? graph.scale(entry(DIAGONAL, i), 2) : graph.zero,
      ]),
    );
  });
  return noiseOf(equation, covariance);
}

// The first and second derivatives of a function of t and x, as nodes.
//
// Most functions see x through a few features, s₁ … sₘ: single coordinates, and sums over all of them.
// The Hessian is then Σ ∂ⱼ∂ₖv ∇sⱼ∇sₖᵀ plus a diagonal, so its trace with a covariance costs d and not d².
import { Op } from "../../assembly/protocol.js";
import { derivativesOf, embed, gradientOf } from "./differentiate.js";
import type { Graph } from "./graph.js";
import { type Node, isOp, range, reachable } from "./node.js";
import { dependents, isPosition, readsTime } from "./shape.js";
import { type Matrix, matrix, matrixOfRows } from "./value.js";

export interface Jet {
  value: Node;
  /** By the remaining time. */
  rate: Node;
  gradient: Node;
  /** The diagonal matrix of `diagonal`, plus a·bᵀ for each pair. */
  hessian: Matrix & { parts?: { diagonal: Node; pairs: [Node, Node][] } };
}

/** With more features than this, rows of the Hessian are cheaper than pairs of features. */
const MOST_FEATURES = 24;

/** A coordinate, or a sum whose term k depends on coordinate k alone. */
export function isFeature(node: Node, dimension: number): boolean {
  if (isPosition(node)) return node.size === 1;
  if (!isOp(node, Op.Sum) && !isOp(node, Op.Dot)) return false;
  const parts = [...dependents(node.args, isPosition)];
  return (
    parts.length > 0 &&
    parts.every(
      ({ kind, code, size }) =>
        size === dimension && (kind === "input" || (kind === "op" && code < Op.Sum)),
    )
  );
}

/** Nothing if the root also sees x in some other way. */
export function featuresOf(root: Node, dimension: number): Node[] | undefined {
  const features = new Set<Node>();
  const isLeaf = (node: Node): boolean => isFeature(node, dimension) && !!features.add(node);
  const seesMore = reachable([root], isLeaf).some(
    (node) => isPosition(node) && !features.has(node),
  );
  return seesMore ? undefined : [...features];
}

export function jetOf(graph: Graph, value: Node, dimension: number): Jet {
  const gradientBy = (node: Node): Node => gradientOf(graph, node, dimension, isPosition);
  const rate = graph.total([...derivativesOf(graph, value, readsTime).values()]);
  const gradient = gradientBy(value);
  const features = featuresOf(value, dimension);
  if (!features || features.length > MOST_FEATURES) {
    const rows = (): Node[] => range(dimension).map((k) => gradientBy(graph.slice(gradient, k)));
    const hessian = matrix(
      (index) => gradientBy(graph.slice(gradient, index)),
      () => matrixOfRows(graph, rows()).diagonal(),
    );
    return { value, rate, gradient, hessian };
  }

  const byFeatures = (node: Node): [Node, Node][] => [
    ...derivativesOf(graph, node, (part) => features.includes(part)),
  ];
  const slopes = byFeatures(value);
  const zeros = graph.broadcast(graph.number(0), dimension);
  // Entry k of a feature's gradient depends on coordinate k alone, so the gradient of their sum is its diagonal.
  const diagonal = graph.total([
    zeros,
    ...slopes.map(([feature, slope]) => graph.multiply(gradientBy(gradientBy(feature)), slope)),
  ]);
  const pairs = slopes.map(([feature, slope]): [Node, Node] => [
    gradientBy(feature),
    graph.total([
      zeros,
      ...byFeatures(slope).map(([other, curvature]) =>
        graph.multiply(gradientBy(other), curvature),
      ),
    ]),
  ]);
  const hessian = matrix(
    (index) =>
      graph.total([
        embed(graph, graph.slice(diagonal, index), index, dimension),
        ...pairs.map(([a, b]) => graph.multiply(b, graph.slice(a, index))),
      ]),
    () => graph.total([diagonal, ...pairs.map(([a, b]) => graph.multiply(a, b))]),
  );
  return { value, rate, gradient, hessian: { ...hessian, parts: { diagonal, pairs } } };
}

// The first and second derivatives of a function of t and x, as nodes.
//
// Most functions see x through a few features, s₁ … sₘ: single coordinates, and sums over all of them.
// The Hessian is then Σ ∂ⱼ∂ₖv ∇sⱼ∇sₖᵀ plus a diagonal, so its trace with a covariance costs d and not d².
import { Op } from "../../assembly/protocol.js";
import { derivativesOf, gradientOf } from "./differentiate.js";
import type { Graph } from "./graph.js";
import { DIAGONAL, type Node, isAll, isOp, range, reachable } from "./node.js";
import { dependents, isPosition, readsTime } from "./shape.js";
import { type Matrix, diagonalMatrix, matrix, matrixOfRows, rowOrDiagonal } from "./value.js";

export interface Jet {
  value: Node;
  /** By the remaining time. */
  rate: Node;
  gradient: Node;
  hessian: Matrix;
  chain?: Composition;
}

/** The derivatives of a function by the features that it sees x through. */
export interface Composition {
  features: Jet[];
  slopes: Node[];
  curvatures: Node[][];
}

/** With more features than this, rows of the Hessian are cheaper than pairs of features. */
const MOST_FEATURES = 24;

/** A coordinate, or a sum whose term k depends on coordinate k alone. */
export function isFeature(node: Node, dimension: number): boolean {
  if (isPosition(node)) return node.size === 1;
  if (!isOp(node, Op.Sum) && !isOp(node, Op.Dot)) return false;
  const parts = [...dependents(node.args, isPosition)];
  const isEntrywise = ({ kind, code, size }: Node): boolean =>
    size === dimension && (kind === "input" || (kind === "op" && code < Op.Sum));
  return parts.length > 0 && parts.every(isEntrywise);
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
  if (isFeature(value, dimension)) {
    // Entry k of its gradient depends on coordinate k alone, so the gradient of their sum is the diagonal.
    const gradient = gradientBy(value);
    return { value, rate, gradient, hessian: diagonalMatrix(graph, gradientBy(gradient)) };
  }
  const features = featuresOf(value, dimension);
  if (!features || features.length > MOST_FEATURES) {
    const gradient = gradientBy(value);
    const row = (index: number): Node => gradientBy(graph.slice(gradient, index));
    const hessian = matrix(row, () => matrixOfRows(graph, range(dimension).map(row)).diagonal());
    return { value, rate, gradient, hessian };
  }
  const byFeatures = (node: Node): Node[] => {
    const found = derivativesOf(graph, node, (part) => features.includes(part));
    return features.map((feature) => found.get(feature) ?? graph.zero);
  };
  const slopes = byFeatures(value);
  const jets = features.map((feature) => jetOf(graph, feature, dimension));
  const chain = { features: jets, slopes, curvatures: slopes.map(byFeatures) };
  return { value, rate, ...chainRule(graph, chain, dimension) };
}

export function chainRule(
  graph: Graph,
  chain: Composition,
  dimension: number,
): Omit<Jet, "value" | "rate"> {
  const { features, slopes, curvatures } = chain;
  const weigh = (factors: Node[], vectorOf: (feature: Jet) => Node): Node =>
    graph.broadcast(
      graph.total(features.map((feature, k) => graph.multiply(vectorOf(feature), factors[k]))),
      dimension,
    );
  const gradientBy = (factors: Node[]): Node => weigh(factors, ({ gradient }) => gradient);
  const entries = (index: number): Node =>
    graph.total([
      weigh(slopes, ({ hessian }) => rowOrDiagonal(hessian, index)),
      ...features.map(({ gradient }, k) =>
        graph.multiply(
          gradientBy(curvatures[k]),
          index === DIAGONAL ? gradient : graph.slice(gradient, index),
        ),
      ),
    ]);
  const hessian = matrix(entries, () => entries(DIAGONAL));
  return { gradient: gradientBy(slopes), hessian, chain };
}

/**
 * A linear form of the derivatives, by the chain rule. Its sums over coordinates then hold nothing but
 * x, so they fold if the features are linear, and a fit computes them once. `ofPair` gives the form of
 * the matrix (abᵀ + baᵀ)/2.
 */
export function formOfJet(
  graph: Graph,
  jet: Jet,
  ofOwn: (jet: Jet) => Node,
  ofPair?: (a: Node, b: Node) => Node,
): Node {
  if (!jet.chain) return ofOwn(jet);
  const { features, slopes, curvatures } = jet.chain;
  const terms = features.flatMap((feature, j) => [
    graph.multiply(formOfJet(graph, feature, ofOwn, ofPair), slopes[j]),
    ...features.slice(0, j + 1).flatMap((other, k) => {
      if (!ofPair || isAll(curvatures[j][k], 0)) return [];
      const form = graph.scale(ofPair(feature.gradient, other.gradient), j === k ? 1 : 2);
      return [graph.multiply(form, curvatures[j][k])];
    }),
  ]);
  return graph.total(terms);
}

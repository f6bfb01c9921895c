// Takes factors and roots out of a coefficient.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, isOp } from "../../expression/node.js";
import { dependents, factorsOf } from "../../expression/shape.js";

/** Above this dimension a formula for a whole vector is not taken apart. */
export const MOST_SEPARATE_COORDINATES = 128;

/** Squares of squares have exponentially many factors. */
const DEEPEST_PRODUCT = 16;

/** Undoes square roots. */
export function squareOf(graph: Graph, scale: Node): Node {
  const squares = factorsOf(graph, scale).map((factor) =>
    isOp(factor, Op.Sqrt) ? factor.args[0] : graph.square(factor),
  );
  return graph.product(squares);
}

/** σσᵀ, typed with a σ that has roots, is then the polynomial that it is on paper. */
export function withRootsPaired(graph: Graph, root: Node): Node {
  return graph.substitute(root, (node) => {
    if (!isOp(node, Op.Multiply) || node.depth > DEEPEST_PRODUCT) return undefined;
    const factors = factorsOf(graph, node);
    const twice = factors.find((factor, k) => isOp(factor, Op.Sqrt) && factors.indexOf(factor) < k);
    if (!twice) return undefined;
    const rest = factors
      .toSpliced(factors.lastIndexOf(twice), 1)
      .with(factors.indexOf(twice), twice.args[0]);
    return withRootsPaired(graph, graph.broadcast(graph.product(rest), node.size));
  });
}

/** node / x, if x is a factor of every term. */
export function quotient(graph: Graph, root: Node, x: Node): Node | undefined {
  const found = new Map<Node, Node | undefined>();
  const of = (node: Node): Node | undefined => (isAll(node, 0) ? node : found.get(node));
  for (const node of dependents([root], (part) => part === x)) {
    const [a, b] = node.args;
    const [p, q, r] = node.args.map(of);
    let result: Node | undefined;
    if (node === x) result = graph.one;
    else if (node.kind !== "op") result = undefined;
    else if (node.code === Op.Multiply)
      result = p ? graph.multiply(p, b) : q && graph.multiply(a, q);
    else if (node.code === Op.Divide) result = p && graph.divide(p, b);
    else if (node.code === Op.Add || node.code === Op.Subtract)
      result = p && q && graph.apply(node.code, p, q);
    else if (node.code === Op.Within) result = p && graph.apply(Op.Within, p, b);
    else if (node.code === Op.Select) result = q && r && graph.select(a, q, r);
    else if (node.code === Op.Power && a === x && b.values?.every((exponent) => exponent > 1))
      result = graph.apply(Op.Power, x, graph.subtract(b, graph.one));
    found.set(node, result);
  }
  return of(root);
}

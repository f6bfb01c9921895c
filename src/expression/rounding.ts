// How far rounding may take an expression, to first order, in units of the last place of 1.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "./graph.js";
import { type Node, lookUp, reachable } from "./node.js";

export function roundingOf(graph: Graph, roots: readonly Node[]): Node[] {
  const { add, multiply, divide, select } = graph;
  const found = new Map<Node, Node>();
  const sizeOf = (node: Node): Node => graph.abs(node);
  /** What the arguments' own errors come to, and the terms of a sum. */
  const inheritedBy = (node: Node, errors: Node[]): Node => {
    const [a, b] = node.args;
    const ofProduct = (): Node =>
      add(multiply(errors[0], sizeOf(b)), multiply(errors[1], sizeOf(a)));
    switch (node.code) {
      case Op.Copy:
      case Op.Within:
      case Op.Abs:
        return errors[0];
      case Op.Add:
      case Op.Subtract:
      case Op.Min:
      case Op.Max:
        return add(errors[0], errors[1]);
      case Op.Multiply:
        return ofProduct();
      case Op.Divide:
        return divide(add(errors[0], multiply(errors[1], sizeOf(node))), sizeOf(b));
      case Op.Select:
        return select(a, errors[1], errors[2]);
      case Op.Sum:
        return graph.sum(add(errors[0], sizeOf(a)));
      case Op.Dot:
        return graph.sum(add(ofProduct(), sizeOf(multiply(a, b))));
      default:
        return graph.zero;
    }
  };
  const errorOf = (node: Node, errors: Node[]): Node => {
    if (node.kind === "slice") return graph.slice(errors[0], node.index, node.size);
    if (node.kind === "concat") return graph.concat(errors);
    return node.kind === "op" ? add(inheritedBy(node, errors), sizeOf(node)) : graph.zero;
  };
  for (const node of reachable(roots)) {
    const errors = node.args.map((arg) => lookUp(found, arg));
    found.set(node, graph.broadcast(errorOf(node, errors), node.size));
  }
  return roots.map((root) => add(lookUp(found, root), sizeOf(root)));
}

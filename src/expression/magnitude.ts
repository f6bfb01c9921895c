// How large the terms of an expression are before they cancel. Its rounding error is about 10⁻¹⁶ of that.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "./graph.js";
import { type Node, lookUp, reachable } from "./node.js";

const MONOTONE_OPS = [Op.Copy, Op.Add, Op.Multiply, Op.Sum, Op.Dot];

export function magnitudesOf(graph: Graph, roots: readonly Node[]): Node[] {
  const found = new Map<Node, Node>();
  const magnitudeOf = (node: Node, args: Node[]): Node => {
    if (node.kind === "slice") return graph.slice(args[0], node.index, node.size);
    if (node.kind === "concat") return graph.concat(args);
    if (node.kind === "table") return node;
    if (node.kind !== "op") return graph.apply(Op.Abs, node);
    if (MONOTONE_OPS.includes(node.code)) return graph.apply(node.code, ...args);
    if (node.code === Op.Subtract) return graph.add(args[0], args[1]);
    if (node.code === Op.Divide) return graph.divide(args[0], graph.apply(Op.Abs, node.args[1]));
    if (node.code === Op.Select) return graph.select(node.args[0], args[1], args[2]);
    return graph.apply(Op.Abs, node);
  };
  for (const node of reachable(roots)) {
    const args = node.args.map((arg) => lookUp(found, arg));
    found.set(node, graph.broadcast(magnitudeOf(node, args), node.size));
  }
  return roots.map((root) => lookUp(found, root));
}

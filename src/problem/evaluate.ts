// Evaluates a problem's expressions at a single place, outside the kernel's batches.
import { Space } from "../../assembly/protocol.js";
import type { Node } from "../expression/node.js";
import type { Context } from "./pde.js";

/** Folds each node that the roots need to its value at one time and place. Unknowns stay, and draws are ½. */
export function valuesAt(
  context: Context,
  roots: Node[],
  remaining: number,
  x: ArrayLike<number>,
): Map<Node, Node> {
  const { graph, scope } = context;
  const coordinates = Float64Array.from(x);
  return graph.substituteAll(roots, (node) => {
    if (node.kind === "call") {
      const value = scope.functions[node.index].evaluate(remaining, Array.from(x));
      return graph.number(typeof value === "number" ? value : NaN);
    }
    if (node.kind !== "input") return undefined;
    if (node.code === Space.Remaining) return graph.number(remaining);
    if (node.isPrivate) return graph.filled(0.5, node.size);
    return graph.constant(coordinates.slice(node.index, node.index + node.size));
  });
}

export function numberAt(
  context: Context,
  node: Node,
  remaining: number,
  x: ArrayLike<number>,
): Float64Array {
  return valuesAt(context, [node], remaining, x).get(node)?.values ?? Float64Array.of(NaN);
}

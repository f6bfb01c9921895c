// Evaluates a model's expressions at a single place, outside the kernel's batches.
import { Space } from "../../assembly/protocol.js";
import type { Node } from "../expression/node.js";
import type { Model } from "./model.js";

/** Folds each node that the roots need to its value at one time and place. Unknowns stay, and draws are ½. */
export function valuesAt(
  model: Model,
  roots: Node[],
  remaining: number,
  x: ArrayLike<number>,
): Map<Node, Node> {
  const { graph, scope } = model;
  const coordinates = Float64Array.from(x);
  return graph.substituteAll(roots, (node) => {
    if (node.kind === "call") {
      const value = scope.functions[node.index].evaluate(remaining, Array.from(x));
      return graph.number(typeof value === "number" ? value : NaN);
    }
    if (node.kind !== "input") return undefined;
    if (node.code === Space.Remaining) return graph.number(remaining);
    if (node.isPrivate) return graph.broadcast(graph.number(0.5), node.size);
    return graph.constant(coordinates.slice(node.index, node.index + node.size));
  });
}

export function numberAt(
  model: Model,
  node: Node,
  remaining: number,
  x: ArrayLike<number>,
): Float64Array {
  return valuesAt(model, [node], remaining, x).get(node)?.values ?? Float64Array.of(NaN);
}

/** f where the model's own unknown is `own`, any other value is `others`, and all derivatives are 0. */
export function nonlinearityAt(
  model: Model,
  remaining: number,
  { own, others }: { own: number; others: number },
): number {
  const { graph } = model;
  const f = graph.substitute(model.nonlinearity, ({ kind, code, owner, size }) => {
    const value = code > 0 ? 0 : owner === model.owner ? own : others;
    return kind === "unknown" ? graph.broadcast(graph.number(value), size) : undefined;
  });
  return numberAt(model, f, remaining, model.point)[0];
}

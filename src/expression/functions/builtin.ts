// What a function of the language is made of.
import type { Graph } from "../graph.js";
import type { Node } from "../node.js";
import {
  type Matrix,
  ShapeError,
  type Value,
  diagonalMatrix,
  elementwise,
  sizeOf,
} from "../value.js";

export interface Context {
  graph: Graph;
  dimension: number;
  /** Whether the node is u itself, or another unknown of a system. */
  isUnknown(node: Node): boolean;
}

export interface Builtin {
  /** How it is called, for messages. */
  usage: string;
  arity: [least: number, most: number];
  /** Whether it acts entry by entry, given this many arguments. */
  isPointwise?(count: number): boolean;
  build(context: Context, args: Value[]): Value;
}

export function builtin(usage: string, build: Builtin["build"]): Builtin {
  const arity = usage.split(",").length;
  return { usage, arity: [arity, arity], build };
}

export function pointwise(usage: string, build: (graph: Graph, ...nodes: Node[]) => Node): Builtin {
  return {
    ...builtin(usage, ({ graph, dimension }, args) =>
      elementwise(dimension, args, (...nodes) => build(graph, ...nodes)),
    ),
    isPointwise: () => true,
  };
}

export function asVector({ dimension }: Context, value: Value): Node {
  if (value.shape === "matrix") {
    if (dimension === 1 && sizeOf(value, dimension).every((size) => size === 1))
      return value.diagonal();
    throw new ShapeError("needs a vector, not a matrix. Use trace(M) or inner(A, M) on a matrix.");
  }
  if (value.shape === "scalar" && dimension > 1) {
    throw new ShapeError(
      "needs a vector, such as x, but has a scalar. A scalar needs no reduction.",
    );
  }
  return value.node;
}

export function asMatrix({ graph, dimension }: Context, value: Value): Matrix {
  if (value.shape === "matrix") return value;
  if (dimension === 1 && value.node.size === 1) return diagonalMatrix(graph, value.node);
  throw new ShapeError(
    `needs a matrix, such as D2u, but has a ${value.shape}. diag(v) makes a diagonal matrix.`,
  );
}

/** Nothing unless it is a constant whole number. */
export function wholeNumberOf(value: Value): number | undefined {
  const number = value.shape === "scalar" ? value.node.values?.[0] : undefined;
  return Number.isInteger(number) ? number : undefined;
}

// What an expression stands for: a scalar, a vector of d entries, or a d × d matrix.
import { Op } from "../../assembly/protocol.js";
import { LIMITS } from "../limits.js";
import { embed } from "./differentiate.js";
import type { Graph } from "./graph.js";
import { type Node, range } from "./node.js";

interface Flat {
  shape: "scalar" | "vector";
  node: Node;
}

/** Rows are built on demand, so that trace(D2u) costs d and not d². */
export interface Matrix {
  shape: "matrix";
  row(index: number): Node;
  diagonal(): Node;
  /** Whether all other entries are known to be 0. */
  isDiagonal: boolean;
}

export type Value = Flat | Matrix;

/** A misuse of shapes. Whoever knows the place in the text turns it into an `InputError`. */
export class ShapeError extends Error {}

export function scalar(node: Node): Flat {
  return { shape: "scalar", node };
}

export function vector(node: Node): Flat {
  return { shape: "vector", node };
}

export function matrix(
  row: Matrix["row"],
  diagonal: Matrix["diagonal"],
  isDiagonal = false,
): Matrix {
  const rows = new Map<number, Node>();
  let cachedDiagonal: Node | undefined;
  return {
    shape: "matrix",
    isDiagonal,
    diagonal: () => (cachedDiagonal ??= diagonal()),
    row(index) {
      const node = rows.get(index) ?? row(index);
      rows.set(index, node);
      return node;
    },
  };
}

export function matrixOfRows(graph: Graph, rows: readonly Node[]): Matrix {
  return matrix(
    (index) => rows[index],
    () => graph.concat(rows.map((row, index) => graph.slice(row, index))),
  );
}

export function diagonalMatrix(graph: Graph, entries: Node): Matrix {
  const row = (index: number): Node =>
    embed(graph, graph.slice(entries, index), index, entries.size);
  return matrix(row, () => entries, true);
}

export function unitMatrix(graph: Graph, dimension: number): Matrix {
  return diagonalMatrix(graph, graph.broadcast(graph.number(1), dimension));
}

export function rowsOf(value: Matrix, dimension: number): Node[] {
  if (dimension > LIMITS.matrixDimension) {
    throw new ShapeError(
      `needs all entries of a matrix, which is limited to dimension ${LIMITS.matrixDimension}. ` +
        "Use a scalar, a vector, trace or diag instead.",
    );
  }
  return range(dimension).map((index) => value.row(index));
}

/** The matrix times the vector. */
export function transform(graph: Graph, by: Matrix, node: Node): Node {
  if (by.isDiagonal) return graph.multiply(by.diagonal(), node);
  const rows = rowsOf(by, node.size);
  if (node.size > 1 && rows.every((row) => row.values)) {
    return graph.apply(Op.Transform, node, graph.concat(rows));
  }
  return graph.concat(rows.map((row) => graph.apply(Op.Dot, row, node)));
}

/** Applies a function of nodes entry by entry, broadcasting scalars. */
export function elementwise(args: readonly Value[], build: (...nodes: Node[]) => Node): Value {
  const hasVector = args.some((arg) => arg.shape === "vector");
  const pick = (part: (of: Matrix) => Node): Node =>
    build(...args.map((arg) => (arg.shape === "matrix" ? part(arg) : arg.node)));
  if (!args.some((arg) => arg.shape === "matrix")) {
    const node = pick((of) => of.diagonal());
    return hasVector ? vector(node) : scalar(node);
  }
  if (hasVector) {
    throw new ShapeError(
      "combines a matrix with a vector entry by entry. Write dot(M, v) for their product.",
    );
  }
  return matrix(
    (index) => pick((of) => of.row(index)),
    () => pick((of) => of.diagonal()),
  );
}

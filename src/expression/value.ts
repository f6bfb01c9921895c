// What an expression stands for: a scalar, a vector or a matrix.
import { Op } from "../../assembly/protocol.js";
import { LIMITS } from "../limits.js";
import { embed } from "./differentiate.js";
import type { Graph } from "./graph.js";
import { DIAGONAL, type Node, range } from "./node.js";

interface Flat {
  shape: "scalar" | "vector";
  node: Node;
  /** Typed as inf, which only a comparison or a bound may take. */
  isInfinite?: boolean;
}

/** Rows are built on demand, so that trace(D2u) costs d and not d². */
export interface Matrix {
  shape: "matrix";
  row(index: number): Node;
  diagonal(): Node;
  /** Whether all other entries are known to be 0. */
  isDiagonal: boolean;
  isSymmetric?: boolean;
  /** Absent for d × d. */
  size?: [rows: number, columns: number];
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
  const columns = rows[0].size;
  const diagonal = (): Node =>
    graph.concat(rows.slice(0, columns).map((row, index) => graph.slice(row, index)));
  return { ...matrix((index) => rows[index], diagonal), size: [rows.length, columns] };
}

export function diagonalMatrix(graph: Graph, entries: Node): Matrix {
  const row = (index: number): Node =>
    embed(graph, graph.slice(entries, index), index, entries.size);
  return { ...matrix(row, () => entries, true), size: [entries.size, entries.size] };
}

export function unitMatrix(graph: Graph, dimension: number): Matrix {
  return diagonalMatrix(graph, graph.filled(1, dimension));
}

export function sizeOf(value: Matrix, dimension: number): [rows: number, columns: number] {
  return value.size ?? [dimension, dimension];
}

export function rowsOf(value: Matrix, dimension: number): Node[] {
  const [rows, columns] = sizeOf(value, dimension);
  if (Math.max(rows, columns) > LIMITS.matrixDimension) {
    throw new ShapeError(
      `needs all entries of a matrix, which is limited to dimension ${LIMITS.matrixDimension}. ` +
        "Use a scalar, a vector, trace or diag instead.",
    );
  }
  return range(rows).map((index) => value.row(index));
}

/** The matrix times the vector. */
export function transform(graph: Graph, by: Matrix, node: Node): Node {
  if (by.isDiagonal) return graph.multiply(by.diagonal(), node);
  const rows = rowsOf(by, node.size);
  if (node.size > 1 && rows.length === node.size && rows.every((row) => row.values)) {
    return graph.apply(Op.Transform, node, graph.concat(rows));
  }
  return graph.concat(rows.map((row) => graph.dot(row, node)));
}

/** Such as "a 2 × 3 matrix". */
export function nameOfShape(value: Value, dimension: number): string {
  if (value.shape === "matrix") return `a ${sizeOf(value, dimension).join(" × ")} matrix`;
  const { size } = value.node;
  return value.shape === "scalar"
    ? "a scalar"
    : `a vector of ${size === 1 ? "1 entry" : `${size} entries`}`;
}

export function mismatch(a: Value, b: Value, dimension: number): ShapeError {
  const [first, second] = [a, b].map((value) => nameOfShape(value, dimension));
  return new ShapeError(
    `combines ${first} with ${second}. Make their sizes fit, with a slice such as x[1:2] if need be.`,
  );
}

/** Applies a function of nodes entry by entry, broadcasting scalars. */
export function elementwise(
  dimension: number,
  args: readonly Value[],
  build: (...nodes: Node[]) => Node,
): Value {
  const matrices = args.filter((arg) => arg.shape === "matrix");
  const vectors = args.filter(
    (arg) => arg.shape === "vector" && (arg.node.size > 1 || dimension > 1),
  );
  if (matrices.length > 0 && vectors.length > 0)
    throw new ShapeError(
      "combines a matrix with a vector entry by entry. Write M @ v for their product.",
    );
  const [first, ...others] = [...matrices, ...vectors];
  const unlike = others.find(
    (other) => nameOfShape(other, dimension) !== nameOfShape(first, dimension),
  );
  if (unlike) throw mismatch(first, unlike, dimension);
  const pick = (part: (of: Matrix) => Node): Node =>
    build(...args.map((arg) => (arg.shape === "matrix" ? part(arg) : arg.node)));
  if (matrices.length === 0) {
    const node = pick((of) => of.diagonal());
    return args.some((arg) => arg.shape === "vector") ? vector(node) : scalar(node);
  }
  return {
    ...matrix(
      (index) => pick((of) => of.row(index)),
      () => pick((of) => of.diagonal()),
    ),
    size: matrices[0].size,
    isSymmetric: matrices.every(({ isSymmetric, isDiagonal }) => isSymmetric ?? isDiagonal),
  };
}

export function rowOrDiagonal(of: Matrix, index: number): Node {
  return index === DIAGONAL ? of.diagonal() : of.row(index);
}

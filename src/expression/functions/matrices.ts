// Products and functions of matrices.
import { LIMITS } from "../../limits.js";
import { cholesky, determinant, invert } from "../linear-algebra.js";
import { DIAGONAL, type Node, range } from "../node.js";
import {
  type Matrix,
  ShapeError,
  type Value,
  diagonalMatrix,
  matrix,
  matrixOfRows,
  mismatch,
  nameOfShape,
  rowsOf,
  scalar,
  sizeOf,
  transform,
  unitMatrix,
  vector,
} from "../value.js";
import {
  type Builtin,
  type Context,
  asMatrix,
  asVector,
  builtin,
  wholeNumberOf,
} from "./builtin.js";

export function transposed(context: Context, value: Value): Value {
  return value.shape === "matrix" ? columnsOf(context, value) : value;
}

function columnsOf({ graph, dimension }: Context, value: Matrix): Matrix {
  if (value.isDiagonal || value.isSymmetric) return value;
  const rows = rowsOf(value, dimension);
  const column = (k: number): Node =>
    rows.every(({ values }) => values)
      ? graph.constant(Float64Array.from(rows, ({ values = [] }) => values[k]))
      : graph.concat(rows.map((row) => graph.slice(row, k)));
  const [height, width] = sizeOf(value, dimension);
  return { ...matrix(column, () => value.diagonal()), size: [width, height] };
}

/** The row vector times the matrix. */
function combineRows(context: Context, weights: Node, by: Matrix): Node {
  const { graph, dimension } = context;
  if (by.isDiagonal) return graph.multiply(weights, by.diagonal());
  const rows = rowsOf(by, dimension);
  if (weights.values && rows.every(({ values }) => values)) {
    const sum = new Float64Array(rows[0].size);
    rows.forEach(({ values = [] }, k) =>
      sum.forEach((_, at) => (sum[at] += (weights.values?.[k] ?? 0) * values[at])),
    );
    return graph.constant(sum);
  }
  const terms = rows.map((row, k) => graph.multiply(row, graph.slice(weights, k)));
  return graph.broadcast(graph.total(terms), rows[0].size);
}

/** a @ b */
export function product(context: Context, a: Value, b: Value): Value {
  const { graph, dimension } = context;
  const width = a.shape === "matrix" ? sizeOf(a, dimension)[1] : asVector(context, a).size;
  const height = b.shape === "matrix" ? sizeOf(b, dimension)[0] : asVector(context, b).size;
  if (width !== height) throw mismatch(a, b, dimension);
  if (a.shape !== "matrix")
    return b.shape === "matrix"
      ? vector(combineRows(context, a.node, b))
      : scalar(graph.dot(a.node, b.node));
  if (b.shape !== "matrix") return vector(transform(graph, a, b.node));
  if (a.isDiagonal && b.isDiagonal)
    return diagonalMatrix(graph, graph.multiply(a.diagonal(), b.diagonal()));
  const size: Matrix["size"] = [sizeOf(a, dimension)[0], sizeOf(b, dimension)[1]];
  const diagonal = (): Node => {
    if (a.isDiagonal || b.isDiagonal) return graph.multiply(a.diagonal(), b.diagonal());
    const columns = columnsOf(context, b);
    const rows = rowsOf(a, dimension).slice(0, size[1]);
    return graph.concat(rows.map((row, k) => graph.dot(row, columns.row(k))));
  };
  return { ...matrix((k) => combineRows(context, a.row(k), b), diagonal), size };
}

function dot(context: Context, [a, b]: Value[]): Value {
  if (a.shape === "matrix" && b.shape === "matrix")
    throw new ShapeError(
      "multiplies two matrices. Write A @ B for their product, or inner(A, M) for the sum of Aᵢⱼ Mᵢⱼ.",
    );
  const [first, second] = [a, b].map(({ shape }) => shape);
  // A scalar stands for that value in every entry.
  if (first !== second && a.shape !== "matrix" && b.shape !== "matrix")
    return scalar(context.graph.dot(a.node, b.node));
  return product(context, a, b);
}

function asSquare(context: Context, value: Value): Matrix {
  const square = asMatrix(context, value);
  const [rows, columns] = sizeOf(square, context.dimension);
  if (rows === columns) return square;
  throw new ShapeError(
    `needs a square matrix, but has ${nameOfShape(square, context.dimension)}. A @ A' is square.`,
  );
}

function inner(context: Context, args: Value[]): Value {
  const { graph, dimension } = context;
  const [a, b] = args.map((arg) => asMatrix(context, arg));
  if (nameOfShape(a, dimension) !== nameOfShape(b, dimension)) throw mismatch(a, b, dimension);
  if (a.isDiagonal || b.isDiagonal) return scalar(graph.dot(a.diagonal(), b.diagonal()));
  return scalar(graph.total(rowsOf(a, dimension).map((row, k) => graph.dot(row, b.row(k)))));
}

function outer(context: Context, args: Value[]): Value {
  const { graph } = context;
  const [a, b] = args.map((arg) => asVector(context, arg));
  const shared = Math.min(a.size, b.size);
  const diagonal = (): Node => graph.multiply(graph.slice(a, 0, shared), graph.slice(b, 0, shared));
  return {
    ...matrix((index) => graph.multiply(graph.slice(a, index), b), diagonal),
    size: [a.size, b.size],
  };
}

function diag({ graph, dimension }: Context, [arg]: Value[]): Value {
  if (arg.shape === "matrix") return vector(arg.diagonal());
  return diagonalMatrix(
    graph,
    arg.shape === "scalar" ? graph.broadcast(arg.node, dimension) : arg.node,
  );
}

function eye({ graph }: Context, [arg]: Value[]): Value {
  const size = wholeNumberOf(arg) ?? 0;
  if (size >= 1 && size <= LIMITS.dimension) return unitMatrix(graph, size);
  throw new ShapeError(
    `needs a constant whole number from 1 to ${LIMITS.dimension}. Write eye(d).`,
  );
}

function entriesOf(context: Context, value: Value): Float64Array {
  const { values } = context.graph.concat(rowsOf(asSquare(context, value), context.dimension));
  if (values) return values;
  throw new ShapeError("needs a constant matrix. Write out the entries of one that varies.");
}

function factor(
  usage: string,
  of: (entries: Float64Array) => Float64Array | undefined,
  fault: string,
): Builtin {
  return builtin(usage, (context, [arg]) => {
    const { graph } = context;
    const entries = of(entriesOf(context, arg));
    if (!entries) throw new ShapeError(fault);
    const size = Math.round(Math.sqrt(entries.length));
    if (arg.shape !== "matrix") return scalar(graph.constant(entries));
    return matrixOfRows(
      graph,
      range(size).map((k) => graph.constant(entries.slice(k * size, (k + 1) * size))),
    );
  });
}

function lowerFactor(entries: Float64Array): Float64Array | undefined {
  const size = Math.round(Math.sqrt(entries.length));
  const deviations = range(size).map((k) => Math.sqrt(entries[k * (size + 1)]));
  const [rowOf, columnOf] = [
    (at: number): number => Math.floor(at / size),
    (at: number): number => at % size,
  ];
  const correlations = entries.map((entry, at) =>
    entry === 0 ? 0 : entry / (deviations[rowOf(at)] * deviations[columnOf(at)]),
  );
  const isSymmetric = correlations.every(
    (entry, at) => Math.abs(entry - correlations[columnOf(at) * size + rowOf(at)]) < 1e-9,
  );
  return isSymmetric
    ? cholesky(correlations)?.map((entry, at) => entry * deviations[rowOf(at)])
    : undefined;
}

function laplacian(context: Context, [arg]: Value[]): Value {
  const { graph, dimension } = context;
  if (arg.shape === "scalar" && context.isUnknown(arg.node))
    return scalar(graph.sum(graph.unknown(2, DIAGONAL, dimension, arg.node.unknown)));
  throw new ShapeError("takes only u itself. Expand it by the chain rule, in u, Du and Δu.");
}

export const OF_MATRICES: Record<string, Builtin> = {
  dot: builtin("dot(a, b)", dot),
  trace: builtin("trace(M)", (context, [arg]) =>
    scalar(context.graph.sum(asSquare(context, arg).diagonal())),
  ),
  inner: builtin("inner(A, M)", inner),
  outer: builtin("outer(a, b)", outer),
  diag: builtin("diag(v)", diag),
  eye: builtin("eye(n)", eye),
  inv: factor(
    "inv(M)",
    (entries) => invert(entries),
    "needs a matrix that has an inverse, and this one is singular. Look for rows that depend on each other.",
  ),
  chol: factor(
    "chol(M)",
    lowerFactor,
    "needs a symmetric and positive semidefinite matrix, such as a covariance. Check its entries.",
  ),
  det: builtin("det(M)", (context, [arg]) =>
    scalar(context.graph.number(determinant(entriesOf(context, arg)))),
  ),
  laplacian: builtin("laplacian(u)", laplacian),
};

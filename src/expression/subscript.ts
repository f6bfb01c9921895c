// Entries and slices of vectors and matrices.
import type { Context } from "./functions/builtin.js";
import { type Node, range } from "./node.js";
import { ShapeError, type Value, matrixOfRows, scalar, sizeOf, vector } from "./value.js";

/** From 0. A single index drops its direction, and a range keeps it. */
export interface Subscript {
  start: number;
  count: number;
  isRange: boolean;
}

/** How many entries there are in each direction that may be indexed. In one dimension, a scalar may be. */
export function extentsOf({ dimension }: Context, value: Value): number[] {
  const own =
    value.shape === "matrix"
      ? sizeOf(value, dimension)
      : value.shape === "vector"
        ? [value.node.size]
        : [];
  return dimension === 1 ? [...own, 1, 1, 1] : own;
}

export function subscripted({ graph }: Context, value: Value, [first, second]: Subscript[]): Value {
  const part = (node: Node, { start, count, isRange }: Subscript): Value =>
    (isRange ? vector : scalar)(graph.slice(node, start, count));
  if (value.shape !== "matrix") return part(value.node, first);
  if (!first.isRange)
    return second ? part(value.row(first.start), second) : vector(value.row(first.start));
  const rows = range(first.count).map((k) => value.row(first.start + k));
  if (!second) return matrixOfRows(graph, rows);
  const pieces = rows.map((row) => graph.slice(row, second.start, second.count));
  return second.isRange ? matrixOfRows(graph, pieces) : vector(graph.concat(pieces));
}

/** A list of scalars is a vector, and a list of equally long vectors is a matrix. */
export function listValue({ graph, dimension }: Context, items: Value[]): Value {
  if (items.length === 0) throw new ShapeError("is an empty list. Give at least one entry.");
  const nodes = items.flatMap((item) => (item.shape === "matrix" ? [] : [item.node]));
  const isInfinite = items.some((item) => item.shape !== "matrix" && item.isInfinite);
  if (items.every((item) => item.shape === "scalar"))
    return { ...vector(graph.concat(nodes)), isInfinite };
  const isFlat =
    dimension === 1 &&
    items.length > 1 &&
    nodes.length === items.length &&
    nodes.every(({ size }) => size === 1);
  if (isFlat) return vector(graph.concat(nodes));
  if (!items.every((item) => item.shape === "vector"))
    throw new ShapeError(
      "mixes shapes. A vector lists scalars (x[1], not x), and a matrix lists whole rows.",
    );
  const uneven = nodes.findIndex(({ size }) => size !== nodes[0].size);
  if (uneven < 0) return matrixOfRows(graph, nodes);
  throw new ShapeError(
    `has ${nodes[0].size} entries in row 1, but ${nodes[uneven].size} in row ${uneven + 1}. Make all rows equally long.`,
  );
}

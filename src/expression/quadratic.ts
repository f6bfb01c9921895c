// v = c + b·x + ½ xᵀAx, with coefficients that are nodes. A is whole, or only its diagonal.
import type { Graph } from "./graph.js";
import type { Jet } from "./jet.js";
import { type Node, range } from "./node.js";
import { diagonalMatrix, matrixOfRows } from "./value.js";

/** c, then b, then the rows of A or its diagonal. */
export function termsOfQuadratic(dimension: number, isWhole: boolean): number {
  return 1 + dimension * (1 + (isWhole ? dimension : 1));
}

/** Its rate is left at 0. */
export function quadraticJet(graph: Graph, x: Node, terms: Node): Jet {
  const dimension = x.size;
  const vectorAt = (k: number): Node => graph.slice(terms, 1 + k * dimension, dimension);
  const isWhole = terms.size > termsOfQuadratic(dimension, false);
  const rows = range(isWhole ? dimension : 0).map((k) => vectorAt(k + 1));
  const bent = isWhole
    ? graph.concat(rows.map((row) => graph.dot(row, x)))
    : graph.multiply(vectorAt(1), x);
  const halfway = graph.add(vectorAt(0), graph.scale(bent, 0.5));
  return {
    value: graph.add(graph.slice(terms, 0), graph.dot(halfway, x)),
    rate: graph.zero,
    gradient: graph.add(vectorAt(0), bent),
    hessian: isWhole ? matrixOfRows(graph, rows) : diagonalMatrix(graph, vectorAt(1)),
  };
}

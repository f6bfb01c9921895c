// The matrix M in σ = diag(scale)·M, which makes correlated noise from independent noise.
import { Op } from "../../../assembly/protocol.js";
import { InputError } from "../../errors.js";
import type { Graph } from "../../expression/graph.js";
import { cholesky, invert, transpose } from "../../expression/linear-algebra.js";
import { type Node, range } from "../../expression/node.js";
import {
  type Matrix,
  matrix,
  matrixOfRows,
  transform,
  unitMatrix,
} from "../../expression/value.js";

/** It outlives forks of its graph, so each function is told which one to build in. */
export interface Mixer {
  /** M z */
  mix(graph: Graph, z: Node): Node;
  /** Nothing if M is singular. Only derivative weights need it, so it is made on demand. */
  inverse(graph: Graph): InverseMixer | undefined;
  /** M Mᵀ z */
  covary(graph: Graph, z: Node): Node;
  /** The diagonal of M Mᵀ. */
  variances(graph: Graph): Node;
  isConstant: boolean;
  isIdentity: boolean;
}

export interface InverseMixer {
  /** M⁻ᵀ z */
  unmix(z: Node): Node;
  /** (M Mᵀ)⁻¹ */
  precision: Matrix;
}

type Factorisation = (matrix: Float64Array) => Float64Array | undefined;

/** Each plan of a run, and each guide's own reading, asks for that of the same matrix. */
function remembering(factorise: Factorisation): Factorisation {
  let latest: { matrix: Float64Array; result?: Float64Array } | undefined;
  return (entries) => {
    const isSame =
      latest?.matrix.length === entries.length && latest.matrix.every((x, k) => x === entries[k]);
    if (!latest || !isSame) latest = { matrix: entries, result: factorise(entries) };
    return latest.result;
  };
}

const factorOf = remembering((entries) => cholesky(entries));
const inverseOfTranspose = remembering((entries) => invert(transpose(entries)));

export function identityInverse(graph: Graph, dimension: number): InverseMixer {
  return { unmix: (z) => z, precision: unitMatrix(graph, dimension) };
}

export function identityMixer(dimension: number): Mixer {
  return {
    mix: (_graph, z) => z,
    covary: (_graph, z) => z,
    inverse: (graph) => identityInverse(graph, dimension),
    variances: (graph) => graph.one,
    isConstant: true,
    isIdentity: true,
  };
}

/** With one correlation for all pairs, every power of the matrix is aI + b11ᵀ and costs d, not d². */
export function uniformCorrelationMixer(dimension: number, correlation: number): Mixer {
  const across = 1 - correlation;
  const along = 1 + (dimension - 1) * correlation;
  if (across < 0 || along < -1e-12 || correlation < -1) {
    const least = dimension > 2 ? `−1/${dimension - 1}` : "−1";
    throw new InputError(
      "correlation",
      `is ${correlation}. In dimension ${dimension}, give a number from ${least} to 1.`,
    );
  }
  const withEigenvalues =
    (a: number, b: number) =>
    (graph: Graph, z: Node): Node =>
      graph.add(graph.scale(z, a), graph.scale(graph.sum(z), (b - a) / dimension));
  const inverse = (graph: Graph): InverseMixer => {
    const unit = unitMatrix(graph, dimension);
    const rowOf = (index: number): Node =>
      withEigenvalues(1 / across, 1 / along)(graph, unit.row(index));
    const precision = matrix(rowOf, () => graph.broadcast(graph.slice(rowOf(0), 0), dimension));
    const unmix = withEigenvalues(1 / Math.sqrt(across), 1 / Math.sqrt(along));
    return { unmix: (z) => unmix(graph, z), precision };
  };
  return {
    mix: withEigenvalues(Math.sqrt(across), Math.sqrt(Math.max(along, 0))),
    inverse: (graph) => (Math.min(across, along) > 1e-12 ? inverse(graph) : undefined),
    covary: withEigenvalues(across, along),
    variances: (graph) => graph.one,
    isConstant: true,
    isIdentity: false,
  };
}

export function correlationMixer(graph: Graph, rows: Node[]): Mixer {
  const size = rows.length;
  const entries = graph.concat(rows).values ?? new Float64Array();
  entries.forEach((entry, at) => {
    const [row, column] = [Math.floor(at / size), at % size];
    const expected = row === column ? 1 : entries[column * size + row];
    if (Math.abs(entry - expected) <= 1e-9) return;
    const rule = row === column ? "has 1 on its diagonal" : "is symmetric";
    throw new InputError(
      `correlation[${row + 1}][${column + 1}]`,
      `is ${entry}, but a correlation matrix ${rule}. Make it ${expected}.`,
    );
  });
  const factor = factorOf(entries);
  if (!factor) {
    throw new InputError(
      "correlation",
      "is not positive semidefinite, so no noise has these correlations. Move the entries toward 0.",
    );
  }
  return matrixMixer(graph, splitRows(graph, graph.constant(factor), size));
}

export function matrixMixer(home: Graph, rows: Node[]): Mixer {
  const size = rows.length;
  const entries = home.concat(rows);
  const invertTranspose = (graph: Graph): Node | undefined => {
    if (entries.values) {
      const inverse = inverseOfTranspose(entries.values);
      return inverse && graph.constant(inverse);
    }
    const columns = range(size).flatMap((column) => rows.map((row) => graph.slice(row, column)));
    return graph.apply(Op.Invert, graph.concat(columns));
  };
  const makeInverse = (graph: Graph): InverseMixer | undefined => {
    const inverse = invertTranspose(graph);
    if (!inverse) return undefined;
    const inverseRows = splitRows(graph, inverse, size);
    const unmix = (z: Node): Node =>
      inverse.values
        ? graph.apply(Op.Transform, z, inverse)
        : transform(graph, matrixOfRows(graph, inverseRows), z);
    const diagonal = (): Node => graph.concat(inverseRows.map((row) => graph.dot(row, row)));
    return { unmix, precision: matrix((index) => unmix(inverseRows[index]), diagonal) };
  };
  const mix = (graph: Graph, z: Node): Node =>
    entries.values
      ? graph.apply(Op.Transform, z, entries)
      : transform(graph, matrixOfRows(graph, rows), z);
  return {
    mix,
    covary: (graph, z) =>
      mix(
        graph,
        entries.values
          ? graph.apply(Op.Transform, z, graph.constant(transpose(entries.values)))
          : graph.broadcast(
              graph.total(rows.map((row, k) => graph.multiply(row, graph.slice(z, k)))),
              size,
            ),
      ),
    inverse: makeInverse,
    variances: (graph) => graph.concat(rows.map((row) => graph.dot(row, row))),
    isConstant: entries.values !== undefined,
    isIdentity: false,
  };
}

function splitRows(graph: Graph, entries: Node, size: number): Node[] {
  return range(size).map((row) => graph.slice(entries, row * size, size));
}

// Affine diffusions whose coordinates drive each other, or revert at different speeds under
// correlated noise. Each particle factorises its own covariance, so a move costs d³.
//
// An affine discount rate is one more coordinate, ∫r. Given the others it is Gaussian, so its own
// noise is integrated out.
import { Op } from "../../../assembly/protocol.js";
import type { Rows } from "../../expression/batch.js";
import { breaksOf, curveAt } from "../../expression/curve.js";
import { embed } from "../../expression/differentiate.js";
import type { Graph } from "../../expression/graph.js";
import { invert, multiplyMatrices, transpose } from "../../expression/linear-algebra.js";
import { type Node, addUp, range } from "../../expression/node.js";
import { matrix, unitMatrix } from "../../expression/value.js";
import { kickOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import type { Affine } from "./affine.js";
import { flowOf, steadyFlowOf } from "./flow.js";
import { Chart, type Transition, atBothEnds } from "./gaussian.js";
import { type Cell, cellsOf } from "./time-cells.js";

/** Above this, Euler steps cost less than the factorisation. */
const LARGEST_DIMENSION = 20;
/** If A varies, Φ is Ψ(t)Ψ(s)⁻¹, which loses as many digits as this has. */
const WORST_CONDITION = 1e7;
/** A pivot below this share of its variance is rounding. */
const ROUNDING = 1e-13;

/** The tables cannot tell a correlation nearer to 1 than this from 1. */
const LEAST_PIVOT = 1e-7;

/** The table holds Ψ, M, V, and Ψ⁻¹ if A varies. */
interface Flow {
  size: number;
  table: Float64Array;
  varies: "nothing" | "forcing" | "slopes";
  /** The diagonal of V after the first cell, which sets the size of the table's rounding errors. */
  floors: Float64Array;
}

export function coupledTransition(process: Process, affine: Affine): Transition | undefined {
  const { dimension } = process;
  if (dimension > LARGEST_DIMENSION) return undefined;
  const size = dimension + Number(affine.rate !== undefined);
  const area = size * size;
  const coefficients = coefficientsOf(process, affine, size);
  const isSteady = coefficients.every(({ values }) => values);
  const varies = isSteady ? "nothing" : coefficients[0].values ? "forcing" : "slopes";
  const speedOf = (samples: Rows): number => fastest(samples, size, dimension);
  const cells = cellsOf(process, coefficients, isSteady ? () => 0 : speedOf);
  if (!cells) return undefined;
  const unit = new Float64Array(area).map((_, at) => Number(at % (size + 1) === 0));
  const start = Float64Array.of(
    ...unit,
    ...new Float64Array(size + area),
    ...(varies === "slopes" ? unit : []),
  );
  const solve = (over: Cell[]): Float64Array =>
    flowOf(over, start, (at, state) => slopeOf(size, at, state));
  const table = isSteady
    ? steadyFlowOf(
        process.maturity,
        speedOf(cells[0].samples),
        (to) => solve([{ ...cells[0], to }]),
        (first, second) => joined(size, first, second),
      )
    : solve(cells);
  if (!table) return undefined;
  const largestIn = (state: Float64Array, first: number): number =>
    Math.max(...state.subarray(first, first + area).map(Math.abs));
  const states = Array.from(breaksOf(table).subarray(1), (time) => curveAt(table, time));
  const conditionOf = (state: Float64Array): number =>
    largestIn(state, 0) * largestIn(state, 2 * area + size);
  if (varies === "slopes" && !states.every((state) => conditionOf(state) < WORST_CONDITION))
    return undefined;
  const floors = new Float64Array(size).map((_, k) => states[0][area + size + k * (size + 1)]);
  const flow: Flow = { size, table, varies, floors };

  const varying = (at: number): boolean => cells.some(({ samples }) => samples[at].some(Boolean));
  const isRead = affine.isLog.map((_, column) =>
    Number(range(size).some((row) => varying(row * size + column))),
  );
  const chart = new Chart(affine.isLog, isRead);
  const hasFullRank = (covariances: (at: number) => number): boolean => {
    const entry = (row: number, column: number): number =>
      covariances(area + size + row * size + column);
    const correlations = range(dimension).flatMap((i) =>
      range(dimension).map((j) => entry(i, j) / Math.sqrt(entry(i, i) * entry(j, j))),
    );
    return invert(Float64Array.from(correlations), LEAST_PIVOT) !== undefined;
  };

  return {
    isRegular: cells.every(({ samples }) => hasFullRank((at) => samples[at][0])),
    isRegularInTheEnd: hasFullRank((at) => states[states.length - 1][at]),
    discounts: size > dimension,
    step(planned, draws) {
      const { graph } = planned;
      const head = (node: Node): Node => graph.slice(node, 0, dimension);
      const { rows, mean, columns, rest } = lawOf(planned, flow);
      const y = graph.broadcast(chart.coordinates(planned), dimension);
      const centre = graph.add(mean, graph.concat(rows.map((row) => graph.dot(head(row), y))));
      const next = graph.add(
        centre,
        kickOf(planned, draws, (z) => combine(graph, z, columns)),
      );
      return {
        position: chart.position(planned, head(next)),
        logDiscount: rest && graph.subtract(graph.scale(rest, 0.5), graph.slice(next, dimension)),
      };
    },
    weight(planned) {
      const { graph } = planned;
      const { rows, columns, inversePivots, rest } = lawOf(planned, flow);
      /** The rows of L⁻¹Φ. */
      const solved: Node[] = [];
      const residual = (row: number): Node =>
        graph.subtract(
          graph.slice(rows[row], 0, dimension),
          graph.total(
            solved.map((known, k) => graph.multiply(known, graph.slice(columns[k], row))),
          ),
        );
      for (const inverse of inversePivots)
        solved.push(graph.multiply(residual(solved.length), inverse));
      const { slope, bend } = chart.slopes(planned);
      return {
        unmix: (z) => combine(graph, z, solved),
        precision: matrix(
          (index) => graph.total(solved.map((row) => graph.multiply(row, graph.slice(row, index)))),
          () => graph.total(solved.map((row) => graph.square(row))),
        ),
        inverseScale: slope,
        bend,
        tilt: rest && graph.negate(graph.multiply(residual(dimension), slope)),
        root: graph.one,
        square: graph.one,
      };
    },
  };
}

/** A, b and the covariance of the noise, with matrices in row-major order. */
function coefficientsOf(process: Process, affine: Affine, size: number): Node[] {
  const { graph, dimension, diffusion } = process;
  const { rate } = affine;
  const padded = (node: Node): Node => embed(graph, graph.broadcast(node, dimension), 0, size);
  const slopes = [...range(dimension).map(affine.rowOfSlopes), ...(rate ? [rate.slopes] : [])];
  const unit = unitMatrix(graph, dimension);
  const columns = range(dimension).map((k) =>
    padded(graph.multiply(affine.scale, diffusion.mixer.mix(graph, unit.row(k)))),
  );
  const covariance = range(size).map((row) =>
    graph.broadcast(
      graph.total(columns.map((column) => graph.multiply(column, graph.slice(column, row)))),
      size,
    ),
  );
  const intercepts = [
    graph.broadcast(affine.intercept, dimension),
    ...(rate ? [rate.intercept] : []),
  ];
  return [slopes.map(padded), intercepts, covariance].map((pieces) => graph.concat(pieces));
}

/** A bound on the eigenvalues of A. ∫r feeds nothing back, so its row has no part in them. */
function fastest(samples: Rows, size: number, dimension: number): number {
  const sizeOf = (at: number): number => Math.max(...samples[at].map(Math.abs));
  return Math.max(
    ...range(dimension).map((row) => addUp(range(size), (k) => sizeOf(row * size + k))),
  );
}

/** Ψ' = AΨ, M' = AM + b, V' = AV + VAᵀ + Σ, and (Ψ⁻¹)' = −Ψ⁻¹A. */
function slopeOf(size: number, coefficients: Float64Array, state: Float64Array): Float64Array {
  const area = size * size;
  const a = coefficients.subarray(0, area);
  const [flow, mean, covariance, inverse] = [0, area, area + size, 2 * area + size].map(
    (first, k) => state.subarray(first, first + (k === 1 ? size : area)),
  );
  const drawn = multiplyMatrices(a, covariance);
  const slope = new Float64Array(state.length);
  slope.set(multiplyMatrices(a, flow));
  slope.set(
    multiplyMatrices(a, mean).map((entry, k) => entry + coefficients[area + k]),
    area,
  );
  slope.set(
    transpose(drawn).map((entry, at) => entry + drawn[at] + coefficients[area + size + at]),
    area + size,
  );
  if (inverse.length > 0)
    slope.set(
      multiplyMatrices(inverse, a).map((entry) => -entry),
      2 * area + size,
    );
  return slope;
}

/** With constant coefficients, the state after two times is a function of the states after each. */
function joined(size: number, first: Float64Array, second: Float64Array): Float64Array {
  const area = size * size;
  const flow = second.subarray(0, area);
  const carried = transpose(multiplyMatrices(flow, first.subarray(area + size)));
  const state = Float64Array.of(
    ...multiplyMatrices(flow, first.subarray(0, area)),
    ...multiplyMatrices(flow, first.subarray(area, area + size)),
    ...multiplyMatrices(flow, carried),
  );
  return state.map((entry, at) => (at < area ? entry : entry + second[at]));
}

/** Σ weights[k]·vectors[k] */
function combine(graph: Graph, weights: Node, vectors: Node[]): Node {
  return graph.total(vectors.map((vector, k) => graph.multiply(graph.slice(weights, k), vector)));
}

interface Law {
  /** Of Φ. */
  rows: Node[];
  mean: Node;
  /** The first d columns of L, and the inverses of their diagonal entries, or 0. */
  columns: Node[];
  inversePivots: Node[];
  /** The variance of ∫r that the coordinates leave unexplained. */
  rest?: Node;
}

function lawOf(process: Process, { size, table, varies, floors }: Flow): Law {
  const { graph, dimension } = process;
  const { add, subtract, multiply, select, less, reciprocal } = graph;
  const area = size * size;
  const rowsIn = (state: Node, first: number): Node[] =>
    range(size).map((row) => graph.slice(state, first + row * size, size));
  const afterStep = graph.apply(Op.Curve, stepOf(process).step, graph.constant(table));
  const [start, end] = varies === "nothing" ? [undefined, afterStep] : atBothEnds(process, table);
  const rows =
    start && varies === "slopes"
      ? rowsIn(end, 0).map((row) => combine(graph, row, rowsIn(start, 2 * area + size)))
      : rowsIn(afterStep, 0);
  const carried = (vector: Node): Node => graph.concat(rows.map((row) => graph.dot(row, vector)));
  const totals = rowsIn(end, area + size);
  let [mean, covariance] = [graph.slice(end, area, size), totals];
  if (start) {
    mean = subtract(mean, carried(graph.slice(start, area, size)));
    covariance = totals.map((total, k) =>
      subtract(total, carried(combine(graph, rows[k], rowsIn(start, area + size)))),
    );
  }

  const columns: Node[] = [];
  const unexplained = (k: number): Node =>
    subtract(
      covariance[k],
      graph.total(columns.map((column) => multiply(column, graph.slice(column, k)))),
    );
  const inversePivots = range(dimension).map((k) => {
    const column = unexplained(k);
    const pivot = graph.slice(column, k);
    const floor = graph.scale(
      add(graph.abs(graph.slice(totals[k], k)), graph.number(Math.abs(floors[k]))),
      ROUNDING,
    );
    const inverse = select(less(floor, pivot), reciprocal(graph.sqrt(pivot)), graph.zero);
    const lower = graph.constant(new Float64Array(size).fill(1, k));
    columns.push(graph.product([column, inverse, lower]));
    return inverse;
  });
  const rest = size > dimension ? graph.slice(unexplained(dimension), dimension) : undefined;
  return { rows, mean, columns, inversePivots, rest };
}

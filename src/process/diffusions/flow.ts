// Solves a linear system of ordinary equations over time cells, and tabulates it for the kernel.
import { type Polynomial, curveAt, curveTable, valueOf } from "../../expression/curve.js";
import { range } from "../../expression/node.js";
import { ACCURACY, type Cell, MOST_CELLS, cellInterpolation } from "./time-cells.js";

/** Picard's iteration gains a factor n in its nth round, on a cell that the solution does not outlast. */
const MOST_ROUNDS = 30;

/** ∫ from −1 of the polynomial. */
function integralOf(polynomial: Polynomial): Polynomial {
  const integral = Float64Array.of(0, ...polynomial.map((c, power) => c / (power + 1)));
  integral[0] = -valueOf(integral, -1);
  return integral;
}

/** `slopeOf` gets the coefficients at one time. The table has a row for each entry of the state. */
export function flowOf(
  cells: readonly Cell[],
  start: Float64Array,
  slopeOf: (coefficients: Float64Array, state: Float64Array) => Float64Array,
): Float64Array {
  const interpolation = cellInterpolation();
  const { nodes } = interpolation;
  /** shares[i][j]: what the slope at node j adds to the state at node i. */
  const basis = range(nodes.length).map((j) =>
    integralOf(interpolation.fit(nodes.map((_, k) => Number(k === j)))),
  );
  const shares = Array.from(nodes, (node) => basis.map((integral) => valueOf(integral, node)));

  let state = start;
  const pieces = cells.map(({ from, to, samples }) => {
    const half = (to - from) / 2;
    const first = state;
    const coefficients = range(nodes.length).map((j) =>
      Float64Array.from(samples, (row) => row[j]),
    );
    let slopes = coefficients.map((at) => slopeOf(at, first));
    for (let round = 0, isSettled = false; round < MOST_ROUNDS && !isSettled; round++) {
      const before = slopes;
      slopes = shares.map((share, i) => {
        const there = first.slice();
        before.forEach((slope, j) => {
          for (let k = 0; k < there.length; k++) there[k] += half * share[j] * slope[k];
        });
        return slopeOf(coefficients[i], there);
      });
      const [last, lastBefore] = [slopes, before].map((all) => all[nodes.length - 1]);
      isSettled = last.every(
        (slope, k) =>
          Math.abs(slope - lastBefore[k]) * half <=
          1e-14 * (Math.abs(first[k]) + Math.abs(slope) * half),
      );
    }
    const rows = Array.from(first, (value, k) => {
      const row = integralOf(
        interpolation.fit(Float64Array.from(slopes, (slope) => half * slope[k])),
      );
      row[0] += value;
      return row;
    });
    state = Float64Array.from(rows, (row) => valueOf(row, 1));
    return rows;
  });
  return curveTable([0, ...cells.map(({ to }) => to)], pieces);
}

/**
 * For constant coefficients, at any stiffness. Only a first short cell is solved. Later states are joined
 * from earlier ones, and the pieces grow as the fast parts of the solution die out.
 */
export function steadyFlowOf(
  maturity: number,
  speed: number,
  solveUpTo: (time: number) => Float64Array,
  join: (first: Float64Array, second: Float64Array) => Float64Array,
): Float64Array | undefined {
  let width = maturity;
  while (speed * width > 0.5) width /= 2;
  const shortest = solveUpTo(width);
  if (width === maturity) return shortest;
  const interpolation = cellInterpolation();
  /** For each doubling of the width, the states at a piece's nodes and at its end. */
  const spans = [
    [...interpolation.nodesIn(0, width), width].map((time) => curveAt(shortest, time)),
  ];
  const scales = spans[0][0].map(() => 0);
  const [breaks, pieces]: [number[], Polynomial[][]] = [[0], []];
  let state = curveAt(shortest, 0);
  for (let done = 0, doublings = 0; done * width < maturity;) {
    spans[doublings] ??= spans[doublings - 1].map((half) => join(half, half));
    const states = spans[doublings].map((span) => join(state, span));
    const rows = Array.from(state, (_, k) =>
      interpolation.fit(Float64Array.from(states.slice(0, -1), (at) => at[k])),
    );
    const sizes = scales.map((scale, k) => Math.max(scale, ...states.map((at) => Math.abs(at[k]))));
    const isFine = rows.every((row, k) => interpolation.errorOf(row) <= 10 * ACCURACY * sizes[k]);
    if (doublings > 0 && !(isFine && (done + 2 ** doublings) * width <= maturity)) {
      doublings--;
      continue;
    }
    scales.set(sizes);
    state = states[states.length - 1];
    done += 2 ** doublings++;
    breaks.push(done * width);
    if (pieces.push(rows) > MOST_CELLS || !state.every(Number.isFinite)) return undefined;
  }
  return curveTable(breaks, pieces);
}

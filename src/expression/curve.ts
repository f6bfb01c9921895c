// Piecewise polynomials, as the instruction `Curve` reads them.
import { Curve, Op } from "../../assembly/protocol.js";
import { applyOp } from "../wasm/scalar.js";
import { invert, multiplyVector } from "./linear-algebra.js";
import { range } from "./node.js";

/** Coefficients in a variable that runs from −1 to 1 across a piece, the constant first. */
export type Polynomial = Float64Array;

/** pieces[piece][row], all with equally many terms, at least four. There is one break more than pieces. */
export function curveTable(
  breaks: readonly number[],
  pieces: readonly Polynomial[][],
): Float64Array {
  const [rows, terms] = [pieces[0].length, pieces[0][0].length];
  const start = Curve.Breaks + breaks.length;
  const table = new Float64Array(start + pieces.length * rows * terms);
  const width = (breaks[pieces.length] - breaks[0]) / pieces.length;
  const isEven = breaks.every((at, k) => Math.abs(breaks[0] + k * width - at) <= 1e-12 * width);
  table.set([rows, pieces.length, terms, Number(isEven)]);
  table.set(breaks, Curve.Breaks);
  pieces.flat().forEach((polynomial, k) => table.set(polynomial.toReversed(), start + k * terms));
  return table;
}

export function valueOf(polynomial: Polynomial, local: number): number {
  let sum = 0;
  for (let term = polynomial.length - 1; term >= 0; term--) sum = sum * local + polynomial[term];
  return sum;
}

export function breaksOf(table: Float64Array): Float64Array {
  return table.subarray(Curve.Breaks, Curve.Breaks + table[Curve.Pieces] + 1);
}

/** Every row of a table at x. */
export function curveAt(table: Float64Array, x: number): Float64Array {
  const [rows, pieces, terms] = table;
  const breaks = breaksOf(table);
  const piece = Math.max(
    breaks.subarray(0, pieces).findLastIndex((from) => from <= x),
    0,
  );
  const [from, to] = breaks.subarray(piece);
  const start = Curve.Breaks + breaks.length + piece * rows * terms;
  return new Float64Array(rows).map((_, row) => {
    const polynomial = table.subarray(start + row * terms, start + (row + 1) * terms).toReversed();
    return valueOf(polynomial, (x - from - (to - x)) / (to - from));
  });
}

/** Interpolation at Chebyshev's nodes, which leave out the ends of a piece. */
export class Interpolation {
  /** In (−1, 1), rising. */
  readonly nodes: Float64Array;
  private readonly fitting: Float64Array;

  constructor(terms: number) {
    this.nodes = new Float64Array(terms).map(
      (_, k) => -applyOp(Op.Cos, (Math.PI * (k + 0.5)) / terms),
    );
    const powers = Array.from(this.nodes).flatMap((node) => {
      let power = 1;
      return range(terms).map((term) => (term === 0 ? 1 : (power *= node)));
    });
    this.fitting = invert(Float64Array.from(powers)) ?? new Float64Array();
  }

  nodesIn(from: number, to: number): Float64Array {
    return this.nodes.map((node) => from + ((node + 1) * (to - from)) / 2);
  }

  /** About the error of a fit: its highest powers, over their factors in Chebyshev's polynomials. */
  errorOf(polynomial: Polynomial): number {
    const [before, last] = polynomial.subarray(-2);
    return (2 * Math.abs(before) + Math.abs(last)) / (1 << (polynomial.length - 2));
  }

  /** Taking the first value off keeps a constant exact. */
  fit(values: Float64Array): Polynomial {
    const polynomial = multiplyVector(
      this.fitting,
      values.map((value) => value - values[0]),
    );
    polynomial[0] += values[0];
    return polynomial;
  }
}

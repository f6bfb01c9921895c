// The nodes at which a fit meets its equation, one for each B-spline, and the calculus of splines there.
import { addUp, range } from "../expression/node.js";
import { SPAN, basesOf, knotOf, nodesAlong } from "../expression/spline.js";
import { Staircase } from "./staircase.js";

/** A number for each node of the grid, with the last axis varying fastest. */
export type Field = Float64Array;

export class Axis {
  /** Greville's points: each is the mean of its B-spline's inner knots. */
  readonly nodes: Float64Array;
  /** Of the cell that holds each node. */
  readonly widths: Float64Array;
  /** The first node of each line of the grid along this axis. */
  readonly lines: number[];
  private readonly cells: Int32Array;
  /** bases[order][node][function] */
  private readonly bases: Float64Array[];
  private readonly interpolation: Staircase;
  private readonly system: Staircase;
  /** The nodes at its ends where Φ′ = 0 takes the place of the equation, and of the value. */
  readonly levelEnds: number[];

  constructor(
    readonly breaks: Float64Array,
    readonly stride: number,
    gridSize: number,
    reflects: boolean[] = [],
  ) {
    const count = nodesAlong(breaks);
    this.levelEnds = [0, count - 1].filter((_, side) => reflects[side]);
    this.nodes = new Float64Array(count).map(
      (_, node) => addUp(range(SPAN - 1), (k) => knotOf(breaks, node + k + 1)) / (SPAN - 1),
    );
    let cell = 0;
    this.cells = Int32Array.from(this.nodes, (at) => {
      while (cell + 2 < breaks.length && breaks[cell + 1] <= at) cell++;
      return cell;
    });
    this.widths = Float64Array.from(this.cells, (k) => breaks[k + 1] - breaks[k]);
    this.lines = range(gridSize / count).map(
      (line) => Math.floor(line / stride) * stride * count + (line % stride),
    );
    const powers = basesOf(breaks);
    this.bases = range(3).map((order) => this.derivativesAtNodes(powers, order));
    // An end takes its neighbour's curvature. That is the boundary condition Φ‴ = 0, which is exact for
    // parabolas, keeps Φ convex or concave, and vanishes where the noise does.
    this.bases[2].copyWithin(0, SPAN, 2 * SPAN).copyWithin(-SPAN, -2 * SPAN, -SPAN);
    this.system = new Staircase(this.cells);
    this.interpolation = new Staircase(this.cells);
    this.interpolation.rows.set(this.bases[0]);
    this.factorise(this.interpolation);
  }

  /** Which of `nodes` a node of the grid lies at. */
  indexOf(node: number): number {
    return Math.floor(node / this.stride) % this.nodes.length;
  }

  /** From coefficients to a derivative at the nodes, along this axis alone. */
  differentiate(coefficients: Field, order: number): Field {
    const { cells, stride } = this;
    const basis = this.bases[order];
    const result = new Float64Array(coefficients.length);
    for (const start of this.lines) {
      for (let node = 0; node < cells.length; node++) {
        let sum = 0;
        for (let k = 0, at = start + cells[node] * stride; k < SPAN; k++, at += stride)
          sum += basis[node * SPAN + k] * coefficients[at];
        result[start + node * stride] = sum;
      }
    }
    return result;
  }

  /** From values to coefficients, in place. */
  interpolate(values: Field): void {
    for (const start of this.lines) this.solve(this.interpolation, values, start);
  }

  /** The values of each Φ with Φ − span·(drift·Φ′ + diffusivity·Φ″) = side. It overwrites the sides. */
  diffuse(sides: Field[], spans: Field, drift: Field, diffusivity: Field): Field[] {
    const { system, stride } = this;
    const { rows } = system;
    const [values, slopes, curvatures] = this.bases;
    for (const start of this.lines) {
      for (let entry = 0, at = start; entry < rows.length; at += stride) {
        const b = spans[at] * drift[at];
        const a = spans[at] * diffusivity[at];
        for (const end = entry + SPAN; entry < end; entry++)
          rows[entry] = values[entry] - b * slopes[entry] - a * curvatures[entry];
      }
      this.factorise(system);
      for (const side of sides) this.solve(system, side, start);
    }
    return sides.map((side) => this.differentiate(side, 0));
  }

  private factorise(system: Staircase): void {
    for (const node of this.levelEnds)
      system.rows.set(this.bases[1].subarray(node * SPAN, (node + 1) * SPAN), node * SPAN);
    system.factorise();
  }

  private solve(system: Staircase, side: Field, start: number): void {
    for (const node of this.levelEnds) side[start + node * this.stride] = 0;
    system.solve(side, start, this.stride);
  }

  private derivativesAtNodes(powers: Float64Array, order: number): Float64Array {
    const { nodes, cells, breaks } = this;
    return new Float64Array(nodes.length * SPAN).map((_, entry) => {
      const node = Math.floor(entry / SPAN);
      const first = cells[node] * SPAN * SPAN + (entry % SPAN);
      let sum = 0;
      for (let power = SPAN - 1; power >= order; power--) {
        const factor = (order > 0 ? power : 1) * (order > 1 ? power - 1 : 1);
        sum = sum * (nodes[node] - breaks[cells[node]]) + factor * powers[first + power * SPAN];
      }
      return sum;
    });
  }
}

export class Grid {
  readonly size: number;
  readonly axes: Axis[];

  /** `reflects` is for both ends of each axis. */
  constructor(breaks: Float64Array[], reflects: boolean[][] = []) {
    this.size = nodesOf(breaks);
    this.axes = breaks.map(
      (along, k) => new Axis(along, nodesOf(breaks.slice(k + 1)), this.size, reflects[k]),
    );
  }

  /** A number for each node of one axis, repeated across the others. */
  spread(axis: number, along: Float64Array): Field {
    const { lines, stride } = this.axes[axis];
    const field = new Float64Array(this.size);
    for (const start of lines)
      for (let k = 0; k < along.length; k++) field[start + k * stride] = along[k];
    return field;
  }

  coefficientsOf(values: Field): Field {
    const coefficients = values.slice();
    for (const axis of this.axes) axis.interpolate(coefficients);
    return coefficients;
  }

  /** Every derivative up to the second, as `ordersOf` lists them. */
  derivativesOf(coefficients: Field, axis = 0, most = 2): Field[] {
    if (axis === this.axes.length) return [coefficients];
    return range(most + 1).flatMap((order) => {
      const derivative = this.axes[axis].differentiate(coefficients, order);
      return this.derivativesOf(derivative, axis + 1, most - order);
    });
  }
}

/** Each axis's variable at every node. */
export function goalsOf(breaks: Float64Array[]): Field[] {
  const grid = new Grid(breaks);
  return grid.axes.map(({ nodes }, k) => grid.spread(k, nodes));
}

export function nodesOf(breaks: Float64Array[]): number {
  return breaks.reduce((count, along) => count * nodesAlong(along), 1);
}

/** Σ factor·field */
export function combine(factors: readonly number[], fields: readonly Field[]): Field {
  const sum = new Float64Array(fields[0].length);
  factors.forEach((factor, k) => {
    const field = fields[k];
    for (let at = 0; at < sum.length; at++) sum[at] += factor * field[at];
  });
  return sum;
}

/** Adds sign·a·b to the sum. */
export function addProduct(sum: Field, a: Field, b: Field, sign = 1): void {
  for (let at = 0; at < sum.length; at++) sum[at] += sign * a[at] * b[at];
}

export function meanSquare(field: Field, weights: Field): number {
  let sum = 0;
  for (let at = 0; at < field.length; at++) sum += weights[at] * field[at] * field[at];
  return sum;
}

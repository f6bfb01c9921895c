// Functions of the remaining time and of one to three more variables, as the instruction `Spline` reads them.
import { Axis, Spline as Head } from "../../assembly/protocol.js";
import { range } from "./node.js";

/** The B-splines that reach a point. They have degree 5, so that the guide's residual is still smooth. */
export const SPAN = 6;

export interface Spline {
  /** At least three, rising from 0. */
  times: Float64Array;
  /** For each axis. It has `SPAN` − 2 more coefficients than breaks. */
  breaks: Float64Array[];
  components: number;
  /** [time][component][axis 1]…[last axis] */
  coefficients: Float64Array;
}

export function nodesAlong(breaks: Float64Array): number {
  return breaks.length + SPAN - 2;
}

/** The order along each axis of every derivative up to the second, as the kernel lists them. */
export function ordersOf(axes: number, most = 2): number[][] {
  if (axes === 0) return [[]];
  return range(most + 1).flatMap((order) =>
    ordersOf(axes - 1, most - order).map((rest) => [order, ...rest]),
  );
}

/** The row of `ordersOf` for the derivative by each of these axes in turn. */
export function rowOfDerivative(axes: number, by: readonly number[]): number {
  return ordersOf(axes).findIndex((orders) =>
    orders.every((order, axis) => order === by.filter((other) => other === axis).length),
  );
}

/** The breaks, with each end repeated until it counts `SPAN` times. */
export function knotOf(breaks: Float64Array, index: number): number {
  return breaks[Math.min(Math.max(index - SPAN + 1, 0), breaks.length - 1)];
}

/** bases[cell][power][function], in the distance from the cell's start, by the recurrence of Cox and de Boor. */
export function basesOf(breaks: Float64Array): Float64Array {
  const size = SPAN * SPAN;
  const bases = new Float64Array((breaks.length - 1) * size);
  for (let cell = 0; cell + 1 < breaks.length; cell++) {
    const table = bases.subarray(cell * size, (cell + 1) * size);
    table[SPAN - 1] = 1;
    for (let degree = 1; degree < SPAN; degree++) {
      // Each function of the degree below is shared between itself and the one before it.
      for (let k = SPAN - degree; k < SPAN; k++) {
        const from = knotOf(breaks, cell + k);
        const width = knotOf(breaks, cell + k + degree) - from;
        for (let power = degree; power >= 0; power--) {
          const at = power * SPAN + k;
          const kept =
            ((breaks[cell] - from) * table[at] + (power > 0 ? table[at - SPAN] : 0)) / width;
          table[at - 1] += table[at] - kept;
          table[at] = kept;
        }
      }
    }
  }
  return bases;
}

export function splineTable({ times, breaks, components, coefficients }: Spline): Float64Array {
  const head = new Float64Array(Head.Records + Axis.Size * (breaks.length + 1));
  const parts = [{ at: 0, values: head as Float64Array }];
  let size = head.length;
  // Each part starts at a whole vector.
  const append = (values: Float64Array): number => {
    const at = size + (size & 1);
    parts.push({ at, values });
    size = at + values.length;
    return at;
  };
  const nodesFrom = (axis: number): number =>
    breaks.slice(axis).reduce((count, along) => count * nodesAlong(along), 1);
  head.set([breaks.length, components, append(coefficients), nodesFrom(0)]);
  [times, ...breaks].forEach((along, k) => {
    const record = [along.length - 1, append(along), k > 0 ? append(basesOf(along)) : 0];
    head.set([...record, nodesFrom(k)], Head.Records + Axis.Size * k);
  });
  const table = new Float64Array(size);
  for (const { at, values } of parts) table.set(values, at);
  return table;
}

/** Counted work for one point. */
export function workOfSpline(table: Float64Array, outputs: number): number {
  const [axes, components] = table;
  const each = [8, 60, 400][axes - 1] * (outputs > components ? 1 : 0.6);
  return 22 + 26 * axes + components * each;
}

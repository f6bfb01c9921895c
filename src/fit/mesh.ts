// The cells and steps of a fit. Those of the next one are placed where the last one had its errors.
import { addUp, range } from "../expression/node.js";
import { SPAN } from "../expression/spline.js";
import { isRamp } from "../process/timeline.js";
import { power } from "../wasm/scalar.js";
import type { Errors } from "./errors.js";
import { type Extent, distanceFrom } from "./extent.js";
import { nodesOf } from "./grid.js";

export interface Mesh {
  times: Float64Array;
  breaks: Float64Array[];
}

/** By the number of axes. */
const FIRST_CELLS = [28, 18, 10];
const FIRST_STEPS = 12;
/** The powers of a cell's width and of a step that their variances fall with. */
const ORDER = { space: 8, time: 4 };
/** Splines and the backward formula both lose their stability if neighbours differ much more. */
const GRADING = 0.3;
/** The count along one direction changes within these factors, since the errors are only estimates. */
const [LEAST_CHANGE, MOST_CHANGE] = [0.9, 4];

export function sizeOf({ times, breaks }: Mesh): number {
  return times.length * nodesOf(breaks);
}

/** Steps crowd toward the maturity, where g may have a kink, and cells toward the paths. */
export function firstMesh(extents: Extent[], maturity: number): Mesh {
  const times = new Float64Array(FIRST_STEPS + 1).map(
    (_, k) => (maturity * k * k) / (FIRST_STEPS * FIRST_STEPS),
  );
  const breaks = extents.map(({ ends: [low, high], whole }) => {
    const fine = [low];
    const widthAt = (at: number): number =>
      Math.max(whole.spread, whole.high - whole.low) * (1 + distanceFrom(whole, at) / 3);
    for (let at = low; at < high;) fine.push((at = Math.min(at + widthAt(at) / 16, high)));
    const counts = Float64Array.from(fine.slice(1), (at, k) => (at - fine[k]) / widthAt(at));
    return divide(Float64Array.from(fine), counts, FIRST_CELLS[extents.length - 1]);
  });
  return { times, breaks };
}

/** A mesh of about this size. Without errors to go by, it is finer alike everywhere. */
export function refined(mesh: Mesh, size: number, errors?: Errors): Mesh {
  // Ramps are no cells to refine, and are put back afterwards.
  const levels = range(mesh.times.length).filter((level) => !isRamp(mesh.times, level));
  const smooth = Float64Array.from(levels, (level) => mesh.times[level]);
  const directions = [smooth, ...mesh.breaks].map((breaks, k) => {
    const cells = breaks.length - 1;
    const ofBreaks = errors?.ofBreaks[k - 1];
    const ofCell = (cell: number): number =>
      ofBreaks
        ? (ofBreaks[Math.max(cell - 1, 0)] + ofBreaks[Math.min(cell, cells - 2)]) / 2
        : (errors?.ofSteps[levels[cell + 1] - 1] ?? 1);
    const order = k > 0 ? ORDER.space : ORDER.time;
    // At the best division each new cell has the same error, and n of them have total^(order + 1) / n^order.
    const counts = new Float64Array(cells).map((_, cell) => power(ofCell(cell), 1 / (order + 1)));
    return { breaks, cells, order, counts, total: addUp(counts), spare: k > 0 ? SPAN - 1 : 1 };
  });
  const cellsAt = (price: number): number[] =>
    directions.map(({ cells, order, total }) => {
      const best = total * power((order * total) / price, 1 / order);
      return Math.round(Math.min(Math.max(best || 0, LEAST_CHANGE * cells), MOST_CHANGE * cells));
    });
  let [low, high] = [-1000, 1000];
  while (high - low > 0.1) {
    const middle = (low + high) / 2;
    const reached = cellsAt(power(2, middle)).reduce(
      (all, cells, k) => all * (cells + directions[k].spare),
      1,
    );
    [low, high] = reached > size ? [middle, high] : [low, middle];
  }
  const [times, ...breaks] = cellsAt(power(2, high)).map((cells, k) => {
    const { breaks: old, counts, total } = directions[k];
    // No part is given up altogether: what was too coarse may have hidden its own error.
    const least = total / counts.length / 4 || 1;
    const floored = counts.map((count) => Math.max(count, least));
    return graded(divide(old, floored, 8 * cells), cells);
  });
  return { times, breaks };
}

/** With a cell for each ramp, across which the fit may jump, and at least two cells between ramps. */
export function withRamps(mesh: Mesh, ramps: [number, number][]): Mesh {
  if (ramps.length === 0) return mesh;
  const { times } = mesh;
  const ends = [0, ...ramps.flat(), times[times.length - 1]];
  const pieces = range(ramps.length + 1).flatMap((k) => {
    const [from, to] = [ends[2 * k], ends[2 * k + 1]];
    const inner = [...times].filter(
      (time, at) => times[at - 1] + time > 2 * from && time + times[at + 1] < 2 * to,
    );
    return [from, ...(inner.length > 0 ? inner : [(from + to) / 2]), to];
  });
  return { ...mesh, times: Float64Array.from(pieces) };
}

/** Breaks for this many cells, of which each old cell gets a share in proportion to its count. */
function divide(breaks: Float64Array, counts: Float64Array, cells: number): Float64Array {
  const each = addUp(counts) / cells;
  let [old, passed] = [0, 0];
  return new Float64Array(cells + 1).map((_, k) => {
    if (k === cells) return breaks[breaks.length - 1];
    while (old + 1 < counts.length && passed + counts[old] < k * each) passed += counts[old++];
    return breaks[old] + ((breaks[old + 1] - breaks[old]) * (k * each - passed)) / counts[old];
  });
}

/** Merges fine cells into this many, such that widths change slowly. */
function graded(fine: Float64Array, cells: number): Float64Array {
  const lengths = fine.slice(1).map((at, k) => at - fine[k]);
  const widths = lengths.map((length) => (length * lengths.length) / cells);
  const order = range(lengths.length - 1);
  const slope = (k: number): number => (GRADING * (lengths[k] + lengths[k + 1])) / 2;
  for (const k of order) widths[k + 1] = Math.min(widths[k + 1], widths[k] + slope(k));
  for (const k of order.toReversed()) widths[k] = Math.min(widths[k], widths[k + 1] + slope(k));
  const counts = lengths.map((length, k) => length / widths[k]);
  return divide(fine, counts, cells);
}

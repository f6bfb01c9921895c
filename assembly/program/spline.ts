// The instruction that evaluates a fitted guide: B-splines of degree 5 along each axis, straight beyond
// its ends, and a parabola through three times. A point's six basis functions fill three vectors.
//
// Each component gives its derivatives up to order 2, with the first axis varying slowest, and then
// its rate in time. An instruction with one row for each component gives the values alone.
import { allocate, mark, read, release } from "../arena";
import { add, both, highLane, lowLane, mul, zero } from "../math/lanes";
import { Axis, Spline } from "../protocol";
import { first, second, target } from "./operand";

/** Bytes in six doubles. */
const ROW: usize = 48;
const MOST_ROWS: i32 = 36;
const TILE: usize = ROW * MOST_ROWS;

/** bases[axis][order][function] at the point. */
const bases = memory.data(3 * 3 * 48, 16);
/** The weights of three times in the value, and then in the rate. */
const timeWeights = memory.data(48, 16);
/** The coefficients that reach the point, for the value and the rate; then what is left after each axis. */
const tiles = memory.data(4 * 48 * 36, 16);
/** For time and each axis: the addresses of its breaks and its bases, and its stride in bytes. */
const layout = memory.data(4 * 16, 4);
const rowOffsets = memory.data(4 * 36, 4);

let lastAxis: usize = 0;
let output: usize = 0;

function field(record: usize, index: i32): usize {
  return usize(read(record, index));
}

function recordOf(table: usize, axis: usize): usize {
  return table + ((Spline.Records + axis * Axis.Size) << 3);
}

/** One turn of a binary search, without a jump that no processor could predict. */
function narrow(at: usize, half: usize, x: f64): usize {
  const isBelow = usize(reinterpret<i64>(x - load<f64>(at + half)) >> 63);
  return at + (half & ~isBelow);
}

/** Finds the cell of each point. Each turn waits for a load, so four searches run side by side. */
function findCells(table: usize, row: usize, points: usize, cells: usize): void {
  const record = recordOf(table, row);
  const breaks = table + (field(record, Axis.Breaks) << 3);
  const count = field(record, Axis.Cells);
  const step = first.step >> 1;
  let input = first.address + row * first.rowStep;
  for (const end = cells + (points << 2); cells < end; cells += 16, input += 4 * step) {
    const x0 = load<f64>(input);
    const x1 = load<f64>(input + step);
    const x2 = load<f64>(input + 2 * step);
    const x3 = load<f64>(input + 3 * step);
    let a = breaks;
    let b = breaks;
    let c = breaks;
    let d = breaks;
    for (let left = count; left > 1; left -= left >> 1) {
      const half = (left >> 1) << 3;
      a = narrow(a, half, x0);
      b = narrow(b, half, x1);
      c = narrow(c, half, x2);
      d = narrow(d, half, x3);
    }
    store<u32>(cells, (a - breaks) >> 3);
    store<u32>(cells, (b - breaks) >> 3, 4);
    store<u32>(cells, (c - breaks) >> 3, 8);
    store<u32>(cells, (d - breaks) >> 3, 12);
  }
}

/** A fit jumps across a cell that is far narrower than both its neighbours. No parabola may reach over that. */
function followsJump(start: usize): bool {
  const width = 16 * (load<f64>(start) - load<f64>(start - 8));
  return (
    width < load<f64>(start, 8) - load<f64>(start) &&
    width < load<f64>(start - 8) - load<f64>(start - 16)
  );
}

/** Returns the first of the three times. */
function weighTimes(time: f64, cell: usize): usize {
  const level =
    cell > 1 && followsJump(load<u32>(layout) + (cell << 3)) ? cell : max<usize>(cell, 1) - 1;
  const at = load<u32>(layout) + (level << 3);
  const a = time - load<f64>(at);
  const b = time - load<f64>(at, 8);
  const c = time - load<f64>(at, 16);
  const early = load<f64>(at, 8) - load<f64>(at);
  const late = load<f64>(at, 16) - load<f64>(at, 8);
  const ofFirst = 1 / (early * (early + late));
  const ofLast = 1 / (late * (early + late));
  // These two multiply differences from the middle time, which keeps a constant exact.
  store<f64>(timeWeights, b * c * ofFirst);
  store<f64>(timeWeights, a * b * ofLast, 8);
  store<f64>(timeWeights, (b + c) * ofFirst, 16);
  store<f64>(timeWeights, (a + b) * ofLast, 24);
  return level;
}

class Pair {
  /** Horner's rule for two functions and their derivatives at once. */
  @inline
  static evaluate(powers: usize, local: v128, beyond: v128, basis: usize): void {
    let slope = v128.load(powers, 5 * ROW);
    let value = add(mul(slope, local), v128.load(powers, 4 * ROW));
    let half = slope;
    slope = add(mul(slope, local), value);
    value = add(mul(value, local), v128.load(powers, 3 * ROW));
    half = add(mul(half, local), slope);
    slope = add(mul(slope, local), value);
    value = add(mul(value, local), v128.load(powers, 2 * ROW));
    half = add(mul(half, local), slope);
    slope = add(mul(slope, local), value);
    value = add(mul(value, local), v128.load(powers, ROW));
    half = add(mul(half, local), slope);
    slope = add(mul(slope, local), value);
    value = add(mul(value, local), v128.load(powers));
    v128.store(basis, add(value, mul(slope, beyond)));
    v128.store(basis, slope, ROW);
    v128.store(basis, v128.and(add(half, half), f64x2.eq(beyond, zero())), 2 * ROW);
  }

  @inline
  static blendTimes(at: usize, step: usize, tile: usize): void {
    const middle = v128.load(at + step);
    const before = f64x2.sub(v128.load(at), middle);
    const after = f64x2.sub(v128.load(at + 2 * step), middle);
    const change = add(mul(before, both(timeWeights)), mul(after, both(timeWeights + 8)));
    v128.store(tile, add(middle, change));
    v128.store(
      tile,
      add(mul(before, both(timeWeights + 16)), mul(after, both(timeWeights + 24))),
      TILE,
    );
  }
}

/** Returns the offset of the first coefficient that reaches x. */
function weighAxis(axis: usize, x: f64, cell: usize): usize {
  const entry = layout + ((axis + 1) << 4);
  const breaks = load<u32>(entry);
  const start = load<f64>(breaks + (cell << 3));
  const end = load<f64>(breaks + (cell << 3), 8);
  const inside = x < start ? start : x > end ? end : x;
  const local = f64x2.splat(inside - start);
  const beyond = f64x2.splat(x - inside);
  const powers = load<u32>(entry, 4) + cell * 6 * ROW;
  const basis = bases + axis * 3 * ROW;
  Pair.evaluate(powers, local, beyond, basis);
  Pair.evaluate(powers + 16, local, beyond, basis + 16);
  Pair.evaluate(powers + 32, local, beyond, basis + 32);
  return cell * load<u32>(entry, 8);
}

function emitDot(row: usize, basis: usize): void {
  let sum = mul(v128.load(row), v128.load(basis));
  sum = add(sum, mul(v128.load(row, 16), v128.load(basis, 16)));
  sum = add(sum, mul(v128.load(row, 32), v128.load(basis, 32)));
  store<f64>(output, lowLane(sum) + highLane(sum));
  output += target.rowStep;
}

/** Sums a tile's six slabs of `bytes` each into one. */
function sumSlabs(tile: usize, bytes: usize, basis: usize, result: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const from = tile + at;
    const a = add(mul(v128.load(from), both(basis)), mul(v128.load(from + bytes), both(basis + 8)));
    const b = add(
      mul(v128.load(from + 2 * bytes), both(basis + 16)),
      mul(v128.load(from + 3 * bytes), both(basis + 24)),
    );
    const c = add(
      mul(v128.load(from + 4 * bytes), both(basis + 32)),
      mul(v128.load(from + 5 * bytes), both(basis + 40)),
    );
    v128.store(result + at, add(add(a, b), c));
  }
}

function emitAlongLastAxis(row: usize, orders: usize): void {
  const basis = bases + lastAxis * 3 * ROW;
  emitDot(row, basis);
  if (orders > 0) emitDot(row, basis + ROW);
  if (orders > 1) emitDot(row, basis + 2 * ROW);
}

/** Writes the derivatives of a tile, up to `orders` in all, by this axis and those after it. */
function emitAlong(axis: usize, tile: usize, orders: usize): void {
  const isLast = axis + 1 == lastAxis;
  const rest = tiles + (2 + axis) * TILE;
  for (let order: usize = 0; order <= orders; order++) {
    sumSlabs(tile, isLast ? ROW : 6 * ROW, bases + (axis * 3 + order) * ROW, rest);
    if (isLast) emitAlongLastAxis(rest, orders - order);
    else emitAlong(axis + 1, rest, orders - order);
  }
}

function emit(tile: usize, orders: usize): void {
  if (lastAxis == 0) emitAlongLastAxis(tile, orders);
  else emitAlong(0, tile, orders);
}

/** Returns how many rows a tile has. */
function locateRows(table: usize): usize {
  const rows: usize = lastAxis == 0 ? 1 : lastAxis == 1 ? 6 : MOST_ROWS;
  for (let row: usize = 0; row < rows; row++) {
    let offset: usize = 0;
    for (let axis = lastAxis, digits = row; axis > 0; axis--, digits /= 6)
      offset += (digits % 6) * field(recordOf(table, axis), Axis.Stride);
    store<u32>(rowOffsets + (row << 2), offset << 3);
  }
  return rows;
}

export function runSpline(outputs: usize, points: usize): void {
  const table = usize(load<f64>(second.address));
  lastAxis = field(table, Spline.Axes) - 1;
  const components = field(table, Spline.Components);
  const componentBytes = field(table, Spline.Nodes) << 3;
  const timeBytes = components * componentBytes;
  const coefficients = table + (field(table, Spline.Coefficients) << 3);
  const rows = locateRows(table);
  const hasDerivatives = outputs > components;
  const start = mark();
  const cellBytes = (points + 4) << 2;
  const cells = allocate((lastAxis + 2) * cellBytes);
  for (let row: usize = 0; row < lastAxis + 2; row++) {
    const record = recordOf(table, row);
    store<u32>(layout + (row << 4), table + (field(record, Axis.Breaks) << 3));
    store<u32>(layout + (row << 4), table + (field(record, Axis.Bases) << 3), 4);
    store<u32>(layout + (row << 4), field(record, Axis.Stride) << 3, 8);
    findCells(table, row, points, cells + row * cellBytes);
  }
  let previousTime = NaN;
  let atTime = coefficients;
  for (let point: usize = 0; point < points; point++) {
    const input = first.address + point * (first.step >> 1);
    const cell = cells + (point << 2);
    // Ghosts share their time.
    if (load<f64>(input) != previousTime) {
      previousTime = load<f64>(input);
      atTime = coefficients + weighTimes(previousTime, load<u32>(cell)) * timeBytes;
    }
    let corner = atTime;
    for (let row: usize = 1; row < lastAxis + 2; row++) {
      const x = load<f64>(input + row * first.rowStep);
      corner += weighAxis(row - 1, x, load<u32>(cell + row * cellBytes));
    }
    output = target.address + (point << 3);
    for (let left = components; left > 0; left--, corner += componentBytes) {
      for (let row: usize = 0; row < rows; row++) {
        const at = corner + load<u32>(rowOffsets + (row << 2));
        const tile = tiles + row * ROW;
        Pair.blendTimes(at, timeBytes, tile);
        Pair.blendTimes(at + 16, timeBytes, tile + 16);
        Pair.blendTimes(at + 32, timeBytes, tile + 32);
      }
      emit(tiles, hasDerivatives ? 2 : 0);
      if (hasDerivatives) emit(tiles + TILE, 0);
    }
  }
  release(start);
}

// The instruction that evaluates piecewise polynomials. The first and last pieces go on for ever.
import { ONE, add, both, div, gather, highLane, lowLane, mul, sub, zero } from "../math/lanes";
import { Curve } from "../protocol";
import { first, second, target } from "./operand";

/** Constants are stored twice over. */
const ENTRY: usize = 16;

function entry(table: usize, index: i32): f64 {
  return load<f64>(table + usize(index) * ENTRY);
}

function pieceOf(x: f64, breaks: usize, pieces: i32): usize {
  let piece = 0;
  for (let left = pieces; left > 1; left -= left >> 1) {
    const middle = piece + (left >> 1);
    piece = select(middle, piece, entry(breaks, middle) <= x);
  }
  return usize(piece);
}

/** The coefficients at one offset of two pieces. */
function termsAt(low: usize, high: usize, offset: usize): v128 {
  return gather(low + offset, high + offset);
}

export function runCurve(rows: usize, bytes: usize): void {
  const pieces = i32(entry(second.address, Curve.Pieces));
  const rowBytes = usize(entry(second.address, Curve.Terms)) * ENTRY;
  const isEven = entry(second.address, Curve.IsEven) != 0;
  const breaks = second.address + Curve.Breaks * ENTRY;
  const coefficients = breaks + usize(pieces + 1) * ENTRY;
  const start = v128.load(breaks);
  const density = f64x2.splat(f64(pieces) / (entry(breaks, pieces) - entry(breaks, 0)));
  const lastPiece = f64x2.splat(f64(pieces - 1));
  const values = first.address;
  const results = target.address;
  const rowStep = target.rowStep;
  let previous = f64x2.splat(NaN);
  for (let at: usize = 0; at < bytes; at += 16) {
    const x = v128.load(values + at);
    let out = results + at;
    // Particles that were born together ask for the same times.
    if (rowBytes > 4 * ENTRY && i64x2.all_true(f64x2.eq(x, previous))) {
      for (let row: usize = 0; row < rows; row++, out += rowStep)
        v128.store(out, v128.load(out - 16));
      continue;
    }
    previous = x;
    let low: usize, high: usize, local: v128;
    if (isEven) {
      const scaled = mul(sub(x, start), density);
      // In this order, a NaN takes the first piece.
      const piece = f64x2.floor(f64x2.pmin(f64x2.pmax(zero(), scaled), lastPiece));
      const indices = i32x4.trunc_sat_f64x2_s_zero(piece);
      low = i32x4.extract_lane(indices, 0);
      high = i32x4.extract_lane(indices, 1);
      const share = sub(scaled, piece);
      local = sub(add(share, share), both(ONE));
    } else {
      low = pieceOf(lowLane(x), breaks, pieces);
      high = pieceOf(highLane(x), breaks, pieces);
      const from = termsAt(breaks + low * ENTRY, breaks + high * ENTRY, 0);
      const to = termsAt(breaks + low * ENTRY, breaks + high * ENTRY, ENTRY);
      local = div(sub(sub(x, from), sub(to, x)), sub(to, from));
    }
    low = coefficients + low * rows * rowBytes;
    high = coefficients + high * rows * rowBytes;
    for (let row: usize = 0; row < rows; row++, out += rowStep, low += rowBytes, high += rowBytes) {
      // Every curve is at least cubic.
      let sum = add(mul(termsAt(low, high, 0), local), termsAt(low, high, ENTRY));
      sum = add(mul(sum, local), termsAt(low, high, 2 * ENTRY));
      sum = add(mul(sum, local), termsAt(low, high, 3 * ENTRY));
      for (let offset: usize = 4 * ENTRY; offset < rowBytes; offset += ENTRY)
        sum = add(mul(sum, local), termsAt(low, high, offset));
      v128.store(out, sum);
    }
  }
}

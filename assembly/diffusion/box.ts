// Folds exact moves back into a box, and weighs them: src/process/walls/images.ts has the method.
// A program would take twenty passes over each coordinate for what this does in one.
//
// The chance of touching a wall is computed in single precision, four at a time, like the normals. Its
// relative error is below 10⁻⁶, and changes sign.
import { allocate, allocateRow, read, rowBytes } from "../arena";
import { fillExp } from "../math/exponential";
import { SIGN_BIT, add, both, mul, sub, term, zero } from "../math/lanes";
import { tally } from "../meter";
import { Count } from "../protocol";
import { fillRow, multiplyRows } from "../rows";
import { Cloud, Cohort } from "../tree/batch";
import { box, diffusion } from "./diffusion";

/** Adding one of these and taking it off rounds to a whole number, or to an even one. */
const ROUNDERS = memory.data<f64>([6755399441055744, 13510798882111488]);
/** The same for singles; the power of 2 below which a chance is lost beside 1; and 1. */
const SINGLES = memory.data<f32>([12582912, -30, 1]);
const SINGLE_SIGN = memory.data<u32>([0x80000000]);
/** (2ʳ − 1)/r for |r| ≤ ½, with the least relative error. */
const SERIES = memory.data<f32>([0.69314714, 0.24022351, 0.055505002, 0.0096662468, 0.001333354]);
/** A product of this many factors does not underflow, unless it is of no account. */
const FACTORS_AT_ONCE: i32 = 12;
const WORK_PER_FOLD: f64 = 0.7;
const WORK_PER_WEIGHT: f64 = 1.8;

enum Weight {
  /** The walls reflect. */
  None,
  /** That of the image alone, for a derivative. */
  Sign,
  /** Averaged over the image and its twin. */
  Paired,
  /** With a drift that would take a second exponential, so the nearer twin gets all. */
  Nearer,
}

// Rows with a number for every point. The last three hold singles.
let tilts: usize = 0;
let factors: usize = 0;
let exponents: usize = 0;
let steepnesses: usize = 0;

function single(table: usize, k: usize): v128 {
  return v128.load32_splat(table + (k << 2));
}

class Loop {
  /** `weight` is a constant wherever these are inlined. Lengths are in widths of the box. */
  @inline
  static fold(weight: Weight, coordinate: i32, starts: usize, ends: usize, bytes: usize): void {
    const size = read(box.widths, coordinate);
    const variance = read(diffusion.scale, coordinate) * read(diffusion.scale, coordinate);
    const base = f64x2.splat(read(box.bases, coordinate));
    const width = f64x2.splat(size);
    const inverse = f64x2.splat(1 / size);
    const steepness = f64x2.splat((size * size) / variance);
    const tilt = f64x2.splat(read(diffusion.drift, coordinate) / variance);
    const isTilted = weight != Weight.Paired && diffusion.drifts;
    const whole = term(ROUNDERS, 0);
    const even = term(ROUNDERS, 1);
    const sign = both(SIGN_BIT);
    let out = exponents;
    for (let at: usize = 0; at < bytes; at += 16, out += 8) {
      const end = v128.load(ends + at);
      const u = mul(sub(end, base), inverse);
      const image = sub(u, sub(add(u, even), even));
      const folded = add(base, mul(v128.andnot(image, sign), width));
      v128.store(ends + at, folded);
      if (weight == Weight.None) continue;
      if (isTilted) v128.store(tilts + at, add(v128.load(tilts + at), mul(tilt, sub(folded, end))));
      let exponent = image;
      if (weight != Weight.Sign) {
        const wall = sub(add(u, whole), whole);
        const start = mul(sub(v128.load(starts + at), base), inverse);
        const distances = mul(mul(sub(start, wall), steepness), sub(u, wall));
        const counted = weight == Weight.Paired ? distances : f64x2.pmax(distances, zero());
        exponent = v128.xor(counted, v128.and(image, sign));
      }
      v128.store64_lane(out, f32x4.demote_f64x2_zero(exponent), 0);
    }
  }

  /** Each exponent carries the sign of its factor. */
  @inline
  static weigh(weight: Weight, bytes: usize): void {
    const sign = single(SINGLE_SIGN, 0);
    const rounder = single(SINGLES, 0);
    const one = single(SINGLES, 2);
    for (let at: usize = 0; at < bytes; at += 16) {
      const exponent = v128.load(exponents + at);
      let factor = v128.xor(v128.load(factors + at), v128.and(exponent, sign));
      if (weight != Weight.Sign) {
        const power = f32x4.pmax(
          f32x4.mul(v128.andnot(exponent, sign), v128.load(steepnesses + at)),
          single(SINGLES, 1),
        );
        const rounded = f32x4.add(power, rounder);
        const r = f32x4.sub(power, f32x4.sub(rounded, rounder));
        const square = f32x4.mul(r, r);
        const low = f32x4.add(single(SERIES, 0), f32x4.mul(r, single(SERIES, 1)));
        const high = f32x4.add(single(SERIES, 2), f32x4.mul(r, single(SERIES, 3)));
        const series = f32x4.add(
          low,
          f32x4.mul(square, f32x4.add(high, f32x4.mul(square, single(SERIES, 4)))),
        );
        const touch = i32x4.add(f32x4.add(one, f32x4.mul(r, series)), i32x4.shl(rounded, 23));
        factor = f32x4.mul(factor, f32x4.sub(one, touch));
        if (weight == Weight.Paired) factor = f32x4.div(factor, f32x4.add(one, touch));
      }
      v128.store(factors + at, factor);
    }
  }

  @inline
  static run(weight: Weight, coordinate: i32, starts: usize, ends: usize, bytes: usize): void {
    Loop.fold(weight, coordinate, starts, ends, bytes);
    if (weight != Weight.None) Loop.weigh(weight, bytes >> 1);
  }
}

function weightOf(cohort: Cohort): Weight {
  if (!box.absorbs) return Weight.None;
  if (cohort.stencil.order > 0) return Weight.Sign;
  return diffusion.drifts ? Weight.Nearer : Weight.Paired;
}

export function needsStarts(cohort: Cohort): bool {
  return weightOf(cohort) > Weight.Sign;
}

/** Both clouds are in x, or in log x. The weights go to the discounts of `cloud`. */
export function foldIntoBox(cohort: Cohort, starts: Cloud, cloud: Cloud): void {
  const weight = weightOf(cohort);
  const points = cloud.particles * cloud.ghosts;
  const bytes = rowBytes(points);
  if (box.absorbs) prepareRows(cohort, cloud);
  for (let k = 0; k < diffusion.dimension; k++) {
    const from = starts.position + k * starts.stride;
    const to = cloud.position + k * cloud.stride;
    if (weight == Weight.None) Loop.run(Weight.None, k, from, to, bytes);
    else if (weight == Weight.Sign) Loop.run(Weight.Sign, k, from, to, bytes);
    else if (weight == Weight.Nearer) Loop.run(Weight.Nearer, k, from, to, bytes);
    else Loop.run(Weight.Paired, k, from, to, bytes);
    const isDue = (k + 1) % FACTORS_AT_ONCE == 0 || k + 1 == diffusion.dimension;
    if (box.absorbs && isDue) takeFactors(cloud.discounts, bytes);
  }
  if (box.absorbs && diffusion.drifts) takeTilts(cloud.discounts, points);
  const each = WORK_PER_FOLD + (weight > Weight.Sign ? WORK_PER_WEIGHT : 0);
  tally(Count.Work, each * f64(points) * f64(diffusion.dimension));
}

function prepareRows(cohort: Cohort, cloud: Cloud): void {
  const points = cloud.particles * cloud.ghosts;
  const bytes = usize(points + 4) << 2;
  tilts = allocateRow(points);
  factors = allocate(bytes);
  exponents = allocate(bytes);
  steepnesses = allocate(bytes);
  fillRow(cloud.discounts, points, 1);
  fillRow(tilts, points, 0);
  memory.fill(exponents, 0, bytes);
  memory.fill(steepnesses, 0, bytes);
  for (let at: usize = 0; at < bytes; at += 16) v128.store(factors + at, single(SINGLES, 2));
  for (let child = 0, at = steepnesses; child < cohort.count; child++) {
    const steepness = f32(max((-2 * Math.LOG2E) / read(cohort.spans, child), -1e30));
    for (let ghost = 0; ghost < cloud.ghosts; ghost++, at += 4) store<f32>(at, steepness);
  }
}

function takeFactors(weights: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const two = f64x2.promote_low_f32x4(v128.load64_zero(factors + (at >> 1)));
    v128.store(weights + at, mul(v128.load(weights + at), two));
    v128.store64_lane(factors + (at >> 1), single(SINGLES, 2), 0);
  }
}

/** Girsanov's factor. Where the weight is 0, its exponent may be anything. */
function takeTilts(weights: usize, points: i32): void {
  const bytes = rowBytes(points);
  for (let at: usize = 0; at < bytes; at += 16) {
    const counts = f64x2.ne(v128.load(weights + at), zero());
    v128.store(tilts + at, v128.and(v128.load(tilts + at), counts));
  }
  fillExp(1, 1, tilts, bytes, tilts);
  multiplyRows(weights, tilts, points, weights);
}

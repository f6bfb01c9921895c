// How long a particle lives, and the likelihood weight that makes up for that choice.
import { allocate, allocateRow, create, mark, release, rowBytes } from "../arena";
import { fillExp } from "../math/exponential";
import { fillGammaKernels, fillGammaSurvivals, logGamma } from "../math/gamma";
import {
  HALF,
  ONE,
  add,
  both,
  div,
  highLane,
  lowLane,
  magnitude,
  mul,
  sub,
  term,
  zero,
} from "../math/lanes";
import { log } from "../math/logarithm";
import { tally } from "../meter";
import { Count, Law } from "../protocol";
import { fillRow, multiplyRows } from "../rows";
import { fillUniforms } from "./generator";
import { fillNormals, fillSignedExponentials } from "./ziggurat";

/** Small gamma shapes can underflow to a lifetime of 0, at which no weight exists. */
const SHORTEST = memory.data<f64>([1e-290]);
const INSIDE = memory.data<f64>([f64.EPSILON, 1 - f64.EPSILON]);
const WORK_PER_GAMMA: f64 = 30;

@unmanaged
export class Lifetime {
  law: Law;
  /** λ */
  rate: f64;
  /** κ */
  shape: f64;
  logGammaOfShape: f64;
  /** k: the estimator discounts by e^(−kΔ), and f gains k·u to match. */
  shift: f64;
}

export function createLifetime(law: Law, rate: f64, shape: f64, shift: f64): Lifetime {
  const lifetime = create<Lifetime>();
  lifetime.law = law;
  lifetime.rate = rate;
  lifetime.shape = shape;
  lifetime.logGammaOfShape = law == Law.Gamma ? logGamma(shape) : 0;
  lifetime.shift = shift;
  return lifetime;
}

/** The mortal and the graded law give uniforms, for `makeMortal` and `makeGraded`. */
export function drawLifetimes(lifetime: Lifetime, target: usize, count: i32): void {
  const law = lifetime.law;
  if (law == Law.Exponential) fillExponentials(target, count, lifetime.rate);
  else if (law == Law.Gamma) fillGammas(target, count, lifetime.shape, lifetime.rate);
  else if (law == Law.Instant) fillRow(target, count, 0);
  else if (law != Law.Immortal) fillUniforms(target, count);
  else fillRow(target, count, Infinity);
}

/** Allocates a row of 1 − e^(−λ·remaining). */
function chancesOfBranching(rate: f64, remaining: usize, count: i32): usize {
  const chances = allocateRow(count);
  const bytes = rowBytes(count);
  fillExp(1, -rate, remaining, bytes, chances);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(chances + at, sub(both(ONE), v128.load(chances + at)));
  }
  return chances;
}

/** Inverts the distribution function. Each lifetime lies strictly between 0 and what remains. */
export function makeMortal(rate: f64, remaining: usize, count: i32, uniforms: usize): void {
  const bytes = rowBytes(count);
  if (rate > 0) {
    const start = mark();
    const chances = chancesOfBranching(rate, remaining, count);
    for (let at: usize = 0; at < bytes; at += 16) {
      const chance = mul(v128.load(uniforms + at), v128.load(chances + at));
      const whole = mul(f64x2.splat(-rate), v128.load(remaining + at));
      const fraction = div(log(sub(both(ONE), chance)), whole);
      const inside = f64x2.pmin(f64x2.pmax(fraction, term(INSIDE, 0)), term(INSIDE, 1));
      v128.store(uniforms + at, inside);
    }
    release(start);
  }
  multiplyRows(uniforms, remaining, count, uniforms);
}

/** The share U²/(U² + (1 − U)²) of what remains. Its density grows like 1/√ toward both ends. */
export function makeGraded(remaining: usize, count: i32, uniforms: usize): void {
  for (let at: usize = 0; at < rowBytes(count); at += 16) {
    const uniform = v128.load(uniforms + at);
    const rest = sub(both(ONE), uniform);
    const square = mul(uniform, uniform);
    const fraction = div(square, add(square, mul(rest, rest)));
    const inside = f64x2.pmin(f64x2.pmax(fraction, term(INSIDE, 0)), term(INSIDE, 1));
    v128.store(uniforms + at, mul(inside, v128.load(remaining + at)));
  }
}

/** With a lived and b left, the inverse of that density is 2√(ab)·(√a + √b)²/(a + b). */
function divideByGradedDensity(remaining: usize, spans: usize, bytes: usize, target: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const whole = v128.load(remaining + at);
    const lived = v128.load(spans + at);
    const mean = f64x2.sqrt(mul(lived, sub(whole, lived)));
    const twice = add(mean, mean);
    const inverse = mul(twice, add(both(ONE), div(twice, whole)));
    v128.store(target + at, mul(v128.load(target + at), inverse));
  }
}

function fillExponentials(target: usize, count: i32, rate: f64): void {
  const scale = f64x2.splat(1 / rate);
  fillSignedExponentials(target, count);
  for (const end = target + rowBytes(count); target < end; target += 16) {
    v128.store(target, mul(scale, magnitude(v128.load(target))));
  }
}

function fillGammas(target: usize, count: i32, shape: f64, rate: f64): void {
  if (shape == 0.5) {
    fillSquaredNormals(target, count, 0.5 / rate);
    return;
  }
  const start = mark();
  fillLargeShapeGammas(target, count, shape < 1 ? shape + 1 : shape);
  // Below 1, Gamma(κ) = Gamma(κ + 1) · e^(−E/κ) with an exponential E.
  const factors = allocateRow(count);
  if (shape < 1) {
    fillExponentials(factors, count, shape);
    fillExp(1 / rate, -1, factors, rowBytes(count), factors);
  } else fillRow(factors, count, 1 / rate);
  for (let at: usize = 0; at < rowBytes(count); at += 16) {
    const value = mul(v128.load(factors + at), v128.load(target + at));
    v128.store(target + at, f64x2.pmax(value, both(SHORTEST)));
  }
  release(start);
  tally(Count.Work, WORK_PER_GAMMA * f64(count));
}

/** Gamma(½) is half a squared normal, which is ten times cheaper than the general method. */
function fillSquaredNormals(target: usize, count: i32, scale: f64): void {
  fillNormals(target, count);
  for (const end = target + rowBytes(count); target < end; target += 16) {
    const z = v128.load(target);
    v128.store(target, mul(f64x2.splat(scale), mul(z, z)));
  }
}

/** Marsaglia and Tsang's rejection method, in rounds: each proposes as many as are still missing. */
function fillLargeShapeGammas(target: usize, count: i32, shape: f64): void {
  const centre = f64x2.splat(shape - 1.0 / 3);
  const slope = f64x2.splat(1 / Math.sqrt(9 * shape - 3));
  const normals = allocateRow(count);
  const exponentials = allocateRow(count);
  for (const end = target + (usize(count) << 3); target < end;) {
    const missing = i32((end - target) >> 3);
    fillNormals(normals, missing);
    fillExponentials(exponentials, missing, 1);
    for (let at: usize = 0; at < rowBytes(missing); at += 16) {
      const z = v128.load(normals + at);
      const root = add(both(ONE), mul(slope, z));
      const cube = mul(root, mul(root, root));
      const gain = mul(centre, add(sub(both(ONE), cube), log(cube)));
      const margin = add(add(mul(both(HALF), mul(z, z)), gain), v128.load(exponentials + at));
      // A negative cube makes the margin NaN, which rejects.
      const accepted = i64x2.bitmask(f64x2.gt(margin, zero()));
      const proposal = mul(centre, cube);
      store<f64>(target, lowLane(proposal));
      target += usize(accepted & 1) << 3;
      store<f64>(target, highLane(proposal));
      target += usize(accepted & 2) << 2;
    }
  }
}

/** Writes share · e^(−kΔ) / F̄(Δ) for leaves, and share · e^(−kΔ) / ρ(Δ) for branchers. */
export function fillLikelihoodWeights(
  lifetime: Lifetime,
  isLeaf: bool,
  share: f64,
  remaining: usize,
  spans: usize,
  count: i32,
  target: usize,
): void {
  const law = lifetime.law;
  const rate = law == Law.Exponential || law == Law.Mortal ? lifetime.rate : 0;
  const growth = rate - lifetime.shift;
  const scale = rate > 0 && !isLeaf ? share / rate : share;
  const bytes = rowBytes(count);
  if (growth == 0) fillRow(target, count, scale);
  else fillExp(scale, growth, spans, bytes, target);
  if (law == Law.Gamma) divideByGammaLikelihood(lifetime, isLeaf, spans, bytes, target);
  if (law == Law.Graded) divideByGradedDensity(remaining, spans, bytes, target);
  if (law != Law.Mortal) return;
  const start = mark();
  const norms = rate > 0 ? chancesOfBranching(rate, remaining, count) : remaining;
  multiplyRows(target, norms, count, target);
  release(start);
}

function divideByGammaLikelihood(
  lifetime: Lifetime,
  isLeaf: bool,
  spans: usize,
  bytes: usize,
  target: usize,
): void {
  const start = mark();
  const scaled = allocate(bytes);
  const likelihoods = allocate(bytes);
  const rate = f64x2.splat(lifetime.rate);
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(scaled + at, mul(rate, v128.load(spans + at)));
  if (isLeaf)
    fillGammaSurvivals(lifetime.shape, lifetime.logGammaOfShape, scaled, bytes, likelihoods);
  else fillGammaKernels(lifetime.shape, lifetime.logGammaOfShape, scaled, bytes, likelihoods);
  for (let at: usize = 0; at < bytes; at += 16) {
    // The kernel is Δ times the density.
    const weight = isLeaf
      ? v128.load(target + at)
      : mul(v128.load(target + at), v128.load(spans + at));
    v128.store(target + at, div(weight, v128.load(likelihoods + at)));
  }
  release(start);
}

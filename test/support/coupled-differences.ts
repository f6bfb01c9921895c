// A plain solver for regimes, jumps and obstacles in one dimension, which shares no code with src/.
// Jumps add to x, so a price is solved in its logarithm.
import { erfc } from "./error-function.js";

export interface Model {
  maturity: number;
  point: number;
  /** Of a cell of the coarsest grid. A wall or a fixed jump should span a whole number of cells. */
  width: number;
  /** In time, on the coarsest grid. */
  steps?: number;
  low: End;
  high: End;
  regimes: Regime[];
}

/** A jump beyond an end finds u as it is at that end. */
export interface End {
  at: number;
  /** Without it, the end reflects, which also serves for one that is far away. */
  value?(t: number, regime: number): number;
}

/** ∂ₜu + ½σ²u″ + μu′ − discount·u + Σ rate·(E u_to(x + J) − u) + policy = 0 where u > obstacle. */
export interface Regime {
  drift: Coefficient;
  volatility: Coefficient;
  discount?: Coefficient;
  terminal(x: number): number;
  obstacle?: Coefficient;
  jumps?: Jump[];
  /** What the best control adds, or the tangent of any other nonlinear term. */
  policy?(x: number, u: number, slope: number, curvature: number): Control;
}

export interface Jump {
  rate: Coefficient;
  /** Without it, x stays. */
  law?: Law;
  /** Without it, the regime stays. */
  to?: number;
}

/** The terms ½·variance·u″ + drift·u′ − discount·u + reward. */
export type Control = Partial<Record<"variance" | "drift" | "discount" | "reward", number>>;

export type Coefficient = number | ((t: number, x: number) => number);

/** E max(J − level, 0), which is all that the mean of a broken line needs. */
export type Law = (level: number) => number;

export function fixedLaw(size: number): Law {
  return (level) => Math.max(size - level, 0);
}

export function normalLaw(mean: number, deviation: number): Law {
  return (level) => {
    const z = (level - mean) / deviation;
    const density = Math.exp(-(z * z) / 2) / Math.sqrt(2 * Math.PI);
    return deviation * (density - (z * erfc(z / Math.SQRT2)) / 2);
  };
}

export function doubleExponentialLaw(chanceUp: number, rateUp: number, rateDown: number): Law {
  const [up, down] = [chanceUp / rateUp, (1 - chanceUp) / rateDown];
  return (level) =>
    level > 0 ? up * Math.exp(-rateUp * level) : up - level + down * Math.expm1(rateDown * level);
}

/** u and u′ at time 0 and the point, for each regime. */
export interface Solution {
  values: number[];
  slopes: number[];
}

const STEPS = 50;
const SUBCELLS = 100;
const SETTLED = 1e-11;
/** A free boundary moves by one cell in each of Howard's iterations. */
const MOST_ITERATIONS = 1000;

/** Extrapolated from two grids. `accuracy` is the largest gap of their values, blind to the ends. */
export function coupledReferenceOf(model: Model, coarsest = 1): Solution & { accuracy: number } {
  const [coarse, fine] = [coarsest, 2 * coarsest].map((fineness) => solveOnGrid(model, fineness));
  const extrapolated = (part: keyof Solution): number[] =>
    fine[part].map((value, r) => value + (value - coarse[part][r]) / 3);
  return {
    values: extrapolated("values"),
    slopes: extrapolated("slopes"),
    accuracy: Math.max(...fine.values.map((value, r) => Math.abs(value - coarse.values[r]))),
  };
}

/**
 * Each step solves a monotone system. Two-step backward differences give up monotony in time for
 * the second order, on times that crowd at the maturity, where a free boundary moves like a root.
 */
export function solveOnGrid(model: Model, fineness: number): Solution {
  const { maturity, point, low, high, regimes } = model;
  const [width, steps] = [model.width / fineness, (model.steps ?? STEPS) * fineness];
  const [below, above] = [point - low.at, high.at - point].map(
    (way) => fineness * Math.round(way / model.width),
  );
  const x = Float64Array.from({ length: below + above + 1 }, (_, k) => point + (k - below) * width);
  const means = regimes.map(({ jumps = [] }) =>
    jumps.map(({ law }) => (law ? meanAfterJump(law, x.length, width) : (v: Float64Array) => v)),
  );
  const timeAt = (step: number): number => maturity * (1 - (step / steps) ** 2);
  let u = regimes.map(({ terminal }) => cellMeans(terminal, x, width));
  let before = u;
  for (let step = 1; step <= steps; step++) {
    const [t, length] = [timeAt(step), timeAt(step - 1) - timeAt(step)];
    const ratio = step > 1 ? length / (timeAt(step - 2) - timeAt(step - 1)) : 0;
    const [lead, lag] = [(1 + 2 * ratio) / (1 + ratio), (ratio * ratio) / (1 + ratio)];
    const mix = (now: number, earlier: number): Float64Array[] =>
      u.map((values, r) => values.map((value, k) => now * value - earlier * before[r][k]));
    const known = mix((1 + ratio) / length, lag / length);
    const guess = mix(1 + ratio, ratio);
    const terms = regimes.map((regime) => termsAt(regime, t, x));
    // Arrivals are taken from the last guess, so one loop settles them, the policy and the obstacle.
    for (let turn = 0, isSettled = false; !isSettled; turn++) {
      if (turn === MOST_ITERATIONS) throw new Error(`The step to t = ${t} did not settle.`);
      isSettled = true;
      for (const [r, regime] of regimes.entries()) {
        const rows = rowsOf(regime, terms[r], x, guess[r], lead / length, known[r]);
        for (const [j, { to = r }] of (regime.jumps ?? []).entries())
          addJump(rows, terms[r].rates[j], means[r][j](guess[to]));
        stopWhereBetter(rows, terms[r].obstacle, guess[r]);
        if (low.value) pin(rows, 0, low.value(t, r));
        if (high.value) pin(rows, x.length - 1, high.value(t, r));
        const next = solveTridiagonal(rows);
        isSettled &&= areClose(next, guess[r]);
        guess[r] = next;
      }
    }
    [before, u] = [u, guess];
  }
  return {
    values: u.map((values) => values[below]),
    slopes: u.map((values) => (values[below + 1] - values[below - 1]) / (2 * width)),
  };
}

/** Means keep the order at a kink that lies between nodes. */
function cellMeans(of: (x: number) => number, x: Float64Array, width: number): Float64Array {
  return x.map((centre) => {
    let sum = 0;
    for (let k = 0.5; k < SUBCELLS; k++) sum += of(centre + width * (k / SUBCELLS - 0.5));
    return sum / SUBCELLS;
  });
}

function areClose(a: Float64Array, b: Float64Array): boolean {
  let [gap, size] = [0, 0];
  for (let k = 0; k < a.length; k++) {
    gap = Math.max(gap, Math.abs(a[k] - b[k]));
    size = Math.max(size, Math.abs(a[k]));
  }
  return gap <= SETTLED * size;
}

type Terms = Record<"drift" | "volatility" | "discount" | "obstacle", Float64Array> & {
  rates: Float64Array[];
};

function termsAt(regime: Regime, t: number, x: Float64Array): Terms {
  const onGrid = (of: Coefficient): Float64Array =>
    typeof of === "number" ? x.slice().fill(of) : x.map((at) => of(t, at));
  return {
    drift: onGrid(regime.drift),
    volatility: onGrid(regime.volatility),
    discount: onGrid(regime.discount ?? 0),
    obstacle: onGrid(regime.obstacle ?? -Infinity),
    rates: (regime.jumps ?? []).map(({ rate }) => onGrid(rate)),
  };
}

/** centreₖ·uₖ − lowerₖ·uₖ₋₁ − upperₖ·uₖ₊₁ = rightₖ */
type Rows = Record<"lower" | "centre" | "upper" | "right", Float64Array>;

/** Central differences, with just the diffusion added that keeps them monotone. */
function rowsOf(
  { policy }: Regime,
  terms: Terms,
  x: Float64Array,
  u: Float64Array,
  lead: number,
  known: Float64Array,
): Rows {
  const [width, last] = [x[1] - x[0], x.length - 1];
  const [lower, centre, upper, right] = [x.slice(), x.slice(), x.slice(), x.slice()];
  for (let k = 0; k <= last; k++) {
    const back = u[k === 0 ? 1 : k - 1];
    const ahead = u[k === last ? last - 1 : k + 1];
    const slope = (ahead - back) / (2 * width);
    const control = policy?.(x[k], u[k], slope, (ahead + back - 2 * u[k]) / (width * width));
    const drift = (terms.drift[k] + (control?.drift ?? 0)) / (2 * width);
    const variance = terms.volatility[k] ** 2 + (control?.variance ?? 0);
    const spread = Math.max(variance / (2 * width * width), Math.abs(drift));
    lower[k] = k === 0 ? 0 : k === last ? 2 * spread : spread - drift;
    upper[k] = k === last ? 0 : k === 0 ? 2 * spread : spread + drift;
    centre[k] = lead + 2 * spread + terms.discount[k] + (control?.discount ?? 0);
    right[k] = known[k] + (control?.reward ?? 0);
  }
  return { lower, centre, upper, right };
}

function addJump({ centre, right }: Rows, rate: Float64Array, arrival: Float64Array): void {
  for (let k = 0; k < rate.length; k++) {
    centre[k] += rate[k];
    right[k] += rate[k] * arrival[k];
  }
}

/** Howard's choice between the equation and the obstacle. */
function stopWhereBetter(rows: Rows, obstacle: Float64Array, u: Float64Array): void {
  const { lower, centre, upper, right } = rows;
  for (let k = 0; k < u.length; k++) {
    const pulls = lower[k] * u[Math.max(k - 1, 0)] + upper[k] * u[Math.min(k + 1, u.length - 1)];
    if (right[k] + pulls < centre[k] * obstacle[k]) pin(rows, k, obstacle[k]);
  }
}

function pin({ lower, centre, upper, right }: Rows, k: number, value: number): void {
  lower[k] = upper[k] = 0;
  centre[k] = 1;
  right[k] = value;
}

/** Overwrites the rows. */
function solveTridiagonal({ lower, centre, upper, right: u }: Rows): Float64Array {
  for (let k = 1; k < u.length; k++) {
    const factor = lower[k] / centre[k - 1];
    centre[k] -= factor * upper[k - 1];
    u[k] += factor * u[k - 1];
  }
  u[u.length - 1] /= centre[u.length - 1];
  for (let k = u.length - 2; k >= 0; k--) u[k] = (u[k] + upper[k] * u[k + 1]) / centre[k];
  return u;
}

/**
 * E u(x + J), exactly for the broken line through the nodes, so no weight is negative. It is u at
 * the low end plus each cell's rise times the mean chance to land above it: a convolution.
 */
function meanAfterJump(law: Law, nodes: number, width: number): (u: Float64Array) => Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * nodes));
  const transform = fourierTransform(size);
  const [lawRe, lawIm, re, im] = Array.from({ length: 4 }, () => new Float64Array(size));
  for (let way = 1 - nodes; way < nodes; way++)
    lawRe[(size - way) % size] = (law(way * width) - law((way + 1) * width)) / width;
  transform(lawRe, lawIm);
  return (u) => {
    re.fill(0);
    im.fill(0);
    for (let k = 0; k < nodes - 1; k++) re[k] = u[k + 1] - u[k];
    transform(re, im);
    for (let k = 0; k < size; k++) {
      const real = re[k] * lawRe[k] - im[k] * lawIm[k];
      im[k] = re[k] * lawIm[k] + im[k] * lawRe[k];
      re[k] = real;
    }
    // With the parts swapped, the transform is its own inverse, times the size.
    transform(im, re);
    return u.map((_, k) => u[0] + re[k] / size);
  };
}

/** Cooley and Tukey's, in place, for a size that is a power of two. */
function fourierTransform(size: number): (re: Float64Array, im: Float64Array) => void {
  const angles = Float64Array.from({ length: size / 2 }, (_, k) => (-2 * Math.PI * k) / size);
  const [cos, sin] = [angles.map(Math.cos), angles.map(Math.sin)];
  const reversed = new Uint32Array(size);
  for (let k = 1; k < size; k++) reversed[k] = (reversed[k >> 1] + (k & 1) * size) >> 1;
  const copy = new Float64Array(size);
  return (re, im) => {
    for (const part of [re, im]) {
      copy.set(part);
      for (let k = 0; k < size; k++) part[k] = copy[reversed[k]];
    }
    for (let half = 1, stride = size >> 1; half < size; half *= 2, stride >>= 1)
      for (let start = 0; start < size; start += 2 * half)
        for (
          let a = start, b = start + half, turn = 0;
          a < start + half;
          a++, b++, turn += stride
        ) {
          const real = re[b] * cos[turn] - im[b] * sin[turn];
          const imaginary = re[b] * sin[turn] + im[b] * cos[turn];
          re[b] = re[a] - real;
          im[b] = im[a] - imaginary;
          re[a] += real;
          im[a] += imaginary;
        }
  };
}

// A plain solver for one dimension, which shares no code with src/. It is the reference for random problems.

/** ∂ₜu + ½σ²u″ + μu′ + source + reaction = 0 up to t = 1, where u = terminal. */
export interface Equation {
  drift(t: number, x: number): number;
  volatility(t: number, x: number): number;
  terminal(x: number): number;
  /** The source is a product of these two. */
  sourceInSpace(x: number): number;
  sourceInTime(t: number): number;
  reaction(x: number, u: number, slope: number): number;
}

const REACH = 9;
const SUBCELLS = 400;
const ITERATIONS = 3;

/** u(0, 0), extrapolated from two grids, and their gap. */
export function referenceOf(equation: Equation): { value: number; accuracy: number } {
  const [coarse, fine] = [1, 2].map((fineness) =>
    solveOnGrid(equation, 600 * fineness, 100 * fineness),
  );
  return { value: fine + (fine - coarse) / 3, accuracy: Math.abs(fine - coarse) };
}

/** Two-step backward differences, on times that crowd where the data are rough. */
function solveOnGrid(equation: Equation, half: number, steps: number): number {
  const width = REACH / half;
  const x = Float64Array.from({ length: 2 * half + 1 }, (_, k) => (k - half) * width);
  // Means over cells keep the order at a jump.
  const cellMeans = (of: (x: number) => number): Float64Array =>
    x.map((centre) => meanOf(of, centre - width / 2, centre + width / 2));
  const source = cellMeans(equation.sourceInSpace);
  const timeAt = (step: number): number => 1 - (1 - Math.cos((Math.PI * step) / steps)) / 2;
  let u = cellMeans(equation.terminal);
  let before = u;
  let accruedBefore = 0;
  for (let step = 1; step <= steps; step++) {
    const [t, length] = [timeAt(step), timeAt(step - 1) - timeAt(step)];
    const ratio = step > 1 ? length / (timeAt(step - 2) - timeAt(step - 1)) : 0;
    const [lead, lag] = [(1 + 2 * ratio) / (1 + ratio), (ratio * ratio) / (1 + ratio)];
    // The same differences of the source's integral take a jump in time exactly.
    const accrued = length * meanOf(equation.sourceInTime, t, t + length);
    const forcing = lead * accrued - lag * accruedBefore;
    const [current, earlier] = [u, before];
    const known = current.map(
      (value, k) => (1 + ratio) * value - lag * earlier[k] + forcing * source[k],
    );
    const [lower, upper] = neighbourWeights(equation, t, x, length);
    let guess: Float64Array = current.map((value, k) => value + ratio * (value - earlier[k]));
    for (let turn = 0; turn < ITERATIONS; turn++) {
      const last = guess;
      const slope = (k: number): number => (last[k + 1] - last[k - 1]) / (2 * width) || 0;
      const right = known.map(
        (value, k) => value + length * equation.reaction(x[k], last[k], slope(k)),
      );
      guess = solveTridiagonal(lower, upper, lead, right);
    }
    [before, u, accruedBefore] = [u, guess, accrued];
  }
  return u[half];
}

function meanOf(of: (x: number) => number, from: number, to: number): number {
  let sum = 0;
  for (let k = 0.5; k < SUBCELLS; k++) sum += of(from + ((to - from) * k) / SUBCELLS);
  return sum / SUBCELLS;
}

/** Central differences, with just the diffusion added that keeps them monotone. The ends reflect. */
function neighbourWeights(
  equation: Equation,
  t: number,
  x: Float64Array,
  length: number,
): Float64Array[] {
  const width = x[1] - x[0];
  const drifts = x.map((at) => equation.drift(t, at) / (2 * width));
  const spreads = x.map((at, k) =>
    Math.max((equation.volatility(t, at) / width) ** 2 / 2, Math.abs(drifts[k])),
  );
  const lower = spreads.map((spread, k) => (k > 0 ? length * (spread - drifts[k]) : 0));
  const upper = spreads.map((spread, k) => (k < x.length - 1 ? length * (spread + drifts[k]) : 0));
  return [lower, upper];
}

/** lead·uₖ − lowerₖ(uₖ₋₁ − uₖ) − upperₖ(uₖ₊₁ − uₖ) = rightₖ */
function solveTridiagonal(
  lower: Float64Array,
  upper: Float64Array,
  lead: number,
  right: Float64Array,
): Float64Array {
  const [factors, u] = [upper.slice(), right.slice()];
  for (let k = 0; k < u.length; k++) {
    const pivot = lead + lower[k] + upper[k] - (k > 0 ? lower[k] * factors[k - 1] : 0);
    factors[k] /= pivot;
    u[k] = (u[k] + (k > 0 ? lower[k] * u[k - 1] : 0)) / pivot;
  }
  for (let k = u.length - 2; k >= 0; k--) u[k] += factors[k] * u[k + 1];
  return u;
}

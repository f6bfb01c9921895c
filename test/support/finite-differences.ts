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
  /** What the best control adds, given u′ and u″. */
  policy?(slope: number, curvature: number): Control;
  /** A floor for u at all times. */
  obstacle?(t: number, x: number): number;
  low?: Wall;
  high?: Wall;
}

export interface Wall {
  /** A multiple of `COARSEST_WIDTH`. */
  at: number;
  /** Without it, the wall reflects. */
  value?(t: number): number;
}

export interface Control {
  drift: number;
  /** As a share of σ². */
  variance: number;
  reward: number;
}

const NO_CONTROL: Control = { drift: 0, variance: 0, reward: 0 };

const REACH = 9;
export const COARSEST_WIDTH = REACH / 600;
const SUBCELLS = 400;
const ITERATIONS = 3;
/** A free boundary moves by one cell in each of Howard's iterations. */
const MOST_ITERATIONS = 200;

/** u(0, 0), extrapolated from two grids, and their gap. */
export function referenceOf(equation: Equation, coarsest = 1): { value: number; accuracy: number } {
  const [coarse, fine] = [coarsest, 2 * coarsest].map((fineness) =>
    solveOnGrid(equation, 600 * fineness, 100 * fineness),
  );
  return { value: fine + (fine - coarse) / 3, accuracy: Math.abs(fine - coarse) };
}

/** Two-step backward differences, on times that crowd where the data are rough. */
function solveOnGrid(equation: Equation, half: number, steps: number): number {
  const width = REACH / half;
  const { low, high } = equation;
  const [below, above] = [-(low?.at ?? -REACH), high?.at ?? REACH].map((way) =>
    Math.round(way / width),
  );
  const x = Float64Array.from({ length: below + above + 1 }, (_, k) => (k - below) * width);
  const valuedEnds = [low, high].flatMap((wall, side) =>
    wall?.value ? [{ k: side * (x.length - 1), value: wall.value }] : [],
  );
  // Means over cells keep the order at a jump.
  const cellMeans = (of: (x: number) => number): Float64Array =>
    x.map((centre) =>
      meanOf(of, Math.max(centre - width / 2, x[0]), Math.min(centre + width / 2, x[x.length - 1])),
    );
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
    const drifts = x.map((at) => equation.drift(t, at));
    const variances = x.map((at) => equation.volatility(t, at) ** 2);
    const floor = x.map((at) => equation.obstacle?.(t, at) ?? -Infinity);
    let guess: Float64Array = current.map((value, k) => value + ratio * (value - earlier[k]));
    for (let turn = 0, change = 0; turn < ITERATIONS || change > 1e-10; turn++) {
      const last = guess;
      const { lower, upper, right } = rowsOf(
        equation,
        { x, drifts, variances, length, known },
        last,
      );
      let hasSwitched = false;
      for (let k = 0; k < x.length; k++) {
        const pulls = lower[k] * (last[k - 1] ?? 0) + upper[k] * (last[k + 1] ?? 0);
        const free = (right[k] + pulls) / (lead + lower[k] + upper[k]);
        hasSwitched ||= free < floor[k];
        if (free < floor[k]) [lower[k], upper[k], right[k]] = [0, 0, lead * floor[k]];
      }
      for (const { k, value } of valuedEnds)
        [lower[k], upper[k], right[k]] = [0, 0, lead * value(t)];
      guess = solveTridiagonal(lower, upper, lead, right);
      const goesOn = (hasSwitched || equation.policy) && turn < MOST_ITERATIONS;
      change = goesOn
        ? guess.reduce((most, value, k) => Math.max(most, Math.abs(value - last[k])), 0)
        : 0;
    }
    [before, u, accruedBefore] = [u, guess, accrued];
  }
  return u[below];
}

function meanOf(of: (x: number) => number, from: number, to: number): number {
  let sum = 0;
  for (let k = 0.5; k < SUBCELLS; k++) sum += of(from + ((to - from) * k) / SUBCELLS);
  return sum / SUBCELLS;
}

interface Step {
  x: Float64Array;
  drifts: Float64Array;
  variances: Float64Array;
  length: number;
  known: Float64Array;
}

/** Central differences, with just the diffusion added that keeps them monotone. The ends reflect. */
function rowsOf(
  equation: Equation,
  { x, drifts, variances, length, known }: Step,
  u: Float64Array,
): Record<"lower" | "upper" | "right", Float64Array> {
  const width = x[1] - x[0];
  const [lower, upper, right] = [known.slice(), known.slice(), known.slice()];
  for (let k = 0; k < x.length; k++) {
    const slope = (u[k + 1] - u[k - 1]) / (2 * width) || 0;
    const curvature = (u[k + 1] + u[k - 1] - 2 * u[k]) / (width * width) || 0;
    const control = equation.policy?.(slope, curvature) ?? NO_CONTROL;
    const drift = (drifts[k] + control.drift) / (2 * width);
    const spread = Math.max(
      (variances[k] * (1 + control.variance)) / (2 * width * width),
      Math.abs(drift),
    );
    const [isFirst, isLast] = [k === 0, k === x.length - 1];
    lower[k] = isFirst ? 0 : length * (isLast ? 2 * spread : spread - drift);
    upper[k] = isLast ? 0 : length * (isFirst ? 2 * spread : spread + drift);
    right[k] += length * (control.reward + equation.reaction(x[k], u[k], slope));
  }
  return { lower, upper, right };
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

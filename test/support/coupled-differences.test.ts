import { describe, expect, it } from "vitest";
import {
  coupledReferenceOf,
  doubleExponentialLaw,
  fixedLaw,
  normalLaw,
} from "./coupled-differences.js";
import { erfc } from "./error-function.js";

// x is log(S/100), the strike is 100 and the maturity is 1.
const RATE = 0.05;
const GRID = { maturity: 1, point: 0, width: 0.005, low: { at: -2.5 }, high: { at: 2.5 } };
const put = (x) => Math.max(100 - 100 * Math.exp(x), 0);
const EARLY_EXERCISE = { obstacle: (_, x) => put(x) };
const normalCdf = (z) => erfc(-z / Math.SQRT2) / 2;

/** `growth` is what the jumps add to the price in a year, on average. */
function putRegime(volatility, jumps = [], growth = 0) {
  const drift = RATE - growth - volatility ** 2 / 2;
  return { drift, volatility, discount: RATE, terminal: put, jumps };
}

/** The European put and its slope in x, if x ends with this normal law. */
function normalPut(mean, variance) {
  const [z, discount] = [-mean / Math.sqrt(variance), 100 * Math.exp(-RATE)];
  const slope = -discount * Math.exp(mean + variance / 2) * normalCdf(z - Math.sqrt(variance));
  return { value: discount * normalCdf(z) + slope, slope };
}

/** The mean of `of(n)` over a Poisson count. */
function poissonMean(mean, of) {
  let sum = 0;
  for (let n = 0, chance = Math.exp(-mean); n < 60; chance *= mean / ++n) sum += chance * of(n);
  return sum;
}

function midpointIntegral(of, from, to, parts = 4000) {
  let sum = 0;
  for (let k = 0.5; k < parts; k++) sum += of(from + ((to - from) * k) / parts);
  return (sum * (to - from)) / parts;
}

/** The American put by a binomial tree. After a ruin, the holder takes the strike at once. */
function binomialPut(volatility, ruin, steps) {
  const move = volatility / Math.sqrt(steps);
  const chanceUp = (Math.exp((RATE + ruin) / steps) - Math.exp(-move)) / (2 * Math.sinh(move));
  const kept = Math.exp(-(RATE + ruin) / steps);
  const fromRuin = (100 * ruin * (1 - kept)) / (RATE + ruin);
  const payoffs = Float64Array.from({ length: 2 * steps + 1 }, (_, k) => put((k - steps) * move));
  const values = payoffs.slice();
  for (let back = 1; back <= steps; back++)
    for (let k = back; k <= 2 * steps - back; k += 2) {
      const next = chanceUp * values[k + 1] + (1 - chanceUp) * values[k - 1];
      values[k] = Math.max(payoffs[k], kept * next + fromRuin);
    }
  return values[steps];
}

/** Near the truth, and within the accuracy that it claims. */
function expectMatches({ values, accuracy }, truths, relative) {
  for (const [r, truth] of truths.entries()) {
    expect(Math.abs(values[r] / truth - 1)).toBeLessThan(relative);
    expect(Math.abs(values[r] - truth)).toBeLessThanOrEqual(accuracy);
  }
}

describe("finite differences with jumps", () => {
  it.each([
    ["normal jumps", -0.1, 0.2, normalLaw(-0.1, 0.2)],
    ["a fixed jump", -0.3, 0, fixedLaw(-0.3)],
  ])("match Merton's series for %s", (_, mean, deviation, law) => {
    const regime = putRegime(0.2, [{ rate: 1, law }], Math.expm1(mean + deviation ** 2 / 2));
    const given = (n) => normalPut(regime.drift + n * mean, 0.2 ** 2 + n * deviation ** 2);
    const reference = coupledReferenceOf({ ...GRID, regimes: [regime] });
    expectMatches(reference, [poissonMean(1, (n) => given(n).value)], 1e-6);
    const slope = poissonMean(1, (n) => given(n).slope);
    expect(reference.slopes[0]).toBeCloseTo(slope, 3);
  });

  it("match the characteristic function of double exponential jumps", () => {
    const jumps = [{ rate: 3, law: doubleExponentialLaw(0.4, 10, 5) }];
    const regimes = [{ drift: 0, volatility: 0.3, terminal: Math.cos, jumps }];
    const model = { ...GRID, width: 0.02, low: { at: -6 }, high: { at: 6 }, regimes };
    // E exp(iJ) is 0.4·10/(10 − i) + 0.6·5/(5 + i).
    const [real, imaginary] = [40 / 101 + 15 / 26, 4 / 101 - 3 / 26];
    const truth = Math.exp(-0.045 + 3 * (real - 1)) * Math.cos(3 * imaginary);
    expectMatches(coupledReferenceOf(model), [truth], 1e-6);
  });

  it("give a jump beyond a wall the wall's value", () => {
    // Every jump leaves, so u is the chance of a jump or a touch by the maturity.
    const jumps = [{ rate: 0.5, law: fixedLaw(-4) }];
    const regimes = [{ drift: 0, volatility: 0.3, terminal: () => 0, jumps }];
    const model = { ...GRID, low: { at: -0.2, value: () => 1 }, regimes };
    const truth = 1 - Math.exp(-0.5) * (2 * normalCdf(0.2 / 0.3) - 1);
    expectMatches(coupledReferenceOf(model), [truth], 1e-5);
  });
});

describe("finite differences with regimes", () => {
  it("match the mean over the time spent in each", () => {
    const [volatilities, rates] = [
      [0.15, 0.4],
      [1, 2],
    ];
    const regimes = [0, 1].map((r) => putRegime(volatilities[r], [{ rate: rates[r], to: 1 - r }]));
    const truths = [0, 1].map((r) => {
      const [away, back] = [rates[r], rates[1 - r]];
      const given = (home) => {
        const variance = home * volatilities[r] ** 2 + (1 - home) * volatilities[1 - r] ** 2;
        return normalPut(RATE - variance / 2, variance).value;
      };
      // The n-th term holds the chains that leave n + 1 times, and end away or at home.
      const density = (home) => {
        let [sum, term] = [0, away * Math.exp(-away * home - back * (1 - home))];
        for (let n = 0; n < 20; n++) {
          sum += term * (1 + (back * home) / (n + 1));
          term *= (away * back * home * (1 - home)) / (n + 1) ** 2;
        }
        return sum;
      };
      const leavers = midpointIntegral((home) => density(home) * given(home), 0, 1);
      return Math.exp(-away) * given(1) + leavers;
    });
    expectMatches(coupledReferenceOf({ ...GRID, regimes }), truths, 1e-6);
  });
});

describe("finite differences with an obstacle", () => {
  // A tree's error is of first order.
  const treeValue = (ruin) => 2 * binomialPut(0.2, ruin, 8000) - binomialPut(0.2, ruin, 4000);

  it("match a binomial tree", () => {
    const regimes = [{ ...putRegime(0.2), ...EARLY_EXERCISE }];
    expectMatches(coupledReferenceOf({ ...GRID, regimes }), [treeValue(0)], 1e-5);
  });

  it("match a tree with ruin, as a jump and as a regime", () => {
    const truth = treeValue(0.1);
    const dying = (jump) => ({
      ...putRegime(0.2, [{ rate: 0.1, ...jump }], -0.1),
      ...EARLY_EXERCISE,
    });
    const low = { at: -2.5, value: () => 100 };
    const byJump = { ...GRID, low, regimes: [dying({ law: fixedLaw(-10) })] };
    expectMatches(coupledReferenceOf(byJump), [truth], 1e-5);
    const ruined = { ...putRegime(0), terminal: () => 100, obstacle: 100 };
    const byRegime = { ...GRID, regimes: [dying({ to: 1 }), ruined] };
    expectMatches(coupledReferenceOf(byRegime), [truth, 100], 1e-5);
  });

  it("price the American put under Merton's jumps to 1e-4 on coarse grids", () => {
    const growth = 0.1 * Math.expm1(-0.9 + 0.45 ** 2 / 2);
    const regime = putRegime(0.15, [{ rate: 0.1, law: normalLaw(-0.9, 0.45) }], growth);
    const regimes = [{ ...regime, ...EARLY_EXERCISE }];
    const model = { ...GRID, maturity: 0.25, low: { at: -3.8 }, high: { at: 1.3 }, regimes };
    const reference = coupledReferenceOf(model);
    expect(reference.accuracy / reference.values[0]).toBeLessThan(1e-4);
    expectMatches(reference, coupledReferenceOf(model, 2).values, 1e-5);
  });
});

describe("finite differences with a policy", () => {
  it("match the Cole–Hopf transform of a quadratic cost", () => {
    const policy = (_x, _u, slope) => ({ drift: -slope, reward: slope ** 2 / 2 });
    const regimes = [{ drift: 0, volatility: 1, terminal: (x) => x * x, policy }];
    const model = { maturity: 1, point: 1, width: 0.02, low: { at: -6 }, high: { at: 6 }, regimes };
    expectMatches(coupledReferenceOf(model), [1 / 3 + Math.log(3) / 2], 1e-5);
  });

  it("take the highest volatility for a convex payoff", () => {
    const extra = 0.3 ** 2 - 0.1 ** 2;
    const policy = (_x, _u, slope, curvature) =>
      curvature > slope ? { variance: extra, drift: -extra / 2 } : {};
    const reference = coupledReferenceOf({ ...GRID, regimes: [{ ...putRegime(0.1), policy }] });
    expectMatches(reference, [normalPut(RATE - 0.3 ** 2 / 2, 0.3 ** 2).value], 1e-5);
  });
});

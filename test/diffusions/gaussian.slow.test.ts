// Exact moves and their weights, against Riccati equations that are integrated here.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { solve } from "../../src/index.js";
import { expectEntriesCover } from "../schemes/manufactured.js";
import { expectCovers } from "../support/cases.js";

const dot = (a, b) => a.reduce((sum, entry, k) => sum + entry * b[k], 0);
const along = (a, b, by) => a.map((entry, k) => entry + by * b[k]);
const tenths = (most) => fc.integer({ min: -most, max: most }).map((k) => k / 10);
const listOf = (length, entry) => fc.array(entry, { minLength: length, maxLength: length });

/** A coefficient is a constant times one of these. The jump lies on the grid of the reference. */
const PROFILES = [
  ["1", () => 1],
  ["(1 + 0.8*sin(3*t))", (t) => 1 + 0.8 * Math.sin(3 * t)],
  ["if(t < 0.3, 1.5, 0.6)", (t) => (t < 0.3 ? 1.5 : 0.6)],
];
const profiles = fc.constantFrom(PROFILES[0], ...PROFILES);

const systems = fc.integer({ min: 1, max: 3 }).chain((d) =>
  fc.record({
    slopes: listOf(d, listOf(d, tenths(9))),
    isCoupled: fc.boolean(),
    intercepts: listOf(d, tenths(5)),
    scales: listOf(d, fc.constantFrom(0.5, -0.7, 0.9)),
    correlation: fc.constantFrom(0, 0.6, -0.4),
    isLog: listOf(d, fc.boolean()),
    rateSlopes: fc.oneof(listOf(d, fc.constant(0)), listOf(d, tenths(5))),
    wave: listOf(d, fc.constantFrom(0.4, -0.5, 0.3)),
    timing: fc.record({ slope: profiles, intercept: profiles, scale: profiles, rate: profiles }),
  }),
);

const slopeOf = ({ slopes, isCoupled }, i, j) => (isCoupled || i === j ? slopes[i][j] : 0);
const POINT = [1.2, 0.8, 1.1];

/** In y, which is x or log x, g = exp(wave·y) and the discount rate is affine. */
function problemOf(system) {
  const { intercepts, scales, correlation, isLog, rateSlopes, wave, timing } = system;
  const axes = range(isLog.length);
  const y = (k) => (isLog[k] ? `log(x[${k + 1}])` : `x[${k + 1}]`);
  const form = (of) => `(${axes.map((k) => `${of(k)}*${y(k)}`).join(" + ")})`;
  const scale = (k) => `${scales[k]}*${timing.scale[0]}`;
  const drift = (k) =>
    `${form((j) => slopeOf(system, k, j))}*${timing.slope[0]} + ${intercepts[k]}*${timing.intercept[0]}`;
  return {
    dimension: axes.length,
    maturity: 1,
    point: POINT.slice(0, axes.length),
    drift: axes.map((k) => (isLog[k] ? `x[${k + 1}]*(${drift(k)} + (${scale(k)})^2/2)` : drift(k))),
    volatility: axes.map((k) => (isLog[k] ? `${scale(k)}*x[${k + 1}]` : scale(k))),
    correlation,
    terminal: `exp(${form((k) => wave[k])})`,
    nonlinearity: `-(0.2 + ${form((k) => rateSlopes[k])})*${timing.rate[0]}*u`,
  };
}

/** u = exp(p·y + q), with p and q by the midpoint rule from the maturity back. */
function solutionOf(system) {
  const { intercepts, scales, correlation, isLog, rateSlopes, wave, timing } = system;
  const axes = range(isLog.length);
  const rates = (t, [, ...p]) => {
    const noise = axes.map((k) => p[k] * scales[k] * timing.scale[1](t));
    const variance =
      dot(noise, noise) * (1 - correlation) + correlation * dot(noise, [1, 1, 1]) ** 2;
    const pulled = (j) =>
      dot(
        p,
        axes.map((i) => slopeOf(system, i, j)),
      ) * timing.slope[1](t);
    return [
      dot(p, intercepts) * timing.intercept[1](t) + variance / 2 - 0.2 * timing.rate[1](t),
      ...axes.map((j) => pulled(j) - rateSlopes[j] * timing.rate[1](t)),
    ];
  };
  let state = [0, ...wave];
  for (const step of range(2000)) {
    const t = 1 - (step + 0.5) / 2000;
    state = along(state, rates(t, along(state, rates(t, state), 1 / 4000)), 1 / 2000);
  }
  const [q, ...p] = state;
  const value = Math.exp(
    q +
      dot(
        p,
        axes.map((k) => (isLog[k] ? Math.log(POINT[k]) : POINT[k])),
      ),
  );
  const slopes = axes.map((k) => (isLog[k] ? p[k] / POINT[k] : p[k]));
  const bend = (i, j) => (i === j && isLog[i] ? slopes[i] / POINT[i] : 0);
  return {
    value,
    gradient: slopes.map((slope) => value * slope),
    hessian: axes.map((i) => axes.map((j) => value * (slopes[i] * slopes[j] - bend(i, j)))),
  };
}

test("any affine system moves without bias, with the right discount, gradient and Hessian", async () => {
  const schemes = fc.constantFrom("symmetric", "two-step-antithetic");
  const property = fc.asyncProperty(systems, schemes, async (system, scheme) => {
    const options = {
      scheme,
      discount: true,
      samples: 2.5e5,
      gradient: true,
      hessian: true,
      threads: 1,
    };
    const result = await solve(problemOf(system), options);
    const { value, gradient, hessian } = solutionOf(system);
    expect([result.bias, result.settings.timeStep]).toEqual([0, undefined]);
    expectCovers(result, value, 0.015 * value);
    expectEntriesCover(result.gradient, gradient, 0.06 * value, 1e-6);
    expectEntriesCover(result.hessian, hessian, 0.4 * value, 1e-6);
  });
  await fc.assert(property, { seed: 1, numRuns: 80, endOnFailure: true });
});

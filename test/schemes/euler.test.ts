import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { runBlock } from "../../src/executors/block.js";
import { Sampler } from "../../src/kernel/sampler.js";
import { pose } from "../../src/lower/pose.js";
import { untunedSettings } from "../../src/scheme/defaults.js";
import { estimatorOf } from "../../src/scheme/estimator.js";
import { targetOf } from "../../src/scheme/target.js";
import { varianceOf } from "../../src/statistics/summary.js";
import { kernelModule } from "../../src/wasm/module.js";
import { caseNamed, expectCovers } from "../support/cases.js";

// Ornstein–Uhlenbeck: n Euler steps give the mean 2·(1 − 1/n)ⁿ in place of 2/e.
const REVERTING = {
  dimension: 1,
  maturity: 1,
  point: 2,
  drift: "-x",
  volatility: 0.3,
  terminal: "x",
};
const OPTIONS = { scheme: "antithetic", threads: 1 };

test("the bias falls with the step, and the reported one covers it", async () => {
  let previous = Infinity;
  for (const steps of [2, 4, 8, 16, 64]) {
    const result = await solve(REVERTING, { ...OPTIONS, timeStep: 1 / steps, samples: 2e4 });
    expectCovers({ ...result, bias: 0 }, 2 * (1 - 1 / steps) ** steps, 0.003);
    const error = Math.abs(result.value - 2 / Math.E);
    expect(error).toBeLessThan(0.6 * previous);
    expect(result.bias).toBeGreaterThan(error - 4 * result.stdError);
    expect(result.bias).toBeLessThan(2 * error);
    expect(result.interval[1]).toBeGreaterThan(2 / Math.E - 4 * result.stdError);
    previous = error;
  }
});

test.each([0.5, 0.125])(
  "with a step of %d, the bias covers the error of a nonlinear case",
  async (timeStep) => {
    const { problem, value } = caseNamed("burgers-local-volatility-d4");
    const result = await solve(problem, { ...OPTIONS, timeStep, samples: 3e5 });
    expect(result.bias).toBeGreaterThan(0);
    expectCovers(result, value, 0.15 * timeStep);
  },
);

test("without a step, the tolerance holds for the bias too", async () => {
  const problem = { ...REVERTING, terminal: "x^2" };
  const result = await solve(problem, { ...OPTIONS, moves: "euler", tolerance: 0.004 });
  expect(Math.hypot(result.stdError, result.bias)).toBeLessThanOrEqual(0.004);
  expectCovers(result, 4 * Math.exp(-2) + 0.045 * (1 - Math.exp(-2)), 0.006);
});

/** The variances of one tree's u and Du[1], without the coupled paths that measure the bias. */
function variances(scheme, timeStep) {
  const model = pose({
    ...caseNamed("burgers-local-volatility-d4").problem,
    nonlinearity: "0.1*sum(Du)",
  });
  const target = targetOf(model, [model.point], { gradient: true });
  const plan = estimatorOf(model, untunedSettings(model, { scheme, timeStep }), target).plan;
  const block = { seed: 1, stream: 0, index: 0, level: 0, stepLevel: 0, trees: 5e4 };
  const { summary } = runBlock(new Sampler(kernelModule()), plan, block, () => false).next().value;
  return [varianceOf(summary, 0), varianceOf(summary, 1)];
}

function growths(scheme) {
  const coarse = variances(scheme, 1 / 4);
  return variances(scheme, 1 / 64).map((fine, k) => fine / coarse[k]);
}

test("as the step shrinks, the variance of original grows", () => {
  const [value, gradient] = growths("original");
  expect(value).toBeGreaterThan(2);
  expect(gradient).toBeGreaterThan(8);
});

test("as the step shrinks, the variance of antithetic stays level", () => {
  for (const growth of growths("antithetic")) expect(growth).toBeLessThan(1.6);
});

// Walls, against closed forms and finite differences.
import { describe, expect, test } from "vitest";
import { sketch, solve, solveAt } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";

const scaleOf = (value) => Math.max(Math.abs(value), 0.05);
const entry = ({ value, stdError, bias }, pick = (entries) => entries[0]) => ({
  value: pick(value),
  stdError: pick(stdError),
  bias: pick(bias),
});

test.each(casesOfKind("boundary"))("$name is reliable and right to 0.2 %", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 4e-4 });
  expect(result.reliable).toBe(true);
  expectCovers(result, one.value, 1e-3 * scaleOf(one.value), one.accuracy);
  expect(Math.abs(result.value / one.value - 1)).toBeLessThan(2e-3);
});

describe("flat walls", () => {
  test.each([
    "down-and-out-call",
    "double-barrier-rebates",
    "early-rebate",
    "rising-barrier",
    "exchange-barrier",
    "hot-plate",
    "correlated-channel",
    "heated-rod-insulated-end",
    "decay-in-a-box-d10",
  ])("take no steps and leave no bias in %s", async (name) => {
    const { problem, value, accuracy } = caseNamed(name);
    const result = await solve(problem, { guide: "none", relativeTolerance: 1e-3 });
    expect(result.settings.timeStep).toBeUndefined();
    expect(result.bias).toBe(0);
    expectCovers(result, value, 1.1e-3 * value, accuracy);
  });

  test.each(["auto", "none"])(
    "give the delta half a percent from a barrier, with the guide %s",
    async (guide) => {
      const { problem, value, gradient } = caseNamed("down-and-out-near");
      const result = await solve(problem, { guide, gradient: true, samples: 2e6 });
      expect([result.bias, result.gradient.bias[0]]).toEqual([0, 0]);
      expectCovers(result, value, 3e-3);
      expectCovers(entry(result.gradient), gradient[0], 3e-3);
    },
  );

  test.each(["original", "ghost", "antithetic", "two-step-antithetic", "symmetric", "picard"])(
    "serve the scheme %s where f has Du",
    async (scheme) => {
      const { problem, value, accuracy } = caseNamed("burgers-interval");
      expectCovers(
        await solve(problem, { scheme, nesting: 2, rate: 1.5, samples: 6e5 }),
        value,
        2e-3,
        accuracy,
      );
    },
  );

  test("give Du and D²u beside rebates", async () => {
    const { problem, gradient, hessian } = caseNamed("double-barrier-rebates");
    const result = await solve(problem, {
      guide: "none",
      gradient: true,
      hessian: true,
      samples: 2e6,
    });
    expectCovers(entry(result.gradient), gradient[0], 1e-3);
    expectCovers(
      entry(result.hessian, (rows) => rows[0][0]),
      hessian[0][0],
      2e-4,
    );
  });

  // Its coordinates are independent, so the box is a product of intervals, which take no loop of the kernel.
  test.each([
    ["no drift", { volatility: 0.5 }, "0.3 < x < 2"],
    ["a drift", { volatility: 0.5, drift: 0.3 }, "0.3 < x < 2"],
    ["one side", { volatility: 0.5, drift: -0.2 }, "x < 1.6"],
    ["prices", { volatility: "0.3*x", drift: "0.1*x" }, "0.6 < x < 2"],
  ])("a box with %s agrees with its intervals", async (_, diffusion, inside) => {
    const problem = {
      ...diffusion,
      maturity: 0.3,
      point: 1,
      terminal: "prod(abs(x)^0.3)",
      boundary: { inside, value: 0 },
    };
    const options = { guide: "none", gradient: true };
    const one = await solve(
      { ...problem, dimension: 1 },
      { ...options, guide: "auto", tolerance: 1e-5 },
    );
    const box = { ...problem, dimension: 16 };
    const truth = one.value ** 16;
    expectCovers(await solve(box, { guide: "none", samples: 4e5 }), truth, 1e-3, 2e-4);
    const { gradient } = await solve(box, { ...options, samples: 4e5 });
    expectCovers(entry(gradient), (truth * one.gradient.value[0]) / one.value, 6e-3, 2e-3);
  });
});

describe("steps toward a wall", () => {
  test.each([
    ["fisher-in-a-ball-d10", 4e-3],
    ["local-volatility-barrier", 4e-2],
    ["joint-survival", 2e-3],
    ["reflected-queue", 2e-2],
    ["front-in-a-simplex-d3", 3e-3],
  ])("measure their bias in %s, without a guide", async (name, tolerance) => {
    const { problem, value, accuracy } = caseNamed(name);
    const result = await solve(problem, { guide: "none", tolerance });
    expect(result.bias).toBeGreaterThan(0);
    expectCovers(result, value, 1.5 * tolerance, accuracy);
  });

  test("give a gradient", async () => {
    const { problem, gradient } = caseNamed("local-volatility-barrier");
    const result = await solve(problem, { gradient: true, tolerance: 2e-3 });
    expectCovers(entry(result.gradient), gradient[0], 1e-2);
  });
});

describe("a guide that misses the walls' conditions costs no correctness", () => {
  test.each([
    ["down-and-out-call", "0.8*(x - 85)", 2e-2],
    ["fisher-no-flux", "0.8 + 0.1*x", 2e-3],
    ["burgers-interval", "0.2*sin(pi*x) + 0.05", 2e-3],
    ["fisher-in-a-ball-d10", "0.5 - 0.4*sum(x^2)", 3e-3],
  ])("in %s", async (name, guide, tolerance) => {
    const { problem, value, accuracy } = caseNamed(name);
    for (const follow of [false, true])
      expectCovers(
        await solve(problem, { guide, follow, tolerance }),
        value,
        1.5 * tolerance,
        accuracy,
      );
  });
});

test("a point on a wall has that wall's value, beside points that do not", async () => {
  const { problem, value } = caseNamed("double-barrier-rebates");
  const [low, middle, high] = await solveAt(problem, [80, 100, 130], { tolerance: 5e-3 });
  expect(low).toMatchObject({ value: 2, stdError: 0, bias: 0, reliable: true });
  expect(high).toMatchObject({ value: 5, stdError: 0, bias: 0, reliable: true });
  expectCovers(middle, value, 6e-3);
  const [, inner] = await solveAt(problem, [80, 100], { relativeTolerance: 2e-3 });
  expectCovers(inner, value, 0.01);
  const ball = { ...caseNamed("fisher-in-a-ball-d10").problem, point: "1/sqrt(d)" };
  expect(await solve(ball)).toMatchObject({ value: 0, reliable: true, stopReason: "tolerance" });
});

test.each([{ value: 0 }, { reflect: true }])(
  "nothing is evaluated beyond a wall with %o",
  async (kind) => {
    const root = "sqrt(1 - sum(x^2))";
    const problem = {
      dimension: 3,
      maturity: 0.3,
      point: 0.3,
      boundary: { inside: "|x| < 1", ...kind },
    };
    const data = (of) => ({
      terminal: of,
      nonlinearity: `-u*${of}`,
      volatility: `0.6 + 0.1*${of}`,
    });
    const options = { guide: "none", samples: 2e4 };
    const bare = await solve({ ...problem, ...data(root) }, options);
    const guarded = await solve(
      { ...problem, ...data("sqrt(abs(1 - sum(x^2)))") },
      { ...options, seed: 2 },
    );
    expectCovers(bare, guarded.value, 2e-2, 4 * guarded.stdError + guarded.bias);
  },
);

test("a rare touch is in the error bar before any path has made it", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: 0,
    boundary: { inside: "x < 4.5", value: 1 },
  };
  const chance = 6.7953e-6;
  for (const seed of [1, 2, 3])
    expectCovers(await solve(problem, { samples: 2000, seed }), chance, 1e-3, 0);
});

test("a sketch takes the walls' values, and is NaN beyond them", async () => {
  const { problem, value } = caseNamed("double-barrier-rebates");
  const { at } = await sketch(problem);
  expect(at(0, 100)).toBeCloseTo(value, 1);
  expect(at(0.5, 130)).toBeCloseTo(5, 9);
  expect(at(0, 131)).toBeNaN();
});

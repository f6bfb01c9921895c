import { describe, expect, test } from "vitest";
import { solve, solveAt } from "../../src/index.js";
import { caseNamed, casesOfKind, expectAllCover, expectCovers } from "../support/cases.js";

test.each(casesOfKind("system"))(
  "$name is reliable and right to 0.2 % in every unknown",
  async (one) => {
    const result = await solve(one.problem, { relativeTolerance: 4e-4 });
    expect(result.reliable).toBe(true);
    expectAllCover(result, one, 6e-4);
    expect(result).toMatchObject(result.unknowns[one.problem.unknowns[0]]);
  },
);

describe.each(["original", "ghost", "antithetic", "symmetric", "picard"])("%s", (scheme) => {
  const isOriginal = scheme === "original";

  test.each([
    // The weights of original have no finite variance at this maturity, whatever the nesting.
    ["vector-burgers-d2", isOriginal ? { guide: "auto" } : { nesting: 2 }],
    ["insulated-reactor", { nesting: isOriginal ? 2 : 1 }],
    ["regimes-with-jumps", { rate: 2, shift: scheme === "symmetric" ? undefined : 1.5 }],
  ])("solves %s", async (name, settings) => {
    const one = caseNamed(name);
    const options = { scheme, rate: 1, nesting: 1, samples: 3e5, ...settings };
    expectAllCover(await solve(one.problem, options), one, 0.03);
  });
});

test("original solves vector-burgers-d2 without a guide at a short maturity", async () => {
  const problem = { ...caseNamed("vector-burgers-d2").problem, maturity: 0.03 };
  const reference = await solve(problem, { tolerance: 1e-5 });
  const { unknowns } = await solve(problem, { scheme: "original", rate: 1, samples: 1e6 });
  // f moves each unknown by more than 3e-3.
  for (const name of problem.unknowns)
    expectCovers(unknowns[name], reference.unknowns[name].value, 5e-4, 4e-5);
});

test("each unknown has its own derivatives at each point", async () => {
  // a = cos(x)·e^(−t/2), and b = sin(2x)·e^(−t/2) + t·a.
  const problem = {
    dimension: 1,
    maturity: 1,
    unknowns: ["a", "b"],
    volatility: { a: 1, b: 0.5 },
    initial: { a: "cos(x)", b: "sin(2*x)" },
    nonlinearity: { a: 0, b: "a - 0.375*t*a" },
  };
  const points = [0.3, 1.1];
  const results = await solveAt(problem, points, {
    guide: "none",
    gradient: true,
    hessian: true,
    samples: 1e6,
  });
  const decay = Math.exp(-0.5);
  points.forEach((x, k) => {
    const a = [Math.cos(x), -Math.sin(x), -Math.cos(x)];
    const b = [Math.sin(2 * x), 2 * Math.cos(2 * x), -4 * Math.sin(2 * x)].map(
      (own, order) => own + a[order],
    );
    for (const [name, truths] of Object.entries({ a, b })) {
      const { gradient, hessian, ...value } = results[k].unknowns[name];
      const entry = (of, pick) => ({ value: pick(of.value), stdError: pick(of.stdError) });
      const all = [
        value,
        entry(gradient, ([first]) => first),
        entry(hessian, ([[first]]) => first),
      ];
      all.forEach((estimate, order) => expectCovers(estimate, decay * truths[order], 0.015));
    }
  });
});

test("a relative tolerance holds for an unknown that is far smaller than the first", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    unknowns: ["big", "small"],
    terminal: { big: "100 + cos(x)", small: "x^4" },
  };
  const { unknowns } = await solve(problem, { guide: "none", relativeTolerance: 5e-3 });
  expectCovers(unknowns.small, 3, 0.016);
});

test("an unknown with exact moves keeps them beside one that takes steps", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    point: 0.4,
    unknowns: ["u", "v"],
    volatility: { u: "1 + 0.3*sin(x)", v: 1 },
    terminal: { u: "x", v: "cos(x)" },
    nonlinearity: { u: "v - cos(x)*exp((t - T)/2)", v: 0 },
  };
  for (const moves of ["euler", "frozen"]) {
    const { unknowns } = await solve(problem, { guide: "none", moves, tolerance: 3e-3 });
    expectCovers(unknowns.u, 0.4, 5e-3);
    expectCovers(unknowns.v, Math.cos(0.4) * Math.exp(-0.5), 5e-3);
  }
});

test("a user's guide is a list, and a poor one costs no correctness", async () => {
  const one = caseNamed("vector-burgers-d2");
  const result = await solve(one.problem, {
    guide: "[0.4*cos(x[1] + x[2]), 0.3]",
    tolerance: 1e-3,
  });
  expectAllCover(result, one, 5e-3);
  expect(result.guide.value).toBeCloseTo(0.4 * Math.cos(0.8), 12);
});

test("a rare payoff of another unknown is in the error bar", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    unknowns: ["u", "v"],
    terminal: { u: 1, v: "1000*(x > 3.9)" },
    nonlinearity: { u: "v", v: 0 },
  };
  for (const seed of [1, 2, 3])
    expectCovers(await solve(problem, { samples: 2000, seed }), 1.048096, 3);
});

test("a run waits for doubtful points that keep no tail of their own", async () => {
  const points = Array.from({ length: 13 }, (_, k) => -0.8 + (2 * k + 1) / 13);
  const { problem } = caseNamed("predator-prey-d5");
  const results = await solveAt(problem, points, { relativeTolerance: 0.01 });
  expect(results.flatMap(({ warnings }) => warnings)).toEqual([]);
});

test("regimes that change more often than a tree can follow give no confident number", async () => {
  const problem = {
    ...caseNamed("daily-regimes").problem,
    nonlinearity: {
      calm: "3000*(wild - calm) - 0.05*calm",
      wild: "3000*(calm - wild) - 0.05*wild",
    },
  };
  expect((await solve(problem, { guide: "none", samples: 2e4 })).reliable).toBe(false);
});

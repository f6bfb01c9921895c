import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";

describe("auto", () => {
  test.each(casesOfKind("long"))(
    "reaches a reliable result on $name",
    async ({ name, problem, value }) => {
      const share = ["A-d4-T4", "B-d6-T3"].includes(name) ? 0.04 : 0.01;
      const tolerance = share * Math.max(Math.abs(value), 0.2);
      const result = await solve(problem, { tolerance });
      expect(result).toMatchObject({ reliable: true, stopReason: "tolerance" });
      expectCovers(result, value, 1.5 * tolerance);
    },
  );

  test("finds settings that keep a logistic equation bounded over a long time", async () => {
    const problem = { dimension: 1, maturity: 5, terminal: 0.1, nonlinearity: "u*(1 - u)" };
    const result = await solve(problem, { tolerance: 0.004 });
    expect(result.reliable).toBe(true);
    expectCovers(result, 1 / (1 + 9 * Math.exp(-5)), 0.005);
  });

  test("absorbs a linear f, so that nothing branches", async () => {
    const { problem, value } = caseNamed("black-scholes-call");
    const result = await solve(problem, { samples: 2e5 });
    expect(result.settings.shift).toBe(0.05);
    expect(result.trees.branchings).toBe(0);
    expectCovers(result, value, 0.02);
  });

  test("keeps the options that were given", async () => {
    const { problem } = caseNamed("B-d4-T1");
    for (const given of [
      { rate: 0.31 },
      { nesting: 3 },
      { shift: 0.123 },
      { rate: 0.7, nesting: 1 },
    ]) {
      const { settings } = await solve(problem, { samples: 2e5, ...given });
      expect(settings).toMatchObject(given);
    }
  });

  test.each([
    "A-d4-T2",
    "correlated-d3",
    "allen-cahn-d10-T1",
    "two-rates-d1",
    "burgers-local-volatility-d4",
  ])("chooses alike on any threads, and leaves pilots out of the estimate, on %s", async (name) => {
    const { problem } = caseNamed(name);
    const options = { samples: 6e4, seed: 5 };
    const tuned = await solve(problem, { ...options, threads: 1 });
    const { value, stdError, settings } = tuned;
    expect(await solve(problem, { ...options, threads: 3 })).toMatchObject({
      value,
      stdError,
      settings,
    });
    expect(await solve(problem, { ...options, ...settings })).toMatchObject({
      value,
      stdError,
      samples: 6e4,
    });
  });

  test("shortens the Euler step until a stiff drift is stable", async () => {
    const problem = { dimension: 1, maturity: 1, point: 1, terminal: "x^2", drift: "-20*x" };
    const result = await solve(problem, { tolerance: 4e-4, moves: "euler" });
    expect(result.settings.timeStep).toBeLessThan(0.1);
    expectCovers(result, 1 / 40, 6e-4);
  });

  test("reports a NaN that a pilot meets", async () => {
    const problem = {
      dimension: 1,
      maturity: 1,
      point: 2,
      terminal: "sqrt(x)",
      nonlinearity: "-u^2",
    };
    await expect(solve(problem)).rejects.toThrow(/"sqrt\(x\)" is NaN at t = 1, x = \[-/);
  });
});

// Problems as practitioners type them, on which an error bar can easily be wrong.
import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { expectEntriesCover } from "../schemes/manufactured.js";
import { casesOfKind, expectCovers } from "../support/cases.js";
import { referenceOf } from "../support/finite-differences.js";
import { randomProblem } from "../support/random-problems.js";

describe.each(["auto", "euler"])("with the moves %s", (moves) => {
  test.each(casesOfKind("trap", "diffusion"))(
    "$name is right",
    async ({ problem, value, accuracy, options, gradient }) => {
      const { relativeTolerance = moves === "auto" ? 2e-3 : 6e-3 } = options ?? {};
      const result = await solve(problem, { relativeTolerance, moves, gradient: !!gradient });
      expect(result.reliable).toBe(true);
      expectCovers(result, value, 1.5 * relativeTolerance * value, accuracy);
      gradient?.forEach((slope, k) => {
        const entry = Object.fromEntries(
          Object.entries(result.gradient).map(([key, all]) => [key, all[k]]),
        );
        expectCovers(entry, slope, 0.08 * slope);
      });
    },
  );
});

test.each(casesOfKind("practice"))("$name is right, with its derivatives", async (known) => {
  const { problem, value, accuracy, gradient, hessian } = known;
  const result = await solve(problem, {
    relativeTolerance: 5e-3,
    gradient: !!gradient,
    hessian: !!hessian,
  });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 7.5e-3 * Math.abs(value), accuracy);
  for (const [key, share] of [
    ["gradient", 0.2],
    ["hessian", 0.6],
  ].filter(([name]) => known[name])) {
    const largest = Math.max(...known[key].flat().map(Math.abs));
    expectEntriesCover(result[key], known[key], share * largest, 1e-4 * largest);
  }
});

describe("random problems", () => {
  test("have a reference that knows a closed form", () => {
    const { value, accuracy } = referenceOf({
      drift: (_t, x) => -x,
      volatility: () => 1,
      terminal: (x) => Number(x > 1),
      sourceInSpace: () => 0,
      sourceInTime: () => 0,
      reaction: (_x, u) => -0.3 * u,
    });
    expectCovers({ value, stdError: 0, bias: accuracy }, 0.06414665564 * Math.exp(-0.3), 1e-4, 0);
  });

  test("are mostly reliable, and then right", async () => {
    const errors = [];
    for (let seed = 1; seed <= 40; seed++) {
      const { problem, options, value, accuracy } = randomProblem(seed);
      const result = await solve(problem, { ...options, samples: 5e4 });
      if (result.reliable)
        errors.push((Math.abs(result.value - value) - result.bias - accuracy) / result.stdError);
    }
    expect(errors.length).toBeGreaterThanOrEqual(30);
    expect(errors.filter((error) => error > 4)).toEqual([]);
  });
});

// Control problems and obstacles, against reference values.
import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";
import { randomProblem } from "../support/random-problems.js";

test.each(casesOfKind("control", "obstacle"))(
  "$name is reliable and right to 0.3 %",
  async ({ problem, value, accuracy }) => {
    const result = await solve(problem, { relativeTolerance: 2e-3, threads: 1 });
    expect(result.reliable).toBe(true);
    expectCovers(result, value, 3e-3 * Math.abs(value), accuracy);
  },
);

test.each(casesOfKind("more-control"))("$name is reliable and right to 0.5 %", async (entry) => {
  const { problem, value, accuracy } = entry;
  const result = await solve(problem, { relativeTolerance: 3e-3, threads: 1 });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 5e-3 * Math.abs(value), accuracy);
});

test.each([3, 5, 6, 8])(
  "random problem %i with a control or an obstacle is covered",
  async (seed) => {
    const { problem, options, value, accuracy } = randomProblem(seed, "control");
    const result = await solve(problem, { ...options, timeLimit: undefined });
    expect(result.reliable).toBe(true);
    expectCovers(result, value, 1.5 * options.tolerance, accuracy);
  },
);

// Walls, against closed forms and finite differences.
import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";
import { randomProblem } from "../support/random-problems.js";

const scaleOf = (value) => Math.max(Math.abs(value), 0.05);

test.each(casesOfKind("walls"))("$name is reliable and covered", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 3e-3, threads: 1 });
  expect(result.reliable).toBe(true);
  expectCovers(result, one.value, 5e-3 * scaleOf(one.value), one.accuracy);
});

test.each([1, 3, 4, 5, 7, 8])("random problem %i with walls is covered", async (seed) => {
  const { problem, options, value, accuracy } = randomProblem(seed, "walls");
  const result = await solve(problem, { ...options, timeLimit: undefined });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 1.5 * options.tolerance, accuracy);
});

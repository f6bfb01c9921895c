// The automatic guide, against reference values.
import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";

test.each(casesOfKind("very-long", "irreducible"))(
  "$name is reliable and right to 0.1 %",
  async ({ problem, value, accuracy }) => {
    const result = await solve(problem, { relativeTolerance: 1e-3, threads: 1 });
    expect(result.reliable).toBe(true);
    expectCovers(result, value, 1.5e-3 * Math.abs(value), accuracy);
  },
);

test.each(casesOfKind("guided"))("$name is reliable and right to 0.5 %", async (entry) => {
  const { problem, value, accuracy } = entry;
  const result = await solve(problem, { relativeTolerance: 3e-3, threads: 1 });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 5e-3 * Math.abs(value), accuracy);
});

import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectAllCover } from "../support/cases.js";

test.each(casesOfKind("more-systems"))("$name is reliable and covered", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 4e-3, threads: 1 });
  expect(result.reliable).toBe(true);
  expectAllCover(result, one, 6e-3);
});

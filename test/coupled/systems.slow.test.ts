import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectAllCover } from "../support/cases.js";

/** Their unknowns are coupled through derivatives, and too strongly to do without a fit. */
const HEAVY_TAILED = ["damped-acoustics", "strong-chemotaxis"];

test.each(HEAVY_TAILED.map(caseNamed))(
  "$name is covered, and its tail is reported",
  async (one) => {
    const result = await solve(one.problem, { guide: "auto:4", samples: 3e4, threads: 1 });
    expect(result.warnings.map(({ code }) => code)).toEqual(["heavy-tail"]);
    expectAllCover(result, one, 6e-3);
  },
);

test.each(casesOfKind("more-systems"))("$name is reliable and covered", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 4e-3, threads: 1 });
  expect(result.reliable).toBe(true);
  expectAllCover(result, one, 6e-3);
});

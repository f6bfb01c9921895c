import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { casesOfKind, expectCovers } from "../support/cases.js";

test.each(casesOfKind("more-coupled-obstacle", "coupled-control"))(
  "$name is reliable and right to 0.3 %",
  async (one) => {
    const result = await solve(one.problem, { relativeTolerance: 2e-3 });
    expect(result.reliable).toBe(true);
    for (const [name, value] of Object.entries(one.unknowns ?? { u: one.value }))
      expectCovers(result.unknowns?.[name] ?? result, value, 3e-3 * value, one.accuracy);
  },
);

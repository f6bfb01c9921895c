import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";

const line = (fields) => ({ dimension: 1, maturity: 1, ...fields });

describe("picard", () => {
  test.each(casesOfKind("non-polynomial"))(
    "is chosen for $name and meets its tolerance",
    async ({ name, problem, value, accuracy }) => {
      const tolerance = Math.abs(value) * (/cva|two-rates-d100/.test(name) ? 0.005 : 0.001);
      const result = await solve(problem, { tolerance });
      expect(result).toMatchObject({ scheme: "picard", reliable: true, stopReason: "tolerance" });
      expect(Math.hypot(result.stdError, result.bias)).toBeLessThanOrEqual(tolerance);
      expectCovers(result, value, 1.5 * tolerance, accuracy);
    },
  );

  test.each([
    ["exp(u)", line({ terminal: 0, maturity: 0.4, nonlinearity: "exp(u)" }), -Math.log(0.6)],
    [
      "a norm of Du",
      {
        dimension: 3,
        maturity: 1,
        terminal: "exp(0.6*x[1] - 0.8*x[3])",
        nonlinearity: "0.2*norm(Du)",
      },
      Math.exp(0.7),
    ],
    ["a kink in D2u", line({ terminal: "x^2", nonlinearity: "0.1*abs(D2u)" }), 1.2],
    [
      "an initial problem",
      line({ initial: 1, nonlinearity: "-2*t*sin(u)" }),
      2 * Math.atan(Math.tan(0.5) / Math.E),
    ],
  ])("solves %s", async (_, problem, truth) => {
    expectCovers(
      await solve(problem, { relativeTolerance: 4e-3, samples: 3e6 }),
      truth,
      0.007 * truth,
    );
  });

  test("gives the gradient: the delta of a call under two rates", async () => {
    const { gradient } = await solve(caseNamed("two-rates-d1").problem, {
      samples: 5e5,
      gradient: true,
    });
    // Φ(d₁) at the borrowing rate, with d₁ = (0.06 + 0.02)·0.5 / (0.2·√0.5).
    expectCovers(
      { value: gradient.value[0], stdError: gradient.stdError[0], bias: gradient.bias[0] },
      0.611351,
      0.003,
    );
  });

  test("goes deeper as the tolerance tightens, and its levels add up to the value", async () => {
    const problem = line({ terminal: "1 + 0.5*cos(x)", nonlinearity: "sin(u)" });
    const settings = { shift: 0, nesting: 1, mirror: "root", guide: "none" };
    const [rough, fine] = await Promise.all(
      [0.02, 5e-4].map((tolerance) => solve(problem, { ...settings, tolerance })),
    );
    expect(fine.levels.length).toBeGreaterThan(rough.levels.length);
    expect(fine.bias).toBeLessThan(rough.bias);
    expect(fine.levels.reduce((sum, level) => sum + level.value, 0)).toBeCloseTo(fine.value, 12);
  });

  test("counts levels that have given only zeros as a doubt, not as convergence", async () => {
    const problem = line({ terminal: 0, nonlinearity: "1 + 5*max(u - 0.8, 0)" });
    const result = await solve(problem, { shift: 0, nesting: 1, mirror: "none", samples: 1e5 });
    expectCovers(result, 0.8 + (Math.E - 1) / 5, 0.3);
  });

  test("a branching scheme names the part that is not a polynomial", async () => {
    await expect(
      solve(caseNamed("default-risk-d1").problem, { scheme: "symmetric" }),
    ).rejects.toThrow(/define\.Q: "clamp\(.*not a polynomial.*"picard"/s);
  });
});

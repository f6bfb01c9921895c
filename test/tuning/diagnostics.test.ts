import { describe, expect, test } from "vitest";
import { solve, solveAt } from "../../src/index.js";
import { fitTail } from "../../src/statistics/diagnostics.js";
import { caseNamed, expectCovers } from "../support/cases.js";

const line = (fields) => ({ dimension: 1, maturity: 1, ...fields });
const codes = ({ warnings }) => warnings.map(({ code }) => code);

describe("the tail fit", () => {
  const quantiles = (index, signOf) =>
    Float64Array.from({ length: 256 }, (_, k) => signOf(k) * ((k + 0.5) / 1e5) ** (-1 / index));

  test.each([0.8, 1.5, 3])("recovers the index %d of a Pareto law", (index) => {
    expect(
      fitTail(
        quantiles(index, () => 1),
        1e5,
      ).tailIndex / index,
    ).toBeCloseTo(1, 1);
  });

  test("trusts an index of 1.9 in a balanced tail, and not in a one-sided one", () => {
    expect(
      fitTail(
        quantiles(1.9, (k) => (-1) ** k),
        1e5,
      ).margin,
    ).toBeGreaterThan(1);
    expect(
      fitTail(
        quantiles(1.9, () => -1),
        1e5,
      ).margin,
    ).toBeLessThan(1);
  });
});

describe("a result is not reliable", () => {
  test.each([
    ["A-d4-T2.5", "original"],
    ["A-d4-T3", "ghost"],
    ["fisher-kpp-forward-d2", "antithetic"],
  ])("on %s under %s, and the warning has a remedy", async (name, scheme) => {
    for (const seed of [1, 2, 3]) {
      const result = await solve(caseNamed(name).problem, { scheme, seed, samples: 5e4 });
      expect(result.reliable).toBe(false);
      expect(result.warnings[0]).toMatchObject({
        code: "heavy-tail",
        message: expect.stringContaining('"auto"'),
      });
    }
  });

  const blowUps = [
    caseNamed("blow-up").problem,
    line({ maturity: 1.05, terminal: 1, nonlinearity: "u^2" }),
    line({ maturity: 1.7, terminal: 0, nonlinearity: "1 + u^2" }),
    line({ maturity: 0.6, terminal: "-1 + 0.05*cos(x)", nonlinearity: "u^3" }),
    line({ terminal: "exp(x^2)" }),
  ];
  test.each(["auto", "original", "ghost", "two-step-antithetic", "symmetric", "picard"])(
    "where no solution exists, under %s, however loose the tolerance",
    async (scheme) => {
      for (const problem of blowUps) {
        for (const seed of [1, 2]) {
          const result = await solve(problem, {
            scheme,
            seed,
            relativeTolerance: 0.5,
            samples: 1e4,
            timeLimit: 0.3,
          });
          expect(result.reliable, JSON.stringify([problem, seed])).toBe(false);
        }
      }
    },
  );

  test("when the estimates overflow", async () => {
    const result = await solve(line({ maturity: 3, terminal: 2, nonlinearity: "exp(u)" }), {
      samples: 1e6,
    });
    expect(result).toMatchObject({ reliable: false, stopReason: "overflow" });
  });

  test("when the equation is not parabolic", async () => {
    const backward = await solve(
      line({ maturity: 0.05, terminal: "cos(x)", nonlinearity: "-0.8*D2u" }),
      { samples: 5000 },
    );
    expect(codes(backward)).toContain("not-parabolic");
    const sideways = {
      dimension: 2,
      maturity: 0.05,
      terminal: "cos(sum(x))",
      nonlinearity: "1.5*D2u[1,2]",
    };
    expect(codes(await solve(sideways, { samples: 5000 }))).toContain("not-parabolic");
    const mild = await solve({ ...sideways, nonlinearity: "0.5*D2u[1,2]" }, { samples: 5000 });
    expect(codes(mild)).not.toContain("not-parabolic");
  });

  test("on a handful of trees", async () => {
    expect(codes(await solve(caseNamed("A-d4-T1").problem, { samples: 100 }))).toEqual([
      "few-samples",
    ]);
  });
});

describe("a tolerance stop", () => {
  test("does not fire on zero variance before a payoff is hit", async () => {
    const result = await solve(line({ terminal: "1e9*(x > 6)" }), { tolerance: 0.1, samples: 1e5 });
    expect(result).toMatchObject({ value: 0, stopReason: "samples", reliable: false });
    expect(codes(result)).toEqual(["zero-variance"]);
  });

  test("waits until a rare payoff has been hit often enough", async () => {
    for (const seed of [1, 2, 3, 4, 5]) {
      const result = await solve(line({ terminal: "x > 3.5" }), { tolerance: 0.01, seed });
      expectCovers(result, 2.32629e-4, 6e-5, 0);
    }
  });

  test("does not fire before trees have branched", async () => {
    const problem = line({ terminal: 1, nonlinearity: "0.2*u^2" });
    const result = await solve(problem, { scheme: "antithetic", rate: 1e-4, tolerance: 0.1 });
    expect(result.samples * result.trees.branchings).toBeGreaterThanOrEqual(29.5);
    expectCovers(result, 1.25, 0.1);
  });

  test.each([
    [line({ terminal: "3*x", point: 2 }), 6],
    [line({ terminal: "cos(x)", nonlinearity: "u^2", maturity: 0 }), 1],
    [line({ terminal: 0, nonlinearity: "u*Du" }), 0],
  ])("fires where zero variance is the truth", async (problem, truth) => {
    const result = await solve(problem, { tolerance: 1e-9 });
    expect(result).toMatchObject({ stopReason: "tolerance", reliable: true });
    expect(result.value).toBeCloseTo(truth, 12);
  });

  test("gives up when a fixed step's bias exceeds it", async () => {
    const problem = line({ terminal: "x", point: 1, drift: "-x + 0*t + 1e-9", volatility: 0.1 });
    const result = await solve(problem, { timeStep: 0.25, tolerance: 1e-3 });
    expect(result.stopReason).toBe("stalled");
    expect(result.warnings.at(-1).message).toContain("smaller timeStep");
    expectCovers(result, Math.exp(-1), 0.1);
  });

  test("is not held up by rounding noise in a level", async () => {
    const problem = line({ terminal: "0.5 + 0.4*cos(x)", nonlinearity: "u*(1 - u)" });
    const results = await solveAt(problem, [0, "pi/2"], { tolerance: 2e-3 });
    expect(results.map(({ reliable }) => reliable)).toEqual([true, true]);
  });
});

describe("Euler steps do not miss what happens between their points", () => {
  test.each([
    [
      "a late jump in σ",
      { volatility: "if(t < 11/12, 0.2, 0.8)", terminal: "max(x, 0)" },
      0.3 / Math.sqrt(2 * Math.PI),
      4e-4,
    ],
    ["a periodic drift", { maturity: 8, drift: "cos(2*pi*t)", terminal: "x + 10" }, 10, 0.05],
  ])("%s", async (_, fields, truth, tolerance) => {
    expectCovers(await solve(line(fields), { tolerance, moves: "euler" }), truth, 1.5 * tolerance);
  });
});

test("a point does not borrow the good tail of a neighbour that is unlike it", async () => {
  const points = Array.from({ length: 33 }, (_, k) => (k === 2 ? 0 : 20 + k));
  for (const seed of [1, 2, 3]) {
    const results = await solveAt(line({ terminal: "1/abs(x)^0.8" }), points, {
      samples: 2e4,
      seed,
    });
    expect([results[2].reliable, results[3].reliable]).toEqual([false, true]);
  }
});

test("a variance that underflows is not taken for zero", async () => {
  expect(codes(await solve(line({ terminal: "1e-170*x^2" }), { samples: 5000 }))).toEqual([
    "overflow",
  ]);
});

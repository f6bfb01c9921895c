// Problems as practitioners type them, on which an error bar can easily be wrong.
import { describe, expect, test } from "vitest";
import { solve, solveAt } from "../../src/index.js";
import { expectEntriesCover } from "../schemes/manufactured.js";
import { caseNamed, expectCovers } from "../support/cases.js";

const line = (fields) => ({ dimension: 1, maturity: 1, ...fields });
const codes = ({ warnings }) => warnings.map(({ code }) => code);
const normal = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

test("a front is tuned for its hardest point, and is reliable far ahead too", async () => {
  const problem = line({ initial: "x < 0", nonlinearity: "u*(1 - u)" });
  for (const seed of [3, 4, 6]) {
    const results = await solveAt(problem, [-4, -2, 0, 1, 2, 3, 4, 5], {
      relativeTolerance: 0.01,
      seed,
    });
    expect(results.filter(({ reliable }) => !reliable)).toEqual([]);
    expectCovers(results[0], 0.999987, 0.015);
  }
});

describe("a hard trap", () => {
  test.each([
    ["frozen-at-a-level", 0.011],
    ["instant-relaxation", 1e-9],
  ])("%s is right", async (name, error) => {
    const { problem, value, options } = caseNamed(name);
    expectCovers(await solve(problem, options), value, error, 1e-9);
  });

  test("levels that all sit on a cap admit their bias", async () => {
    const { problem, value } = caseNamed("capped-gradient-d400");
    const result = await solve(problem, { samples: 1500, relativeTolerance: 0.05 });
    expect(result.value).toBeCloseTo(0.75, 1);
    expect(result.stopReason).toBe("samples");
    expect(result.interval[0]).toBeLessThan(value + 0.02);
  });

  test("levels that hardly shrink are not reliable", async () => {
    const result = await solve(caseNamed("dead-core").problem, { samples: 3e5, guide: "none" });
    expect(codes(result)).toContain("levels-not-settling");
  });

  test("a discount that no branching outruns is not reliable", async () => {
    const { problem } = caseNamed("instant-relaxation");
    const result = await solve(problem, { rate: 1, samples: 1e4 });
    expect(result.warnings[0].message).toContain("relaxes at a rate of about 1000000");
  });
});

describe("what no tree has met yet is in the error bar", () => {
  test.each([
    [
      "a step that the mirrors nearly cancel",
      { point: 1e-4, terminal: "x < 0" },
      0.5 - 1e-4 * normal(0),
      1e-3,
    ],
    [
      "a narrow window beside a source",
      { terminal: "1e3*(abs(x - 1) < 1e-4)", nonlinearity: 1 },
      1 + 0.2 * normal(1),
      0.02,
    ],
    [
      "a spike on a slope",
      { terminal: "x + 1 + 1e3*exp(-((x + 0.5)/1e-4)^2)" },
      1 + 0.1 * Math.sqrt(Math.PI) * normal(0.5),
      0.02,
    ],
    [
      "an orthant",
      { dimension: 14, terminal: "1000*(min(x) > 0)", nonlinearity: 1 },
      1 + 1000 / 2 ** 14,
      0.01,
    ],
    [
      "a product of steps",
      { dimension: 10, terminal: "100*prod(x > 0)", nonlinearity: 1 },
      1 + 100 / 2 ** 10,
      0.01,
    ],
    [
      "a small box",
      { dimension: 2, terminal: "1000*prod(abs(x) < 0.01)", nonlinearity: 1 },
      1.0636599,
      0.01,
    ],
    [
      "a point source",
      { dimension: 3, terminal: "exp(-sum(x^2)/2e-3)/(2*pi*1e-3)^1.5", nonlinearity: 1 },
      1 + (2 * Math.PI * 1.001) ** -1.5,
      0.01,
    ],
    [
      "a jump just short of where the path ends",
      { point: 1, drift: "-x^3", volatility: 1e-4, terminal: "x > 0.575", nonlinearity: 0.1 },
      1.1,
      0.01,
    ],
    [
      "a rare large loss",
      { terminal: "cos(x) - 500*(x > 3.7)" },
      Math.exp(-0.5) - 500 * 1.077997e-4,
      0.02,
    ],
    ["a brief payment", { terminal: 1, nonlinearity: "1e3*(abs(t - 0.3) < 5e-5)" }, 1.1, 0.02],
  ])("%s", async (_, fields, truth, tolerance) => {
    for (const seed of [1, 2, 3, 4, 5]) {
      const result = await solve(line(fields), { tolerance, seed });
      expect(result.reliable).toBe(true);
      expectCovers(result, truth, 1.01 * tolerance, 0);
    }
  });
});

test.each([0.25, 0.125])("an unstable step of %d is not reliable", async (timeStep) => {
  for (const name of ["fast-reversion", "two-factor"]) {
    const result = await solve(caseNamed(name).problem, { timeStep, samples: 5000 });
    expect(result.warnings[0]).toMatchObject({
      code: "steps-not-settling",
      message: expect.stringContaining("smaller timeStep"),
    });
  }
});

test("a drift that kicks at a rare place is not hidden by mirrors that cancel", async () => {
  const result = await solve(line({ drift: "100*(x > 3.3)", terminal: "x" }), { tolerance: 3e-3 });
  expect(result.value).toBeGreaterThan(5e-3);
});

test("a derivative asks for shorter steps where the value needs none", async () => {
  // By symmetry every step gives the value 1, but the slope is 4 % off even at a sixteenth.
  const result = await solve(line({ drift: "-x", terminal: "1 + x" }), {
    moves: "euler",
    gradient: true,
    samples: 2e5,
  });
  expectEntriesCover(result.gradient, [Math.exp(-1)], 0.004);
});

describe("parabolicity is checked where paths go", () => {
  test.each([
    caseNamed("ill-posed-nearby").problem,
    line({ terminal: "cos(x)", nonlinearity: "-0.05*x^2*D2u" }),
    line({ terminal: "cos(x)", nonlinearity: "-0.7*(t < 0.1)*D2u" }),
    line({ terminal: "x", nonlinearity: "0.2*u*D2u" }),
    { dimension: 40, maturity: 1, terminal: "cos(x[1])", nonlinearity: "-0.2*x[7]^2*D2u[7,7]" },
  ])("$nonlinearity loses it", async (problem) => {
    expect((await solve(problem, { samples: 2000 })).warnings[0]).toMatchObject({
      code: "not-parabolic",
      message: expect.stringMatching(/^At t = /),
    });
  });

  test("a diffusion that f just cancels keeps it", async () => {
    const problem = line({ terminal: "cos(x)", volatility: 0.3, nonlinearity: "-0.045*D2u" });
    expect(codes(await solve(problem, { samples: 2000 }))).not.toContain("not-parabolic");
  });
});

test("only an f that can blow up is told so", async () => {
  const advice = async (fields) =>
    (await solve(line(fields), { samples: 2e4 })).warnings.map(({ message }) => message).join();
  expect(await advice({ terminal: "exp(x^2)" })).toMatch(/rare places(?!.*blow)/);
  expect(await advice({ terminal: "x > 3.5", nonlinearity: "-0.1*max(u, 0)" })).toBe("");
  expect(await advice({ maturity: 1.5, terminal: 1, nonlinearity: "u^2" })).toContain("blow up");
});

test("points far from a payoff are reliable beside the others", async () => {
  const points = [-7, -5, -4, -3, 0];
  const tails = [1.279813e-12, 2.866516e-7, 3.167124e-5, 1.349898e-3, 0.5];
  const problem = line({ terminal: "x > 0", nonlinearity: "-0.1*max(u, 0)" });
  (await solveAt(problem, points, { samples: 1e5 })).forEach((result, k) => {
    expect(result.reliable).toBe(true);
    expectCovers(result, tails[k] * Math.exp(-0.1), 1e-3, 0);
  });
});

test("a kink in D²u gets a guide, however few the samples", async () => {
  const problem = line({
    volatility: 0,
    terminal: "max(x - 90, 0) - max(x - 110, 0)",
    nonlinearity: "0.5*if(D2u > 0, 0.2, 0.1)^2*x^2*D2u",
  });
  const results = await solveAt(problem, [70, 100, 130], { samples: 1000, seed: 1 });
  expect(results.map(({ reliable }) => reliable)).toEqual([true, true, true]);
  // By finite differences.
  expect(Math.abs(results[1].value - 11.2046)).toBeLessThan(0.02);
});

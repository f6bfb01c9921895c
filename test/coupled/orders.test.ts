// Third and fourth derivatives, and frozen coefficients.
import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";

test.each([
  ["kdv-burgers", 1.2e-3],
  ["hyperviscous-reaction", 4e-3],
  ["mixed-dispersion-d3", 2e-2],
])("%s is reliable and covered", async (name, relativeTolerance) => {
  const { problem, value, accuracy } = caseNamed(name);
  const result = await solve(problem, { relativeTolerance });
  expect(result).toMatchObject({ reliable: true, bias: 0 });
  expectCovers(result, value, 1.01 * relativeTolerance * result.value, accuracy);
});

test("a user's guide is differentiated as often as f needs", async () => {
  const { problem, value } = caseNamed("kdv-burgers");
  const guide = "0.5*cos(x + 0.05*t)*exp(-t/2) + 0.04*t*sin(2*x)*exp(-1.5*t)";
  expectCovers(await solve(problem, { guide, samples: 1e5 }), value, 2e-4);
});

test("a fourth derivative with the wrong sign is not trusted", async () => {
  const problem = { dimension: 1, maturity: 0.1, initial: "cos(x)", nonlinearity: "0.01*u_xxxx" };
  const { warnings } = await solve(problem, { samples: 1e4 });
  expect(warnings.map(({ code }) => code)).toContain("not-parabolic");
});

describe("frozen coefficients", () => {
  test("solve Burgers' equation with a local volatility, with no step and no bias", async () => {
    const { problem, value, accuracy } = caseNamed("burgers-local-volatility-d4");
    const result = await solve(problem, { moves: "frozen", guide: "none", tolerance: 1.5e-3 });
    expect(result).toMatchObject({ bias: 0, reliable: true, settings: { moves: "frozen" } });
    expect(result.settings.timeStep).toBeUndefined();
    expectCovers(result, value, 1.6e-3, accuracy);
  });

  // Each g is a martingale, or grows at a known rate, only if every coefficient is right.
  test.each([
    [
      "a reverting drift",
      { drift: "-x", terminal: "x[1]^2" },
      Math.exp(-1) + (1 - Math.exp(-1)) / 2,
    ],
    ["a volatility in t", { volatility: "1 + t", terminal: "x[1]^2" }, 1 + (1.5 ** 3 - 1) / 3],
    [
      "prices",
      { volatility: "(0.3 + 0.3*t)*x", drift: "t*x", terminal: "x[1]^2" },
      Math.exp(0.25 + (0.09 * (1.5 ** 3 - 1)) / 3),
    ],
    [
      "correlation",
      { volatility: ["1 + t", "1 - t"], correlation: 0.5, terminal: "x[1]*x[2]" },
      1 + 0.5 * (0.5 - 0.125 / 3),
    ],
  ])("are right with %s", async (_, fields, truth) => {
    const problem = { dimension: 2, maturity: 0.5, point: 1, ...fields };
    const result = await solve(problem, { moves: "frozen", guide: "none", samples: 4e5 });
    expect(result.settings.moves).toBe("frozen");
    expectCovers(result, truth, 8e-3);
  });
});

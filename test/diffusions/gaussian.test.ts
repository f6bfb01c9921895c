// Exact moves at extremes of time and size.
import { describe, expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { describe as describeProblem, solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";

const line = (fields) => ({ dimension: 1, maturity: 1, point: 100, terminal: "x", ...fields });

describe("nothing in t is missed, however brief", () => {
  test.each([
    ["a one-day dividend", "7.3*(abs(t - 0.37) < 0.5/365)", 0.02],
    ["a window of a millionth", "2e4*(0.6 < t)*(t < 0.600001)", 0.02],
    ["a smooth bump", "0.02*exp(-((t - 0.41)/1e-4)^2)/(1e-4*sqrt(pi))", 0.02],
    ["a narrow tent", "2e4*max(1e-3 - abs(t - 0.77), 0)", 0.02],
    ["monthly payments", "0.24*(cos(24*pi*t + 1) > cos(pi/12))", 0.02],
    ["a pole at the maturity", "0.015*sqrt(1 - t)/0.5", 0.02],
  ])("%s", async (_, rate, paid) => {
    const result = await solve(line({ drift: `-(${rate})*x`, volatility: "1e-7*x" }), {
      samples: 2000,
    });
    expect(result.settings.moves).toBe("exact");
    expectCovers(result, 100 * Math.exp(-paid), 1e-7, 2e-7);
  });
});

test("a reversion in a millionth of the maturity is as exact as any", async () => {
  const result = await solve(line({ drift: "1e6*(1 - x)", terminal: "1e6*(x - 1)^2" }), {
    samples: 2e5,
  });
  expectCovers(result, 0.5, 0.003);
});

test("a thousand coordinates revert at speeds of their own", async () => {
  const problem = {
    dimension: 1000,
    maturity: 1,
    point: 1,
    drift: "-(1 + t)*i/d*x",
    terminal: "mean(x)",
  };
  const truth = range(1000).reduce((sum, k) => sum + Math.exp((-1.5 * (k + 1)) / 1000), 0) / 1000;
  expectCovers(await solve(problem, { samples: 1000 }), truth, 1e-9, 1e-10);
});

test.each([
  [{ drift: "-x^3" }, "Euler"],
  [{ drift: "-abs(x)" }, "Euler"],
  [{ drift: "1 - x", volatility: "0.2*x" }, "Euler"],
  [{ drift: "r*x", define: { r: (t) => t } }, "Euler"],
  [{ drift: "(5 - log(x/100))*x/2", volatility: "x*t" }, "Gaussian"],
  [{ drift: "if(t < 0.5, 1 - x, -2*x)/3" }, "Gaussian"],
])("%j takes moves of the kind %s", (fields, kind) => {
  expect(describeProblem(line(fields)).notes.join()).toContain(kind);
});

test('the moves "exact" are refused where there are none', async () => {
  await expect(solve(line({ drift: "-x^3" }), { moves: "exact" })).rejects.toThrow(
    /^moves: .*affine.*"auto"/,
  );
});

// The values are from the Black–Scholes formula.
test.each([
  [0.6, 10, 73.77],
  [0.4, 30, 88.6469],
])("a call with volatility %d for %d years has a small error bar", async (sigma, years, value) => {
  const result = await solve({
    dimension: 1,
    maturity: years,
    point: 100,
    terminal: "max(x - 100, 0)",
    drift: "0.05*x",
    volatility: `${sigma}*x`,
    nonlinearity: "-0.05*u",
  });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 0.1, 1e-4);
});

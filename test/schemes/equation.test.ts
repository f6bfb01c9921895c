// Problems that are typed as on paper.
import { expect, test } from "vitest";
import { describe, solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";

test.each(casesOfKind("as-on-paper"))(
  "$name agrees with its reference",
  async ({ problem, value, accuracy }) => {
    const result = await solve(problem, { relativeTolerance: 2e-3, threads: 1 });
    expect(result.warnings).toEqual([]);
    expectCovers(result, value, 3e-3 * Math.abs(value), accuracy);
  },
);

test.each([
  ["allen-cahn-equation", "allen-cahn-d100"],
  ["black-scholes-equation", "black-scholes-call"],
  ["hjb-equation", "hjb-d100"],
])("%s grows the trees of %s, with no more work", async (...names) => {
  const options = { scheme: "antithetic", samples: 1e4, threads: 1 };
  const [whole, split] = await Promise.all(
    names.map((name) => solve(caseNamed(name).problem, options)),
  );
  expect(whole.value / split.value).toBeCloseTo(1, 10);
  expect(whole.trees.work).toBeLessThan(1.05 * split.trees.work);
});

test("a volatility with roots may be multiplied out in the equation", async () => {
  const { problem, value } = caseNamed("heston-greeks");
  const { dimension, maturity, point, terminal } = problem;
  const define = {
    S: "[[sqrt(x[2])*x[1], 0], [0.5751*rho*sqrt(x[2]), 0.5751*sqrt(1 - rho^2)*sqrt(x[2])]]",
    mu: problem.drift,
    rho: problem.correlation,
  };
  const equation = "u_t + 0.5*trace(S @ S' @ D2u) + mu·∇u = 0.02u";
  const result = await solve(
    { dimension, maturity, point, terminal, define, equation },
    { tolerance: 0.02, threads: 1 },
  );
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 0.03);
});

test.each([
  [{ equation: "u_t + laplacian(u) + u - u^3" }, "u_t + Δu + u − u³ = 0"],
  [{ volatility: "sqrt(2)", nonlinearity: "u - u^3" }, "∂ₜu + Δu + u − u³ = 0"],
  [{ nonlinearity: "Δu" }, "∂ₜu + ½ Δu + Δu = 0"],
])("describe shows %j as %s", (fields, shown) => {
  const { equation } = describe({ dimension: 3, maturity: 1, terminal: 1, ...fields });
  expect(equation).toBe(`${shown},  u(T, ·) = g`);
});

// Steps that keep a coordinate in its range, derivatives without noise, and discounting along the path.
import { describe, expect, test } from "vitest";
import { curveAt } from "../../src/expression/curve.js";
import { matchingTable } from "../../src/process/diffusions/square-root.js";
import { solve } from "../../src/index.js";
import { integrate } from "../kernel/harness.js";
import { expectEntriesCover } from "../schemes/manufactured.js";
import { caseNamed, expectCovers } from "../support/cases.js";

const line = (fields) => ({ dimension: 1, maturity: 1, ...fields });

test.each([1e-4, 0.013, 0.3, 0.5, 0.77, 0.905])(
  "a square-root step has both moments at the width %d",
  (width) => {
    const [alpha, beta] = curveAt(matchingTable(), width);
    const density = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);
    const moment = (power) =>
      integrate((z) => (alpha + beta * z) ** power * density(z), Math.max(-alpha / beta, -12), 12);
    expect(moment(2)).toBeCloseTo(1, width < 0.6 ? 7 : 4);
    expect(moment(4) / (1 + (width / (1 - width)) ** 2)).toBeCloseTo(1, width < 0.6 ? 7 : 4);
  },
);

describe("a square-root coordinate that touches its edge", () => {
  // E exp(−20 V) for dV = 0.5 (0.04 − V) dt + 0.6 √V dW from 0.03.
  const spread = (0.36 * (1 - Math.exp(-0.5)) * 20) / (2 * 0.5);
  const laplace = (1 + spread) ** (-0.04 / 0.36) * Math.exp((-0.6 * Math.exp(-0.5)) / (1 + spread));

  test.each([
    "0.6*sqrt(v)",
    "sqrt(0.36*v)",
    "0.6*v^0.5",
    "0.6*sqrt(max(v, 0))",
    "0.6*sqrt(abs(v))",
    "-0.6*sqrt(v)",
  ])("has its law when typed as %s", async (volatility) => {
    const problem = line({
      point: 0.03,
      drift: "0.5*(0.04 - v)",
      volatility,
      terminal: "exp(-20*v) + 0*sqrt(v)",
      define: { v: "x" },
    });
    expectCovers(await solve(problem, { tolerance: 1e-3 }), laplace, 1.5e-3);
  });

  test("has it at an upper edge that is not 0", async () => {
    const define = { v: "0.7 - x" };
    const problem = line({
      point: 0.67,
      drift: "-0.5*(0.04 - v)",
      volatility: "0.6*sqrt(v)",
      terminal: "exp(-20*sqrt(v)^2)",
      define,
    });
    expectCovers(await solve(problem, { tolerance: 1e-3 }), laplace, 1.5e-3);
  });

  test("has it in each entry of a vector", async () => {
    const problem = {
      dimension: 5,
      maturity: 1,
      point: 0.03,
      drift: "0.5*(0.04 - x)",
      volatility: "0.6*sqrt(x)",
      terminal: "mean(exp(-20*x))",
    };
    expectCovers(await solve(problem, { tolerance: 1e-3 }), laplace, 1.5e-3);
  });

  test("has a gradient on the edge itself", async () => {
    const problem = line({
      point: 0,
      drift: "0.5*(0.04 - x)",
      volatility: "0.2*sqrt(x)",
      terminal: "x",
    });
    const { gradient } = await solve(problem, { samples: 3e5, gradient: true });
    expectEntriesCover(gradient, [Math.exp(-0.5)], 0.03);
  });

  test("loses heterozygosity as Wright and Fisher say, between two edges", async () => {
    const problem = line({
      point: 0.3,
      volatility: "sqrt(x*(1 - x))",
      terminal: "sqrt(x*(1 - x))^2",
    });
    expectCovers(await solve(problem, { tolerance: 4e-4 }), 0.21 / Math.E, 6e-4);
  });
});

test("Heston's model gives its price when σ is a matrix", async () => {
  const { problem, value } = caseNamed("heston");
  const volatility = [
    ["sqrt(x[2])*x[1]", 0],
    ["-0.7*0.2*sqrt(x[2])", "0.2*sqrt((1 - 0.7^2)*x[2])"],
  ];
  expectCovers(
    await solve({ ...problem, volatility, correlation: undefined }, { tolerance: 1e-4 }),
    value,
    1.5e-4,
  );
});

test("a price stays positive under long steps, and keeps its mean", async () => {
  const problem = line({
    point: 1,
    drift: "0.1*x",
    volatility: "(1 + 0.3*sin(x))*x",
    terminal: "exp(log(x))",
  });
  expectCovers(
    { ...(await solve(problem, { timeStep: 1, samples: 1e6, guide: "none" })), bias: 0 },
    Math.exp(0.1),
    0.003,
  );
});

describe("where a coordinate has no noise", () => {
  // The place of a particle with a Brownian speed is Gaussian, with the mean x₁ + x₂ and the variance 1/3.
  const langevin = {
    dimension: 2,
    maturity: 1,
    point: [0.3, 0.4],
    drift: ["x[2]", 0],
    volatility: [0, 1],
    terminal: "cos(x[1])",
  };
  const [value, slope] = [Math.cos(0.7), -Math.sin(0.7)].map((part) => part * Math.exp(-1 / 6));

  test.each(["symmetric", "two-step-antithetic"])(
    "%s gives the gradient and the Hessian",
    async (scheme) => {
      const result = await solve(langevin, { scheme, samples: 4e5, gradient: true, hessian: true });
      expectCovers(result, value, 0.003);
      expectEntriesCover(result.gradient, [slope, slope], 0.01);
      expectEntriesCover(result.hessian, [-value, -value, -value, -value], 0.05);
    },
  );

  test("f may hold a derivative along it", async () => {
    const result = await solve({ ...langevin, nonlinearity: "0.2*Du[1]" }, { samples: 4e5 });
    expectCovers(result, Math.cos(0.9) * Math.exp(-1 / 6), 0.005);
  });

  test("pure transport has a gradient", async () => {
    const problem = line({ point: 0.5, drift: 0.3, volatility: 0, terminal: "sin(x)" });
    expectEntriesCover(
      (await solve(problem, { samples: 2e5, gradient: true })).gradient,
      [Math.cos(0.8)],
      0.01,
    );
  });

  test("so has a perfect correlation", async () => {
    const problem = {
      dimension: 2,
      maturity: 1,
      point: [0.5, 0.1],
      correlation: 1,
      terminal: "sin(x[1] - x[2]) + x[2]",
    };
    const { gradient } = await solve(problem, { samples: 2e5, gradient: true });
    expectEntriesCover(gradient, [Math.cos(0.4), 1 - Math.cos(0.4)], 0.01);
  });
});

describe("a term −r(t, x)·u", () => {
  const potential = (maturity) => line({ maturity, terminal: 1, nonlinearity: "-0.5*x^2*u" });
  const survival = (maturity) => 1 / Math.sqrt(Math.cosh(maturity));

  test("discounts along the path if it is strong", async () => {
    const result = await solve(potential(6), { relativeTolerance: 3e-3 });
    expect(result).toMatchObject({ reliable: true, settings: { discount: true } });
    expectCovers(result, survival(6), 3e-4);
  });

  test("branches, without a bias, if it is weak", async () => {
    const result = await solve(potential(0.5), { tolerance: 2e-4, guide: "none" });
    expect(result).toMatchObject({ bias: 0, settings: { discount: false } });
    expectCovers(result, survival(0.5), 3e-4);
  });

  test.each(["symmetric", "picard", "antithetic"])("leaves the rest of f to %s", async (scheme) => {
    // u = exp(−x²/2) at all times.
    const nonlinearity = "-0.5*(x^2 - 1)*u + 0.3*(u^2 - exp(-x^2))";
    const problem = line({ point: 0.4, terminal: "exp(-x^2/2)", nonlinearity });
    expectCovers(
      await solve(problem, { scheme, discount: true, tolerance: 2e-3 }),
      Math.exp(-0.08),
      3e-3,
    );
  });

  test("is found beside a part that is no polynomial", async () => {
    const problem = { ...potential(6), nonlinearity: "min(u, 0)/9 - x^2*u/2" };
    const result = await solve(problem, { relativeTolerance: 5e-3 });
    expect(result.settings.discount).toBe(true);
    expectCovers(result, survival(6), 5e-4);
  });
});

// The values are Fourier solutions.
test.each([
  ["0.5*(1 + 0.3*sin(x))^2", 0.72233],
  ["(1 + 0.3*sin(x))", 0.569295],
])("frozen moves take the coefficient %s from an equation", async (coefficient, value) => {
  const equation = `u_t = ${coefficient}*u_xx`;
  const problem = { dimension: 1, maturity: 0.5, point: 0.3, initial: "cos(x)", equation };
  const result = await solve(problem, { moves: "frozen", guide: "none", samples: 2e5 });
  expect(result.bias).toBe(0);
  expectCovers(result, value, 0.004, 1e-6);
});

test.each(["x^100", "(1 + sin(x))", "(2 - t*x^2)"])(
  "frozen moves refuse the coefficient %s, which vanishes",
  async (coefficient) => {
    const equation = `u_t = ${coefficient}*u_xx`;
    const problem = { dimension: 1, maturity: 0.5, point: 0.3, initial: "cos(x)", equation };
    await expect(solve(problem, { moves: "frozen", samples: 100 })).rejects.toThrow("vanishes");
  },
);

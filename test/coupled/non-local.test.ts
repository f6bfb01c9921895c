import { expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";
import { expectMeanOfProduct } from "./mean-of-product.js";

test.each(casesOfKind("non-local"))("$name is reliable and right to 0.2 %", async (one) => {
  const result = await solve(one.problem, { relativeTolerance: 5e-4 });
  expect(result).toMatchObject({ reliable: true, bias: 0 });
  expectCovers(result, one.value, 6e-4 * one.value, one.accuracy);
});

test("many small jumps take no particles of their own", async () => {
  const { trees, diagnostics } = await solve(caseNamed("many-small-jumps").problem, {
    samples: 2e4,
  });
  expect(trees.particles).toBe(1);
  expect(diagnostics.tailIndex).toBeGreaterThan(3);
});

test.each(["symmetric", "picard"])("%s takes a mean of a product", (scheme) =>
  expectMeanOfProduct({ scheme, rate: 2 }),
);

test.each([
  ["normal(1, 2)", "J^2", 5],
  ["uniform(1, 3)", "J^2", 13 / 3],
  ["exponential(2)", "J^2", 0.5],
  ["normal([1, 2, 3], 1)", "prod(J)", 6],
  ["uniform(0, 1 + t)", "J", 0.75],
])("%s has the mean of %s", async (law, body, mean) => {
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: 0,
    random: { J: law },
    nonlinearity: `expect(${body})`,
  };
  expectCovers(await solve(problem, { samples: 4e5 }), mean, 0.005 * mean);
});

test("two means of one variable are independent", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: 0,
    random: { J: "normal(1, 1)" },
    nonlinearity: "expect(J)^2",
  };
  expectCovers(await solve(problem, { samples: 2e5 }), 1, 0.01);
});

test("jumps give a gradient, and take a user's guide", async () => {
  const { problem, value } = caseNamed("crowded-intensity");
  expectCovers(await solve(problem, { guide: "1 + 0.5*cos(x)", tolerance: 2e-3 }), value, 3e-3);
  // Under even jumps, cos(x) only decays.
  const even = {
    ...problem,
    random: { J: "normal(0, 0.5)" },
    nonlinearity: "3*(expect(u(x + J)) - u)",
  };
  const decay = Math.exp(-0.125 + 3 * (Math.exp(-0.125) - 1));
  for (const guide of ["none", "1 + 0.7*cos(x)"]) {
    const { gradient, ...result } = await solve(even, { guide, gradient: true, samples: 3e5 });
    expectCovers(result, 1 + decay * Math.cos(0.5), 3e-3);
    expectCovers(
      { value: gradient.value[0], stdError: gradient.stdError[0] },
      -decay * Math.sin(0.5),
      5e-3,
    );
  }
});

test("a rare jump into a payoff is in the error bar", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    volatility: 0,
    terminal: "1 + 1e4*(x > 3.9)",
    random: { J: "normal(0, 1)" },
    nonlinearity: "0.01*(expect(u(x + J)) - u)",
  };
  for (const seed of [1, 2, 3]) {
    const result = await solve(problem, { samples: 2000, seed });
    expectCovers(result, 1.0062, 1, 1e-4);
  }
});

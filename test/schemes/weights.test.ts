import { describe, test } from "vitest";
import { solve } from "../../src/index.js";
import { expectCovers } from "../support/cases.js";
import {
  DIFFUSIONS,
  EXACT,
  SCHEMES,
  SETTINGS,
  expectEntriesCover,
  manufactured,
} from "./manufactured.js";

// Each of these moves u by many standard errors.
describe.each([
  "0.06*inner(A, D2u)",
  "0.08*D2u[1,2] + 0.04*D2u[3,2]",
  "0.025*(1 + t)*u*trace(D2u)",
  "0.06*dot(sin(x)^2, diag(D2u))",
  "0.05*dot(b, dot(D2u, cos(x + t) + b))",
  "0.1*dot(Du, dot(A, Du))",
  "0.08*sum(Du^2)",
  "0.3*t*sum(cos(x - t)*Du^2) + 0.15*dot(sin(x), Du)",
  "0.1*Du[1]*Du[2] + 0.04*Du[3]*D2u[1,1]",
  "if(x[1] > 1, 0.2*u^2, -0.2*Du[2])",
  "0.02*(1 + u)^2*(u + sum(Du))",
])("f = %s", (terms) => {
  test.each([
    ["two-step-antithetic", "non-symmetric"],
    ["antithetic", "uniformly correlated"],
    ["symmetric", "full lognormal"],
  ])("is unbiased under %s with a %s volatility", async (scheme, name) => {
    const result = await solve(manufactured(DIFFUSIONS[name], terms), {
      ...SETTINGS,
      scheme,
      samples: 3e5,
    });
    expectCovers(result, EXACT.value, 0.004);
  });
});

describe.each(SCHEMES)("%s", (scheme) => {
  const problem = manufactured(DIFFUSIONS["non-symmetric"], "0.12*u*dot(b, Du) + 0.2*u^2");

  test.each([{ shift: 0.6 }, { shift: -0.5 }, { nesting: 2, rate: 1.5 }])(
    "stays unbiased with %j",
    async (setting) => {
      const result = await solve(problem, {
        ...SETTINGS,
        scheme,
        samples: 1e5,
        gradient: true,
        ...setting,
      });
      expectCovers(result, EXACT.value, 0.005);
      expectEntriesCover(result.gradient, EXACT.gradient, 0.03);
    },
  );

  test("solves a linear equation whose f the shift absorbs", async () => {
    const linear = {
      dimension: 1,
      maturity: 1,
      point: 0.3,
      terminal: "cos(x)",
      nonlinearity: "-0.5*u",
    };
    const result = await solve(linear, { ...SETTINGS, scheme, shift: 0.5, samples: 1e5 });
    expectCovers(result, Math.cos(0.3) / Math.E, 0.002);
  });
});

test.each([0.1, 0.3, 0.8])("original is unbiased with lifetimes of shape %d", async (shape) => {
  const problem = manufactured(DIFFUSIONS["non-symmetric"], "0.15*dot(b, Du)");
  const result = await solve(problem, { ...SETTINGS, scheme: "original", shape, samples: 3e5 });
  expectCovers(result, EXACT.value, 0.005);
});

test.each(["root", "none"])("symmetric is unbiased with mirror %s", async (mirror) => {
  const problem = manufactured(DIFFUSIONS["non-symmetric"], "0.5*u - 0.5*u^3");
  const result = await solve(problem, { ...SETTINGS, scheme: "symmetric", mirror, samples: 2e5 });
  expectCovers(result, EXACT.value, 0.003);
});

import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);
const PLAIN = { guide: "none", samples: 4000 };
const problemOf = (name, changes = {}) => ({ ...caseNamed(name).problem, ...changes });

describe("far data", () => {
  const shock = (dimension) => ({
    dimension,
    maturity: 1,
    point: 1 / Math.sqrt(dimension),
    equation: "u_t + u*sum(Du)/sqrt(d) = 0.005*Δu",
    initial: "if(sum(x) < 0, 2, 0.2)",
  });
  const reward = {
    dimension: 6,
    maturity: 1,
    equation: "u_t + 0.02*Δu - 0.5*‖∇u‖² - 30*exp(-2*(x[4] + 3)^2) = 0",
    terminal: "sum(0.1*x^2)",
  };

  test.each([
    ["a shock", problemOf("shock-arrives")],
    ["a shock in 30 dimensions", shock(30)],
    ["a front", problemOf("bistable-front-arrives")],
    ["a blow-up", problemOf("blow-up-elsewhere")],
    [
      "a porous medium",
      problemOf("porous-medium-arrives", {
        equation: "u_t = 0.001*u_xx + u*u_xx + u_x^2",
        initial: "max(1 - x^2, 0)",
      }),
    ],
    ["a better target along one coordinate", problemOf("one-better-target-d10")],
    ["a running reward", reward],
    [
      "a rarefaction wave",
      {
        dimension: 1,
        maturity: 1,
        equation: "u_t = 0.02*u_xx + 5*(u - 2)*u_x",
        initial: "2 + (x < 2)",
      },
    ],
    [
      "a better value at a wall",
      problemOf("better-target-far-away", {
        terminal: "10",
        boundary: { inside: "x < 2", value: 0 },
      }),
    ],
  ])("%s that no path meets is reported", async (_, problem) => {
    expect(codesOf(await solve(problem, PLAIN))).toContain("far-data");
  });

  test.each([
    ["a shock that comes too late", problemOf("shock-arrives", { point: 4 })],
    [
      "a shock that moves away",
      problemOf("shock-arrives", { point: -1, initial: "if(x < 0, 0.5, 0.2)" }),
    ],
    ["a target that is not worth the way", problemOf("better-target-far-away", { point: -3 })],
    [
      "a diffusivity that grows with u",
      { dimension: 1, maturity: 0.05, equation: "u_t = u*u_xx", initial: "1 + x^2" },
    ],
  ])("%s is not", async (_, problem) => {
    expect(codesOf(await solve(problem, PLAIN))).not.toContain("far-data");
  });

  test("a guide that misses them is no excuse, and one that has them is", async () => {
    const codesWith = async (guide) =>
      codesOf(await solve(problemOf("shock-arrives"), { guide, samples: 2000 }));
    expect(await codesWith("0.2")).toContain("far-data");
    expect(await codesWith("1.1 - 0.9*tanh(90*(x - 1.1*t))")).not.toContain("far-data");
  });
});

test.each([
  ["eikonal-peak", "crossed-characteristics", PLAIN],
  ["exercise-on-equalities", "unresolved-time", { guide: "auto:1", samples: 2000 }],
  ["absorbed-cir", "singular-wall", { guide: "auto:2", samples: 2000 }],
  ["bubble-call", "not-unique", PLAIN],
  ["american-butterfly", "peaked-obstacle", { guide: "auto:1", samples: 2000 }],
  ["gamma-on-a-barrier", "near-edge", { ...PLAIN, hessian: true }],
  ["gamma-where-exercised", "near-edge", { guide: "auto:3", samples: 2000, hessian: true }],
])("%s is not reliable, because of %s", async (name, code, options) => {
  const result = await solve(problemOf(name), options);
  expect(codesOf(result)).toContain(code);
  expect(result.reliable).toBe(false);
});

test.each([
  ["shock-under-newton", { maturity: 0.5 }, "crossed-characteristics", PLAIN],
  [
    "exercise-on-equalities",
    { obstacle: "(floor(4*t) == 2)*max(100 - x, 0)" },
    "unresolved-time",
    { guide: "auto:1", samples: 2000 },
  ],
  ["bubble-call", { terminal: "max(2.3 - x, 0)" }, "not-unique", PLAIN],
  ["bubble-call", { drift: "2*x*(1 - x)" }, "not-unique", PLAIN],
  ["heston", {}, "not-unique", PLAIN],
  ["gamma-on-a-barrier", { point: 110 }, "near-edge", { ...PLAIN, hessian: true }],
])("%s with %j has no %s", async (name, changes, code, options) => {
  expect(codesOf(await solve(problemOf(name, changes), options))).not.toContain(code);
});

test.each([
  "barrier-in-first-half",
  "barrier-for-a-week",
  "barrier-steps-up",
  "exercise-ends-halfway",
  "heat-in-a-ball",
])("steps resolve %s", async (name) => {
  const { problem, value, accuracy } = caseNamed(name);
  const result = await solve(problem, { relativeTolerance: 3e-3 });
  expect(result.reliable).toBe(true);
  expectCovers(result, value, 5e-3 * value, accuracy);
});

test("an instant in f gets a note, and leaves the result reliable", async () => {
  const problem = { dimension: 1, maturity: 1, terminal: "cos(x)", nonlinearity: "5*(t == 0.5)" };
  const result = await solve(problem, PLAIN);
  expect(result.warnings).toEqual([
    { code: "notation", message: expect.stringContaining("instant") },
  ]);
  expect(result.reliable).toBe(true);
});

test("a result that wants a guide says why it has none", async () => {
  const { warnings } = await solve(problemOf("one-better-target-d10"), { samples: 4000 });
  expect(warnings[0].message).toMatch(/No fitted guide is used, since \w+/);
});

// Obstacles and `newton` with jumps and regimes, and settings that used to do nothing for coupled problems.
import { describe, expect, test } from "vitest";
import { describe as describeProblem, solve, solveAt } from "../../src/index.js";
import { caseNamed, casesOfKind, expectCovers } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";

const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test.each(casesOfKind("coupled-obstacle"))(
  "$name agrees with finite differences to 0.3 %",
  async (one) => {
    const result = await solve(one.problem, { relativeTolerance: 1e-3, gradient: true });
    expect(result).toMatchObject({ reliable: true, scheme: "newton" });
    for (const [name, value] of Object.entries(one.unknowns ?? { u: one.value })) {
      const own = result.unknowns?.[name] ?? result;
      expectCovers(own, value, 1.5e-3 * value, one.accuracy);
      expect(Math.abs(own.value / value - 1)).toBeLessThan(3e-3);
    }
    const { value, stdError, bias } = result.gradient;
    expectCovers(
      { value: value[0], stdError: stdError[0], bias: bias[0] },
      one.gradient[0],
      0.015,
      1e-4,
    );
  },
);

// With a poor guide the paths carry the answer, so a wrong rate, place, regime or sign would show.
describe("with no guide, switching paths solve a linear problem", () => {
  const base = { dimension: 1, maturity: 1, point: 0.4, volatility: 0.5 };
  const options = { scheme: "newton", guide: "none", tolerance: 2e-3 };
  const heat = Math.exp(-0.125) * Math.cos(0.4);

  test.each([1.5, -0.6])("with jumps at the rate %s", async (rate) => {
    const nonlinearity = `${rate}*(expect(u(x + J)) - u)`;
    const problem = { ...base, terminal: "cos(x)", random: { J: "normal(0, 0.7)" }, nonlinearity };
    const truth = heat * Math.exp(rate * (Math.exp(-0.245) - 1));
    expectCovers(await solve(problem, { ...options, tolerance: 4e-3 }), truth, 7e-3);
  });

  test("with regimes that turn into each other", async () => {
    const problem = {
      ...base,
      unknowns: ["a", "b"],
      terminal: { a: "cos(x)", b: 0 },
      nonlinearity: { a: "-0.5*b", b: "0.5*a" },
    };
    const { unknowns } = await solve(problem, options);
    expectCovers(unknowns.a, heat * Math.cos(0.5), 3e-3);
    expectCovers(unknowns.b, heat * Math.sin(0.5), 3e-3);
  });
});

test("a switching run resumes, and serves several points", async () => {
  const { problem, value } = caseNamed("american-put-fixed-crash");
  const options = { guide: "auto:2", samples: 6000 };
  let checkpoint;
  await solveAt(problem, [90, 100], {
    ...options,
    samples: 3000,
    onCheckpoint: (latest) => (checkpoint = latest),
  });
  const resumed = await solveAt(problem, [90, 100], { ...options, checkpoint });
  expectCovers(resumed[1], value, 0.06);
  expect(resumed[0].value).toBeGreaterThan(12);
});

test("a coupling that turns negative under an obstacle is not reliable", async () => {
  const { problem } = caseNamed("american-put-two-regimes");
  const nonlinearity = { ...problem.nonlinearity, calm: "(x - 90)/20*(wild - calm) - r*calm" };
  const result = await solve({ ...problem, nonlinearity }, { guide: "auto:1", samples: 3000 });
  expect(result.reliable).toBe(false);
  expect(codesOf(result)).toContain("no-comparison");
});

test("a rare jump far beyond the guide's reach is in the error bar", async () => {
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: "1 + 1e5*(x > 30)",
    nonlinearity: "1e-5*(u(x + 40) - u)",
  };
  const result = await solve(problem, { scheme: "newton", guide: "1", samples: 3000 });
  expectCovers(result, 2, 3, 1e-4);
});

describe("a setting takes effect, or gets a warning", () => {
  const { problem, value, accuracy } = caseNamed("vector-burgers-d2");
  const run = { scheme: "symmetric", samples: 2e4 };

  test("follow on a system", async () => {
    const result = await solve(problem, { ...run, guide: "auto:2", follow: true });
    expect(result).toMatchObject({ warnings: [], settings: { follow: true, moves: "euler" } });
    expectCovers(result, value, 2e-4, accuracy);
  });

  test.each([{ follow: true }, { discount: true }])("%j with nothing to act on", async (asked) => {
    const [result, plain] = await Promise.all(
      [asked, {}].map((own) => solve(problem, { ...run, ...own })),
    );
    expect(codesOf(result)).toEqual([...codesOf(plain), "setting-ignored"]);
    expect(repeatable({ ...result, warnings: plain.warnings })).toEqual(repeatable(plain));
  });

  test("follow with a shift, which a system has always taken", async () => {
    const result = await solve(problem, { ...run, guide: "auto:2", follow: true, shift: 0.5 });
    expect(codesOf(result)).toContain("setting-ignored");
    expect(result.settings.follow).toBeUndefined();
  });
});

test.each([
  [
    { terminal: 1, obstacle: "t < 0.25", boundary: { inside: "x < 1 + abs(t - 0.6)", value: 1 } },
    "0.25, 0.6",
  ],
  [{ initial: 1, nonlinearity: "max(t, 0.1)*u", drift: "if(t > 0.7, 1, x)" }, "0.1, 0.7"],
])("the timeline of %j is described", (fields, times) => {
  const { notes } = describeProblem({ dimension: 1, maturity: 1, ...fields });
  expect(notes).toContain(`The problem jumps or kinks at t = ${times}.`);
});

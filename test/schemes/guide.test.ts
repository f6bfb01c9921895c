// A user's guide changes the variance and nothing else.
import { describe, expect, test } from "vitest";
import { InputError, compare, solve, solveAt } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { repeatable } from "../support/repeatable.js";
import { DIFFUSIONS, EXACT, expectEntriesCover, manufactured } from "./manufactured.js";

test.each(["auto", "antithetic", "picard"])(
  "a bad guide still gives the right value under %s",
  async (scheme) => {
    const problem = manufactured(DIFFUSIONS["non-symmetric"], "0.12*u*dot(b, Du) + 0.1*u^2");
    const result = await solve(problem, {
      scheme,
      guide: "0.3*t*x[1]*x[2] - cos(sum(x^2)/4) + t",
      tolerance: 2e-3,
      gradient: true,
    });
    expect(Math.abs(result.guide.value - EXACT.value)).toBeGreaterThan(1);
    expectCovers(result, EXACT.value, 3e-3);
    expectEntriesCover(result.gradient, EXACT.gradient, 0.03);
  },
);

describe("a front", () => {
  const { problem, value } = caseNamed("front-d100-T2");
  const guideAt = (speed) => `-0.5 + 0.5*tanh(sum(x)/(2*sqrt(d)) - ${speed}*(T - t))`;

  test("has less variance the better its guide is", async () => {
    let previous = (await solve(problem, { samples: 2e4, guide: "none" })).stdError;
    for (const speed of [0.74, 0.7499]) {
      const result = await solve(problem, { guide: guideAt(speed), samples: 2e4 });
      expectCovers(result, value, previous / 10, 1e-9);
      expect(result.guide).toEqual({
        value: expect.closeTo(-0.5 - 0.5 * Math.tanh(2 * speed), 12),
        features: ["sum(x)"],
        seconds: 0,
      });
      expect(result.levels.reduce((sum, level) => sum + level.value, 0)).toBeCloseTo(
        result.value,
        12,
      );
      previous = result.stdError;
    }
  });

  test("is reliable with an exact guide, and knows that its rounding is the limit", async () => {
    const result = await solve(problem, { guide: guideAt(0.75), tolerance: 1e-20 });
    expect(result).toMatchObject({ reliable: true, stopReason: "stalled" });
    expectCovers(result, -0.5 - 0.5 * Math.tanh(1.5), 1e-12, 0);
  });

  test("gives each of many points its own offset", async () => {
    const points = [-0.1, 0, 0.2];
    (await solveAt(problem, points, { guide: guideAt(0.74), tolerance: 1e-4 })).forEach(
      (result, k) => expectCovers(result, -0.5 + 0.5 * Math.tanh(5 * points[k] - 1.5), 1.5e-4, 0),
    );
  });

  test("repeats from its settings, on threads and across a checkpoint", async () => {
    let checkpoint;
    const whole = await solve(problem, { guide: guideAt(0.7), samples: 3e4, threads: 1 });
    const again = { ...whole.settings, samples: 3e4 };
    expect(repeatable(await solve(problem, { ...again, threads: 2 }))).toEqual(repeatable(whole));
    await solve(problem, {
      ...again,
      onCheckpoint: (saved) => (checkpoint ??= JSON.parse(JSON.stringify(saved))),
    });
    expect(repeatable(await solve(problem, { checkpoint, samples: 3e4 }))).toEqual(
      repeatable(whole),
    );
    for (const guide of ["none", guideAt(0.6)]) {
      await expect(solve(problem, { checkpoint, guide })).rejects.toThrow(/was made with guide/);
    }
  });

  test("can be compared with and without", async () => {
    const [plain, guided] = await compare(
      problem,
      ["symmetric", { scheme: "symmetric", guide: guideAt(0.74) }],
      { samples: 5000 },
    );
    expect(plain.guide).toBeUndefined();
    expect(guided.variance).toBeLessThan(plain.variance / 100);
  });
});

describe("smoothness", () => {
  const plane = {
    dimension: 2,
    maturity: 1,
    terminal: "max(x[1], 0)",
    define: { kink: "abs(x[2])", h: (t) => t },
  };

  test.each([
    ["1 + max(x[1], 0)", /"max\(x\[1\], 0\)" has a kink.*column 5/s],
    ["min(x)", /has a kink/],
    ["t*kink", /"abs\(x\[2\]\)" in define.kink has a kink/],
    ["if(t < 0.5, x[1], 0)", /"t < 0.5" jumps/],
    ["sqrt(x[1]^2)", /not twice differentiable/],
    ["norm([1, 0]*x)", /not twice differentiable/],
    ["(1 - cos(x[1]))^0.5", /not twice differentiable/],
    ["1/(3 + x[1])", /not twice differentiable/],
    ["log(sum(x^2))", /not twice differentiable/],
    ["h", /JavaScript function/],
    ["u", /uses u/],
    ["x", /must be a scalar/],
    ["log(t)", /is not finite at t = 0/],
  ])("%s is refused", async (guide, message) => {
    const error = await solve(plane, { guide, samples: 10 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect([error.field, error.message]).toEqual(["guide", expect.stringMatching(message)]);
  });

  test.each([
    "(x[1] + sqrt(x[1]^2 + 0.64*(T - t) + 0.01))/2",
    "log(1 + exp(3*x[1]))/3",
    "0.1*sum((x - 3)^8)^(1/8)",
    "0.2*min(t, 0.5)*x[1]^2",
    0.4,
  ])("%s is taken", async (guide) => {
    expectCovers(await solve(plane, { guide, tolerance: 2e-3 }), 1 / Math.sqrt(2 * Math.PI), 3e-3);
  });

  test("a price may stand under a logarithm", async () => {
    const problem = {
      dimension: 1,
      maturity: 1,
      point: 2,
      volatility: "0.4*x",
      terminal: "log(x)",
    };
    expectCovers(
      await solve(problem, { guide: "log(x) + sqrt(x)*(T - t)/50", tolerance: 1e-5 }),
      Math.LN2 - 0.08,
      2e-5,
    );
  });
});

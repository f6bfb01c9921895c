// Following a guide, moving f's linear terms into the diffusion, and obstacles.
import { describe, expect, test } from "vitest";
import { InputError, solve, solveAt } from "../../src/index.js";
import { caseNamed, expectCovers } from "../support/cases.js";
import { DIFFUSIONS, EXACT, expectEntriesCover, manufactured } from "./manufactured.js";

const codes = ({ warnings }) => warnings.map(({ code }) => code);

test("paths with no noise do not pass off g as the solution", async () => {
  const { problem } = caseNamed("uncertain-volatility-digital");
  expect(codes(await solve(problem, { guide: "none", samples: 1e4 }))).toContain("no-noise");
});

describe.each(Object.entries(DIFFUSIONS))("with a %s volatility", (_, diffusion) => {
  // A slip in the drift, the covariance or the discount would be of the order of this guide's error.
  test("following a guide that is off by a tenth gives the right value", async () => {
    const problem = manufactured(diffusion, "0.3*u*dot(b, Du) + 0.035*u*inner(A, D2u) - 0.3*u^2");
    const guide = "exact_u + 0.1*cos(x[1] + t) + 0.05*x[2]*x[3]";
    const result = await solve(problem, {
      scheme: "symmetric",
      guide,
      follow: true,
      tolerance: 1e-3,
      gradient: true,
    });
    expectCovers(result, EXACT.value, 1.5e-3);
    expectEntriesCover(result.gradient, EXACT.gradient, 0.02);
  });
});

test("a poorer guide widens the interval of newton, which still covers", async () => {
  const { problem, value } = caseNamed("merton-portfolio");
  const widths = [];
  for (const premium of [0.179, 0.17, 0.1]) {
    const guide = `-exp(-x*exp(0.05*(T - t)) - ${premium}*(T - t))`;
    const { interval, reliable } = await solve(problem, { scheme: "newton", guide, samples: 2e4 });
    expect(reliable).toBe(true);
    expect(interval[0]).toBeLessThan(value);
    expect(interval[1]).toBeGreaterThan(value);
    widths.push(interval[1] - interval[0]);
  }
  expect(widths[0]).toBeLessThan(3e-3);
  expect(widths[1]).toBeGreaterThan(5 * widths[0]);
  expect(widths[2]).toBeGreaterThan(5 * widths[1]);
});

test("the gradient of a regulator gives its control", async () => {
  // u = x²/(1 + 2(T − t)) + ½ log(1 + 2(T − t))
  const { problem } = caseNamed("linear-quadratic-d1");
  const result = await solve(problem, { tolerance: 1e-4, gradient: true });
  expectEntriesCover(result.gradient, [2 / 3], 2e-3);
});

describe("an operator that is typed into f", () => {
  test("moves exactly, with no guide and no bias", async () => {
    const { problem, value } = caseNamed("black-scholes-all-in-f");
    const result = await solve(problem, { tolerance: 0.01, guide: "none" });
    expect(result).toMatchObject({ bias: 0, settings: { follow: true } });
    expectCovers(result, value, 0.011);
  });

  test("keeps its cross terms", async () => {
    const result = await solve(
      {
        dimension: 2,
        maturity: 1,
        point: [1, 2],
        volatility: 0,
        terminal: "x[1]*x[2]",
        nonlinearity:
          "0.08*x[1]^2*D2u[1,1] + 0.045*x[2]^2*D2u[2,2] + 0.06*x[1]*x[2]*D2u[1,2] + 0.1*x[1]*Du[1]",
      },
      { tolerance: 1e-3, guide: "none" },
    );
    expect(result.bias).toBe(0);
    expectCovers(result, 2 * Math.exp(0.16), 1.1e-3);
  });

  test("stays there under a named scheme", async () => {
    const problem = { dimension: 1, maturity: 1, terminal: "cos(x)", nonlinearity: "0.3*Du" };
    const { settings } = await solve(problem, { scheme: "symmetric", samples: 100 });
    expect(settings.follow).toBeUndefined();
  });
});

describe("an f that is defined only for some u", () => {
  // u = (0.2 + (T − t)/2)² is near 0 beside the noise in its estimates.
  const problem = {
    dimension: 1,
    maturity: 1,
    terminal: 0.04,
    nonlinearity: "sqrt(u) + 2*sin(20*x)*cos(200*t)",
  };

  test("takes estimates outside that range", async () => {
    const result = await solve(problem, { scheme: "picard", tolerance: 0.01 });
    expectCovers(result, 0.49, 0.015, 3e-3);
  });

  test("is not reliable if u itself leaves it", async () => {
    const result = await solve({ ...problem, nonlinearity: "-1 - sqrt(u)" }, { samples: 1e4 });
    expect(codes(result)).toContain("outside-domain");
  });
});

describe("an obstacle", () => {
  const { problem, value } = caseNamed("american-put");

  test("is the value where it binds, and has a delta of −1 there", async () => {
    const [deep, atTheMoney] = await solveAt(problem, [70, 100], {
      tolerance: 3e-3,
      gradient: true,
    });
    expectCovers(deep, 30, 5e-3);
    expectEntriesCover(deep.gradient, [-1], 0.01);
    expectCovers(atTheMoney, value, 5e-3);
    expectEntriesCover(atTheMoney.gradient, [-0.4111], 0.01, 2e-4);
  });

  test("gives a wide interval with no guide, and says what would help", async () => {
    const { interval, warnings } = await solve(problem, { guide: "none", tolerance: 0.01 });
    expect(interval[0]).toBeLessThan(value - 1);
    expect(interval[1]).toBeGreaterThan(value + 1);
    expect(warnings.at(-1).message).toMatch(/as the guide/);
  });

  test("is g at the maturity 0", async () => {
    expect((await solve({ ...problem, maturity: 0, point: 80 })).value).toBe(20);
  });

  test.each([
    [{ terminal: "max(95 - x, 0)" }, {}, "terminal", /below the obstacle.*max of both/],
    [{ obstacle: "u" }, {}, "obstacle", /uses u/],
    [{}, { scheme: "antithetic" }, "scheme", /cannot treat an obstacle/],
    [{}, { follow: false }, "follow", /Leave it out/],
    [{}, { shift: 1 }, "shift", /sets the discount itself/],
    [{}, { moves: "frozen" }, "moves", /takes steps/],
  ])("is refused with %j and %j", async (change, options, field, message) => {
    const error = await solve({ ...problem, ...change }, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect([error.field, error.message]).toEqual([field, expect.stringMatching(message)]);
  });
});

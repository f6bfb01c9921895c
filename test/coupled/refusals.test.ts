import { expect, test } from "vitest";
import { InputError, describe as describeProblem, solve } from "../../src/index.js";

const ONE = { dimension: 2, maturity: 1, point: 1, terminal: "cos(sum(x))" };
const SYSTEM = { ...ONE, unknowns: ["prey", "fox"] };
const JUMPS = { ...ONE, random: { J: "normal(0, 1)" } };
const law = (J) => ({ ...ONE, random: { J } });

test.each(
  [
    ["nonlinearity", { ...SYSTEM, nonlinearity: { prey: 0 } }, /nothing for the unknown "fox"/],
    [
      "terminal",
      { ...SYSTEM, terminal: { prey: 0, fox: 0, foxes: 1 } },
      /"foxes", which is no unknown. Did you mean "fox"/,
    ],
    ["drift", { ...ONE, drift: { u: 1 } }, /only a system may have/],
    ["volatility.fox", { ...SYSTEM, volatility: { prey: 1, fox: [1, 2, 3] } }, /3 entries/],
    ["volatility.fox", { ...SYSTEM, volatility: { prey: 1, fox: "prey" } }, /uses prey/],
    ["nonlinearity.fox", { ...SYSTEM, nonlinearity: { prey: 0, fox: "u" } }, /unknown name "u"/],
    ["define.Dfox", { ...SYSTEM, define: { Dfox: 0.1 } }, /comes from the unknown fox/],
    ["define.prey", { ...SYSTEM, define: { prey: 1 } }, /already has a meaning/],
    ["unknowns", { ...ONE, unknowns: ["u", "Du"] }, /could refer to u or to Du/],
    ["unknowns", { ...ONE, unknowns: ["T", "u"] }, /"T" already has a meaning/],
    ["unknowns", { ...ONE, unknowns: ["a", "a"] }, /twice/],
    ["unknowns", { ...ONE, unknowns: ["a b"] }, /is not a name/],
    [
      "unknowns",
      { ...ONE, unknowns: Array.from({ length: 65 }, (_, k) => `c${k}`) },
      /from 1 to 64/,
    ],
    [
      "equation.fox",
      { ...SYSTEM, equation: { prey: "prey_t = 0", fox: "fox_t = prey_t" } },
      /may have only fox_t/,
    ],
    [
      "boundary",
      { ...SYSTEM, boundary: { inside: "x > 0", value: { prey: 0 } } },
      /neither .* for "fox"/,
    ],
    [
      "nonlinearity",
      { ...JUMPS, nonlinearity: "u(x + J) - u" },
      /random variable J outside expect/,
    ],
    [
      "terminal",
      { ...JUMPS, terminal: "y", define: { y: "J^2" } },
      /random variable J outside expect/,
    ],
    ["drift", { ...JUMPS, drift: "expect(exp(J))" }, /closed form/],
    ["random.J", law("poisson(1)"), /is not a law. Give normal/],
    ["random.J", law("normal(0)"), /is not a law/],
    ["random.J", law("normal(0, -1)"), /at least 0/],
    ["random.J", law("uniform(1, 0)"), /lower end first/],
    ["random.J", law("exponential(0)"), /rate above 0/],
    ["random.J", law("normal(u, 1)"), /depends on u/],
    ["random.J", law("normal(J, 1)"), /cycle/],
    ["random.x", { ...ONE, random: { x: "normal(0, 1)" } }, /already has a meaning/],
    [
      "nonlinearity",
      { ...JUMPS, nonlinearity: "expect(u(J))" },
      /a scalar, but the dimension is 2/,
    ],
    ["nonlinearity", { ...ONE, nonlinearity: "u(t/2, x)" }, /at the same time/],
    ["nonlinearity", { ...ONE, nonlinearity: "u(1 - u)" }, /For a product, write u\*/],
    ["nonlinearity", { ...ONE, nonlinearity: "D3u[1,2]" }, /needs 3 indices/],
    ["nonlinearity", { ...ONE, nonlinearity: "sum(D4u)" }, /Pick one, as in D4u\[1,1,1,1\]/],
    [
      "obstacle",
      { ...JUMPS, nonlinearity: "-expect(u(x + J))", obstacle: -1 },
      /an f that falls as another unknown, or u elsewhere, rises/,
    ],
    [
      "obstacle",
      { ...SYSTEM, nonlinearity: { prey: "Dfox[1]", fox: 0 }, obstacle: -1 },
      /a derivative of another unknown/,
    ],
    ["obstacle", { ...SYSTEM, obstacle: { prey: -1 } }, /nothing for the unknown "fox"/],
    ["obstacle.fox", { ...SYSTEM, obstacle: { prey: -1, fox: "prey" } }, /uses prey/],
    [
      "boundary",
      { ...ONE, nonlinearity: "D3u[1,1,1]", boundary: { inside: "x > 0", value: 0 } },
      /second condition/,
    ],
    [
      "volatility",
      { ...ONE, nonlinearity: "D3u[1,1,1]", volatility: 0 },
      /third or fourth derivative/,
    ],
    [
      "scheme",
      { ...ONE, nonlinearity: "D3u[1,1,1]" },
      /a draw for each order/,
      { scheme: "ghost" },
    ],
    [
      "scheme",
      { ...SYSTEM, nonlinearity: "Dfox[1]" },
      /"newton" cannot go with a derivative of another/,
      { scheme: "newton" },
    ],
    ["guide", SYSTEM, /each of the 2 unknowns/, { guide: "[1, 2, 3]" }],
    ["moves", { ...ONE, volatility: "sqrt(x)" }, /vanishes nowhere/, { moves: "frozen" }],
    [
      "moves",
      { ...ONE, drift: "sin(x)", boundary: { inside: "x > 0", value: 0 } },
      /cannot go with walls/,
      { moves: "frozen" },
    ],
  ].map(([field, problem, message, options]) => ({ field, problem, message, options })),
)("$field is refused with $message", async ({ field, problem, message, options }) => {
  const error = await solve(problem, { samples: 100, ...options }).catch((e) => e);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.field).toBe(field);
});

test("definitions win over expect, D3u and normal", async () => {
  const problem = {
    ...ONE,
    terminal: 0,
    nonlinearity: "expect + D3u + normal + u_xxx",
    define: { expect: 1, D3u: 2, normal: 4, u_xxx: 8 },
  };
  // picard draws its times uniformly, so a constant f has no variance.
  expect((await solve(problem, { scheme: "picard", samples: 2000 })).value).toBeCloseTo(15, 9);
});

test("a NaN is traced to its unknown", async () => {
  const problem = { ...SYSTEM, terminal: { prey: 1, fox: "log(x[1])" } };
  await expect(solve(problem, { samples: 1e4 })).rejects.toThrow(
    /^terminal.fox: "log\(x\[1\]\)" is NaN/,
  );
});

test("a description has a line for each unknown", () => {
  const { equation } = describeProblem({ ...SYSTEM, nonlinearity: { prey: "fox", fox: 0 } });
  expect(equation.split("\n")).toEqual([
    "∂ₜprey + ½ Δprey + fox = 0,  prey(T, ·) = g",
    "∂ₜfox + ½ Δfox = 0,  fox(T, ·) = g",
  ]);
});

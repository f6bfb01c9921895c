import { describe, expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { InputError, solve } from "../../src/index.js";

const PROBLEM = { dimension: 2, maturity: 1, terminal: "cos(sum(x))" };
const OPTIONS = { scheme: "antithetic", samples: 10, threads: 1 };

async function refusalOf(fields, options = {}) {
  const error = await solve({ ...PROBLEM, ...fields }, { ...OPTIONS, ...options }).catch((e) => e);
  expect(error).toBeInstanceOf(InputError);
  return error;
}

async function expectRefusal(field, fields, message, options) {
  const error = await refusalOf(fields, options);
  expect(error.message).toMatch(message);
  expect(error.field).toBe(field);
}

test.each([
  ["volatilty", { volatilty: 1 }, 'Did you mean "volatility"?'],
  ["sigma", { sigma: 1 }, 'Did you mean "volatility"?'],
  ["K", { K: 100 }, 'Names of your own go in "define"'],
  ["barrier", { barrier: 90 }, "No field does that"],
  ["exercise", { exercise: "american" }, 'Did you mean "obstacle"?'],
  ["samples", { samples: 10 }, "Options are not part of a problem"],
  ["maturity", { Maturity: 2 }, "given twice"],
  ["maturity", { maturity: undefined }, "is missing"],
  ["maturity", { maturity: -1 }, "at least 0"],
  ["maturity", { maturity: NaN }, "but is NaN"],
  ["maturity", { maturity: "0,5" }, "decimal comma"],
  ["maturity", { maturity: "sum(x)" }, "must be constant"],
  ["dimension", { dimension: 2.5 }, "whole number"],
  ["dimension", { dimension: 0 }, "whole number"],
  ["dimension", { dimension: "d" }, "cannot depend on d"],
  ["point", { point: [1, 2, 3] }, "has 3 entries, but the dimension is 2"],
  ["point", { point: "1/0" }, "not a finite number"],
  ["point[2]", { point: [1, "2 +"] }, "ends after"],
  [
    "drift",
    {
      drift: [
        [1, 0],
        [0, 1],
      ],
    },
    "is a matrix",
  ],
  ["drift", { drift: "log(-1)" }, "not a finite number"],
  ["drift", { drift: "Du" }, "uses Du"],
  ["volatility", { volatility: [[1, 0], [1]] }, "2 entries in row 1, but 1 in row 2"],
  ["correlation", { correlation: 1.2 }, "from −1 to 1"],
  ["correlation", { dimension: 5, correlation: -0.3 }, "from −1/4 to 1"],
  [
    "correlation[1][2]",
    {
      correlation: [
        [1, 0.2],
        [0.3, 1],
      ],
    },
    "symmetric",
  ],
  [
    "correlation",
    {
      correlation: [
        [1, 2],
        [2, 1],
      ],
    },
    "positive semidefinite",
  ],
  [
    "correlation",
    {
      correlation: 0.1,
      volatility: [
        [1, 0],
        [1, 1],
      ],
    },
    "volatility matrix",
  ],
  ["terminal", { terminal: undefined }, "is missing"],
  ["initial", { initial: 1 }, 'cannot go with "terminal"'],
  ["terminal", { terminal: "" }, "is empty"],
  ["terminal", { terminal: "cos(x)" }, /must be a scalar.*sum\(…\)/],
  ["terminal", { terminal: "1 + u" }, 'uses u, which only "nonlinearity" may'],
  ["terminal", { terminal: "h", define: { h: "u" } }, "uses u through a definition"],
  ["terminal", { terminal: "cso(x[1])" }, 'unknown function "cso"'],
  ["terminal", { terminal: "strik", define: { strike: 1 } }, 'Did you mean "strike"?'],
  ["terminal", { terminal: "constructor" }, "unknown name"],
  ["terminal", { terminal: "x[0]" }, "indices start at 1"],
  ["terminal", { terminal: "x[3]" }, "past the dimension"],
  ["terminal", { terminal: "sum(x[i])" }, "leave the index out"],
  ["terminal", { terminal: "sum(1/2x)" }, "is ambiguous"],
  ["terminal", { terminal: "0,5*x[1]" }, "decimal comma"],
  ["terminal", { terminal: "max(x[1] - 0,5, 0)" }, "decimal comma"],
  ["terminal", { terminal: "(x[1] + 1" }, "never closes"],
  ["nonlinearity", { nonlinearity: "u*Du" }, "must be a scalar"],
  ["nonlinearity", { nonlinearity: "sum(D2u)" }, "trace(M)"],
  ["nonlinearity", { nonlinearity: "u + max(u, 0)" }, /"max\(u, 0\)" is not a polynomial.*picard/],
  ["define.b", { define: { a: "b + 1", b: "2*a" } }, "cycle: a → b → a"],
  ["define.pi", { define: { pi: 3 } }, "already has a meaning"],
  ["define.unused", { define: { unused: "1 +" } }, "ends after"],
  ["point", { volatility: "0.2*x", nonlinearity: "sum(Du)" }, "singular"],
])("a problem is refused at %s: %j", (field, fields, message) =>
  expectRefusal(field, fields, message),
);

test.each([
  ["volatility", { volatility: [1, 0], nonlinearity: "sum(Du)" }],
  [
    "volatility",
    {
      volatility: [
        [1, 2],
        [2, 4],
      ],
      nonlinearity: "sum(Du)",
    },
  ],
  ["correlation", { correlation: 1, nonlinearity: "trace(D2u)" }],
])("the paper's steps refuse a singular %s: %j", (field, fields) =>
  expectRefusal(field, { drift: "sin(x)", ...fields }, /singular.*"auto"/, {
    moves: "plain-euler",
  }),
);

test.each([
  ["point[2]", { point: [1, null] }, "null"],
  ["point[2]", { point: new Float64Array([1, NaN]) }, "NaN"],
  ["point[1]", { point: Array(2) }, "undefined"],
  ["point", { point: "[1, NaN]" }, "NaN"],
  [
    "volatility[2][1]",
    {
      volatility: [
        [1, 0],
        [Infinity, 1],
      ],
    },
    "Infinity",
  ],
  ["define.b[2]", { define: { b: ["t", true] } }, "true"],
])("a list's bad entry is named: %s in %o", (field, fields, found) =>
  expectRefusal(field, fields, `must be a finite number or an expression, but is ${found}.`),
);

test("inf is an ordinary name once it is defined", async () => {
  const problem = { ...PROBLEM, maturity: 0, terminal: "inf", define: { inf: 3 } };
  expect((await solve(problem, OPTIONS)).value).toBe(3);
});

test.each([
  ["sampels", { sampels: 1 }, 'Did you mean "samples"?'],
  ["scheme", { scheme: "antithetc" }, 'Did you mean "antithetic"?'],
  ["scheme", { scheme: "original", hessian: true }, "cannot estimate D2u"],
  ["samples", { samples: 1.5 }, "whole number"],
  ["tolerance", { tolerance: 0 }, "above 0"],
  ["tolerance", { tolerance: "0,01" }, "decimal comma"],
  ["rate", { rate: 1e4 }, "generations"],
  ["shape", { shape: 1000 }, "from 0.05 to 100"],
  ["gradient", { gradient: "yes" }, "true or false"],
  ["signal", { signal: {} }, "AbortSignal"],
])("an option is refused at %s: %j", (field, options, message) =>
  expectRefusal(field, {}, message, options),
);

test("original says why it cannot treat D2u in f", async () => {
  await expectRefusal("scheme", { nonlinearity: "u*trace(D2u)" }, "variance is infinite", {
    scheme: "original",
  });
});

test("a refusal points at the place", async () => {
  const error = await refusalOf({ nonlinearity: "u + 3*foo" });
  expect(error.position).toEqual({ start: 6, end: 9 });
  expect(error.message).toContain("    u + 3*foo\n          ^^^ (column 7)");
});

test.each([
  { "\u001b[2J": 1 },
  { terminal: "\u001b[2J" },
  { define: { "\u001b[2J": null } },
  { define: { "\u001b[2J": 1 } },
])("a refusal of %j holds no control character", async (fields) =>
  expect((await refusalOf(fields)).message).not.toContain("\u001b"),
);

describe("past a limit", () => {
  const chain = Object.fromEntries(range(500).map((k) => [`a${k}`, `a${k + 1} + 1`]));
  const squares = (count) =>
    range(count)
      .map((k) => `Du[${k + 1}]^2`)
      .join("+");
  test.each([
    ["dimension", { dimension: 1e9 }, "from 1 to"],
    ["terminal", { terminal: "1+".repeat(1e6) }, "characters long"],
    ["terminal", { terminal: "(".repeat(1e5) }, "nested more than"],
    ["terminal", { terminal: "-".repeat(1e5) }, "nested more than"],
    ["define.a200", { define: chain }, "definitions"],
    ["volatility", { dimension: 5000, volatility: "outer(i, i)" }, "limited to dimension"],
    ["volatility", { dimension: 200, volatility: "outer(sin(x), i)" }, "limited to dimension"],
    ["nonlinearity", { nonlinearity: "(1 + u)^60" }, "degree above"],
    ["nonlinearity", { dimension: 60, nonlinearity: `(${squares(60)})^4` }, "terms"],
    ["nonlinearity", { dimension: 2500, nonlinearity: squares(2500) }, "terms"],
    ["hessian", { dimension: 1000 }, "limited to dimension", { hessian: true }],
    ["timeStep", { drift: "sin(x)" }, "steps", { timeStep: 1e-9 }],
  ])("%s is refused (case %#)", (field, fields, message, options = {}) =>
    expectRefusal(field, fields, message, options),
  );
});

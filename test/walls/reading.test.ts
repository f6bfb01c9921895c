import * as fc from "fast-check";
import { expect, test } from "vitest";
import { evaluator } from "../../src/expression/batch.js";
import { pose } from "../../src/lower/pose.js";
import { positionOf } from "../../src/process/move.js";
import { isInside } from "../../src/process/walls/geometry.js";
import { InputError, describe as describeProblem, solve, solveAt } from "../../src/index.js";

const PROBLEM = { dimension: 2, maturity: 1, point: 0.5, terminal: "cos(sum(x))" };
const wall = (inside, value = 0) => ({ boundary: { inside, value } });

test.each([
  ["point", wall("x[1] > 1"), /outside the domain: at .* boundary.inside does not hold/],
  [
    "point",
    {
      boundary: [
        { inside: "x > 0", value: 0 },
        { inside: "|x| < 0.1", reflect: true },
      ],
    },
    /boundary\[2\]/,
  ],
  ["boundary", wall("1 < x < 0"), /leaves no room/],
  ["boundary", wall("sum(x^2) < -1"), /leaves no room/],
  ["boundary", wall("0.5 <= x <= 0.5"), /leaves no room/],
  ["boundary", { boundary: { inside: "x > 0" } }, /neither "value" nor "reflect"/],
  ["boundary", { boundary: { inside: "x > 0", reflect: false } }, /neither/],
  [
    "boundary[1]",
    { boundary: [{ inside: "x > 0", value: 0, reflect: true }] },
    /both "value" and "reflect"/,
  ],
  ["boundary", { boundary: "x > 0" }, /must be a wall such as/],
  ["boundary.rebate", { boundary: { inside: "x > 0", rebate: 1 } }, /either value or reflect/],
  ["boundary.inside", { boundary: { value: 0 } }, /is missing/],
  ["boundary.inside", wall("x[1] - 90"), /is not an inequality/],
  ["boundary.inside", wall("x[1] == 0"), /is not an inequality/],
  ["boundary.inside", wall("x[1] != 0"), /is not an inequality/],
  ["boundary.inside", wall("t < 0.5"), /does not depend on x/],
  ["boundary.inside", wall("u > 0"), /uses u/],
  ["boundary.inside", wall("floor(x[1]) < 3"), /jumps/],
  ["boundary.value", wall("x > 0", "u"), /uses u/],
  ["boundary.value", wall("x > 0", "x"), /must be a scalar/],
  ["boundary.value", wall("x[1] > 0", "log(x[2])"), /NaN at .* finite all over that wall/],
  ["boundary", { ...wall("x > 0", "b"), define: { b: () => 1 } }, /JavaScript function define.b/],
])("%s is refused: %j", async (field, fields, message) => {
  const error = await solve({ ...PROBLEM, ...fields }, { samples: 100 }).catch((e) => e);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
  expect(error.field).toBe(field);
});

test("the point of a list that lies outside is named", async () => {
  const { point: _, ...problem } = { ...PROBLEM, ...wall("x > 1") };
  await expect(solveAt(problem, [2, 0.5])).rejects.toMatchObject({ field: "points[2]" });
});

test("a scheme that cannot treat a wall says so", async () => {
  const problem = { ...PROBLEM, ...wall("|x| < 1", 1) };
  await expect(solve(problem, { scheme: "original", gradient: true })).rejects.toThrow(
    /"original" cannot treat/,
  );
});

test("a description has the walls", () => {
  const { symbols } = describeProblem({ ...PROBLEM, ...wall("x[1] > 0", "2*t") });
  expect(symbols.at(-1).text).toMatch(/the edge of x\[1\] > 0, with u = 2.t/);
});

const ATOMS = [
  ["x[1] > -0.5", (x) => x[0] > -0.5],
  ["0.3 >= x[2] + x[4]", (x) => 0.3 >= x[1] + x[3]],
  ["|x| < 1.2", (x) => Math.hypot(...x) < 1.2],
  ["|x| > 0.6", (x) => Math.hypot(...x) > 0.6],
  ["max(abs(x)) < 0.8", (x) => x.every((entry) => Math.abs(entry) < 0.8)],
  ["min(x) > -0.7", (x) => x.every((entry) => entry > -0.7)],
  ["x[3]^2 < 0.4", (x) => x[2] ** 2 < 0.4],
  ["abs(x[1] - 0.2) < 0.7", (x) => Math.abs(x[0] - 0.2) < 0.7],
  ["-0.4 < x[2] < 0.9", (x) => x[1] > -0.4 && x[1] < 0.9],
  ["max(x[1], x[2]) < 0.5", (x) => x[0] < 0.5 && x[1] < 0.5],
];
const { condition } = fc.letrec((tie) => {
  const joined = (word, meaning) =>
    fc
      .tuple(tie("condition"), tie("condition"))
      .map(([[p, isP], [q, isQ]]) => [`(${p}) ${word} (${q})`, (x) => meaning(isP(x), isQ(x))]);
  const negated = tie("condition").map(([p, isP]) => [`not (${p})`, (x) => !isP(x)]);
  return {
    condition: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(...ATOMS),
      joined("and", (p, q) => p && q),
      joined("or", (p, q) => p || q),
      negated,
    ),
  };
});

test("the walls of a condition enclose the places where it holds", () => {
  const places = Array.from({ length: 64 }, (_, k) =>
    [1, 2, 3, 5].map((root) => Math.sin(7 * (k + 1) * Math.sqrt(root))),
  );
  const x = [0, 1, 2, 3].map((axis) => Float64Array.from(places, (place) => place[axis]));
  const property = fc.property(condition, ([inside, holds]) => {
    const [model] = pose({ dimension: 4, maturity: 1, terminal: 1, ...wall(inside) }).equations;
    const [found] = evaluator([isInside(model, model.walls, { x: positionOf(model) })])({
      remaining: x[0],
      x,
    });
    expect([...found]).toEqual(places.map((place) => Number(holds(place))));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

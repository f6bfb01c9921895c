import * as fc from "fast-check";
import { expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { parse } from "../../src/expression/parse.js";
import { print } from "../../src/expression/print.js";
import { pose } from "../../src/lower/pose.js";
import { runNodes } from "../kernel/harness.js";
import {
  DEFINITIONS,
  MATURITY,
  coefficients,
  dimensions,
  isClose,
  plainValue,
  scattered,
} from "./random.js";

const expressions = fc.oneof(coefficients.scalar, coefficients.vector);
const scopeOf = (dimension) =>
  pose({ dimension, maturity: MATURITY, terminal: 0, define: DEFINITIONS }).scope;

test("compiled programs agree with a plain evaluator, for any numbers of particles and ghosts", () => {
  let compared = 0;
  const outputs = fc.array(expressions, { minLength: 1, maxLength: 3 });
  const counts = fc.constantFrom(1, 2, 3, 4, 9);
  const property = fc.property(
    outputs,
    dimensions,
    counts,
    counts,
    (list, d, particles, ghosts) => {
      const scope = scopeOf(d);
      const remaining = range(particles).map((k) => 0.6 + 0.4 * scattered(k));
      const points = range(particles * ghosts).map((p) =>
        range(d).map((k) => scattered(7 * p + k)),
      );
      const nodes = list.map((expression) => scope.read("test", expression.text(d)).node);
      const rows = runNodes(
        nodes,
        remaining,
        range(d).map((k) => points.map((x) => x[k])),
      );
      list.forEach((expression, index) => {
        const own = rows.splice(0, nodes[index].size);
        points.forEach((x, p) => {
          const wanted = plainValue(expression, {
            x,
            t: MATURITY - remaining[Math.floor(p / ghosts)],
          });
          if (!wanted) return;
          compared++;
          const found = own.map((row) => row[p]);
          if (found.length === wanted.length && wanted.every((w, k) => isClose(found[k], w)))
            return;
          throw new Error(`${expression.text(d)} at x = ${x} is ${wanted}, but gave ${found}`);
        });
      });
    },
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(compared).toBeGreaterThan(6000);
});

// Long rows, and many of them, take loops of their own.
test.each([1, 7, 8, 33, 301])(
  "reductions and matrices of dimension 30 hold at %d points",
  (count) => {
    const d = 30;
    const band = range(d).map((i) =>
      range(d).map((j) => (i === 5 || j > i + 2 || j < i - 14 ? 0 : scattered(i * d + j))),
    );
    const { scope } = pose({ dimension: d, maturity: 1, terminal: 0, define: { M: band } });
    const dot = (a, b) => a.reduce((sum, entry, k) => sum + entry * b[k], 0);
    const indices = range(d).map((k) => k + 1);
    const product = (x) => band.map((row) => dot(row, x));
    const formulas = {
      "sum(x)": (x) => x.reduce((a, b) => a + b),
      "prod(1 + x/9)": (x) => x.reduce((a, b) => a * (1 + b / 9), 1),
      "min(x) + 3*max(x)": (x) => Math.min(...x) + 3 * Math.max(...x),
      "sum(x^2)": (x) => dot(x, x),
      "dot(x, sin(x))": (x) => dot(x, x.map(Math.sin)),
      "dot(x, dot(M, x))": (x) => dot(x, product(x)),
      "dot(i, dot(M, x))": (x) => dot(indices, product(x)),
      "sum(dot(M, x))": (x) => product(x).reduce((a, b) => a + b),
    };
    const points = range(count).map((p) => range(d).map((k) => scattered(31 * p + k)));
    const rows = runNodes(
      Object.keys(formulas).map((text) => scope.read("test", text).node),
      range(count),
      range(d).map((k) => points.map((x) => x[k])),
    );
    Object.entries(formulas).forEach(([text, formula], k) => {
      points.forEach((x, p) => expect(rows[k][p], text).toBeCloseTo(formula(x), 10));
    });
  },
);

test("a printed expression means what was typed", () => {
  const property = fc.property(expressions, (expression) => {
    const scope = scopeOf(2);
    const text = expression.text(2);
    expect(scope.read("test", print(parse("test", text))).node).toBe(scope.read("test", text).node);
  });
  fc.assert(property, { seed: 2, numRuns: 150 });
});

test.each([
  ["-x[1]^2", -4],
  ["(-x[1])^2", 4],
  ["2^-1", 0.5],
  ["2^3^2", 512],
  ["2**3", 8],
  ["-2^-x[1]", -0.25],
  ["12/x[1]/3", 2],
  ["12/x[1]*3", 18],
  ["1 - x[1] - 3", -4],
  ["1 + 1 < x[2]", 1],
  ["1 < x[1] < 3", 1],
  ["3 > x[1] > 1", 1],
  ["1 < x[3] < 3", 0],
  ["(x[1] == 2) + 2*(x[1] != 2) + 4*(x[1] <= 2) + 8*(x[1] > 2)", 5],
  ["clamp(x[3], 0, 4) + clamp(x[1], 3, 4)", 7],
  ["max(x[1], 7, x[3]) + min(x)", 9],
  ["if(x[1] < 0, log(-x[1]), 6)", 6],
  ["x[d - 1] + sum(i*x)", 26],
  ["dot(2, i) + dot(i, 10)", 72],
  ["T - t", 0.5],
  [".5e1 + 1.", 6],
  ["2 × x[1] − 3 · x[2]²", -23],
  ["cos(π)\u00a0+\u202f10⁻¹ + √4 ÷ ½", 3.1],
  ["1e−1 + (𝑥[1] ≥ 2)", 1.1],
  ["1/(2 + 0.5|x|²)", 1 / 21],
  ["2x[1]^2 + 3(x[2] - 1) + 2e + 2e1", 34 + 2 * Math.E],
  ["||x||^2 + | |x[1]| - 5| + |x[1] - 3|*|x[2]|", 44],
  ["not x[1] > 2 and x[2] > 4 or x[3] > 4", 1],
  ["not (x[1] > 2 || x[2] < 4)", 0],
  ["x[1] < inf && -inf < x[2]", 1],
  ["mod(-x[3], 3) + 10*mod(x[3], -3)", -9],
  ["round(2.5) + 10*round(-x[1]/4)", -7],
  ["x[2:d] @ [10, 1] + sum(x[:2]) + x[2:][2]", 45],
  ["roll(x, 1)[1] + 10*roll(x, -1)[1]", 35],
  ["sum([[1, 0, 1], [0, 2, 0]] @ x)", 13],
  ["([[1, 2], [3, 4]]ᵀ @ x[1:2])[1]", 11],
  ["det([[1, 2], [3, 4]]) + inv([[1, 2], [3, 4]])[2,1]", -0.5],
  ["chol([[4, 2], [2, 10]])[2] @ [10, 1] + trace(eye(4))", 17],
  ["lookup(x[2], [1, 3], [7, 8, 9]) + 10*lookup(x[1], [1, 3], [7, 8, 9])", 89],
])("%s is %d at x = (2, 3, 5)", (text, wanted) => {
  const [[found]] = runNodes([scopeOf(3).read("test", text).node], [0.5], [[2], [3], [5]]);
  expect(found).toBeCloseTo(wanted, 12);
});

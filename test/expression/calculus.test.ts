// Derivatives and bounds of random expressions, against a plain evaluator.
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Level, Op, Space } from "../../assembly/protocol.js";
import { evaluator } from "../../src/expression/batch.js";
import { curveAt, curveTable } from "../../src/expression/curve.js";
import { gradientOf } from "../../src/expression/differentiate.js";
import { enclose } from "../../src/expression/enclose.js";
import { range } from "../../src/expression/node.js";
import { isPosition, readsTime } from "../../src/expression/shape.js";
import { pose } from "../../src/lower/pose.js";
import {
  DEFINITIONS,
  MATURITY,
  coefficients,
  dimensions,
  plainValue,
  scattered,
} from "./random.js";

const scopeOf = (dimension) =>
  pose({ dimension, maturity: MATURITY, terminal: 0, define: DEFINITIONS }).scope;
const valuesAt = (nodes, remaining, x) =>
  evaluator(nodes)({
    remaining: Float64Array.of(remaining),
    x: x.map((entry) => Float64Array.of(entry)),
  }).map(([value]) => value);

test("gradients agree with differences wherever those have settled", () => {
  let compared = 0;
  const property = fc.property(coefficients.scalar, dimensions, (expression, d) => {
    const scope = scopeOf(d);
    const x = range(d).map(scattered);
    const { node } = scope.read("test", expression.text(d));
    const gradient = valuesAt([gradientOf(scope.graph, node, d, isPosition)], 0.5, x);
    const moved = (k, by) =>
      plainValue(expression, { x: x.with(k, x[k] + by), t: MATURITY - 0.5 })?.[0];
    for (const k of range(d)) {
      const [left, right] = [-1e-6, 1e-6].map((by) => (moved(k, by) - moved(k, 0)) / by);
      const rounding = 1e-9 * Math.abs(moved(k, 0));
      if (!(Math.abs(left - right) + rounding < 1e-4 * Math.abs(left))) continue;
      compared++;
      expect(gradient[k] / left, expression.text(d)).toBeCloseTo(1, 3);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(compared).toBeGreaterThan(500);
});

test("bounds over a range of t hold every value in it", () => {
  let bounded = 0;
  const property = fc.property(coefficients.scalar, dimensions, (expression, d) => {
    const scope = scopeOf(d);
    const x = range(d).map(scattered);
    const { node } = scope.read("test", expression.text(d));
    const ends = [d, d + 1].map((row) => scope.graph.input(Space.Position, row, 1, Level.Point));
    const bounds = enclose(scope.graph, [node], (input) =>
      readsTime(input) ? ends : undefined,
    ).get(node);
    const [low, high] = valuesAt(bounds, 0, [...x, 0.2, 0.9]);
    bounded += Number(low < high && high - low < Infinity);
    for (const remaining of [0.2, 0.31, 0.55, 0.78, 0.9]) {
      const [value] = valuesAt([node], remaining, x);
      const slack = 1e-12 * Math.abs(value);
      expect(value < low - slack || value > high + slack, expression.text(d)).toBe(false);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1500 });
  expect(bounded).toBeGreaterThan(100);
});

test.each([
  [[0, 1, 2, 3], 4],
  [[0, 0.1, 2.5, 3], 7],
])("the kernel's curves with breaks %j are the plain ones, outside them too", (breaks, terms) => {
  const polynomial = (seed) => Float64Array.from(range(terms), (k) => scattered(10 * seed + k));
  const table = curveTable(
    breaks,
    range(3).map((piece) => [polynomial(piece), polynomial(piece + 5)]),
  );
  const { graph } = scopeOf(1);
  const curve = graph.apply(
    Op.Curve,
    graph.input(Space.Position, 0, 1, Level.Point),
    graph.constant(table),
  );
  const x = Float64Array.of(-0.05, 0, 0.7, 0.7, 0.7, 0.7, 1, 2.6, 3, 3.2, 0.05);
  const rows = evaluator([curve])({ remaining: x, x: [x] });
  x.forEach((at, k) =>
    curveAt(table, at).forEach((value, row) => expect(rows[row][k]).toBeCloseTo(value, 10)),
  );
});

// The spline instruction against the recurrence of Cox and de Boor.
import { expect, test } from "vitest";
import { Level, Op, Space } from "../../assembly/protocol.js";
import { evaluator } from "../../src/expression/batch.js";
import { Graph } from "../../src/expression/graph.js";
import { range } from "../../src/expression/node.js";
import { knotOf, nodesAlong, ordersOf, splineTable } from "../../src/expression/spline.js";

function basis(breaks, index, degree, order, x) {
  const [a, b, c, e] = [0, 1, degree, degree + 1].map((k) => knotOf(breaks, index + k));
  if (degree === 0) return Number(order === 0 && a <= x && x < b);
  const [left, right] = [0, 1].map((k) =>
    basis(breaks, index + k, degree - 1, Math.max(order - 1, 0), x),
  );
  const [rising, falling] = [left / (c - a) || 0, right / (e - b) || 0];
  return order > 0 ? degree * (rising - falling) : (x - a) * rising + (e - x) * falling;
}

test.each([1, 2, 3])("with %i axes, it gives every derivative and the rate", (axes) => {
  let state = axes;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const rising = (count) => Float64Array.from(range(count), (k) => k + 0.8 * random());
  const breaks = range(axes).map((k) => rising(9 - 2 * k));
  const sizes = breaks.map(nodesAlong);
  const shape = new Float64Array(sizes.reduce((all, size) => all * size)).map(random);
  // A parabola in time is reproduced exactly.
  const times = Float64Array.of(0, 0.1, 0.5, 0.6, 1);
  const coefficients = Float64Array.from(
    [...times].flatMap((t) => [...shape].map((c) => c * (1 + t * t))),
  );
  const orders = ordersOf(axes);
  const graph = new Graph();
  const inputs = [
    graph.input(Space.Remaining, 0, 1, Level.Particle),
    graph.input(Space.Position, 0, axes, Level.Point),
  ];
  const table = graph.table(
    splineTable({ times, breaks, components: 1, coefficients }),
    orders.length + 1,
  );
  const remaining = new Float64Array(7).map(random);
  const x = breaks.map((along) =>
    remaining.map(() => along[0] + random() * (along.at(-1) - along[0])),
  );
  const rows = evaluator([graph.apply(Op.Spline, graph.concat(inputs), table)])({ remaining, x });

  remaining.forEach((t, point) => {
    const derivative = (by) => {
      const weights = sizes.map((size, k) =>
        range(size).map((index) => basis(breaks[k], index, 5, by[k], x[k][point])),
      );
      const products = weights.reduce((all, along) =>
        all.flatMap((weight) => along.map((other) => weight * other)),
      );
      return products.reduce((sum, weight, node) => sum + weight * shape[node], 0);
    };
    orders.forEach((by, row) =>
      expect(rows[row][point]).toBeCloseTo((1 + t * t) * derivative(by), 10),
    );
    expect(rows[orders.length][point]).toBeCloseTo(2 * t * derivative(orders[0]), 10);
  });
});

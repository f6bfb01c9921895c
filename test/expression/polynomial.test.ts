import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Level, Space } from "../../assembly/protocol.js";
import { DIAGONAL, range } from "../../src/expression/node.js";
import { evaluateMonomial, formsOf } from "../../src/expression/polynomial.js";
import { pose } from "../../src/lower/pose.js";
import { valuesAt } from "../../src/problem/evaluate.js";
import { polarForm } from "../../src/scheme/polar.js";
import { MATURITY, dimensions, isClose, plainValue, polynomials, scattered } from "./random.js";

const REMAINING = 0.6;

const modelOf = (dimension, nonlinearity) =>
  pose({ dimension, maturity: MATURITY, terminal: 0, nonlinearity }).equations[0];

function jetOf(d, seed) {
  const entries = (first) => range(d).map((k) => scattered(100 * seed + first + k));
  const D2u = range(d).map((j) =>
    range(d).map((k) => entries(20)[j] * entries(20)[k] + scattered(j * k)),
  );
  return { u: scattered(100 * seed), Du: entries(10), D2u };
}

const positionOf = (d) => range(d).map((k) => scattered(50 + k));

/** What a child with this jet returns for a form. One of order 0 gets u, as it does in the kernel. */
function estimateOf({ graph }, form, { u, Du, D2u }) {
  if (form.formOrder === 0) return graph.number(u);
  return graph.substitute(form, (node) => {
    if (node.kind !== "unknown") return undefined;
    expect(node.code).toBe(form.formOrder);
    const hessian = node.index === DIAGONAL ? D2u.map((row, k) => row[k]) : D2u[node.index];
    return graph.constant(Float64Array.from(node.code === 1 ? Du : hessian));
  });
}

function totalOf(model, valueOfTerm) {
  const total = model.graph.total(model.expansion.terms.map(valueOfTerm));
  const { values } = valuesAt(model, [total], REMAINING, positionOf(model.dimension)).get(total);
  expect(values).toHaveLength(1);
  return values[0];
}

function expandedValue(model, jet) {
  return totalOf(model, (term) =>
    evaluateMonomial(model.graph, term, (form) => estimateOf(model, form, jet)),
  );
}

/** The polar form is built on inputs, as in a plan, which then get each child's estimates. */
function polarValue(model, jets) {
  const { graph } = model;
  const estimates = new Map();
  const brood = { slots: jets.length };
  const inputFor = (form, child) => {
    const input = graph.input(
      Space.Estimates,
      form.id * jets.length + child,
      form.size,
      Level.Point,
    );
    estimates.set(input, estimateOf(model, form, jets[child]));
    return input;
  };
  return totalOf(model, (term) =>
    graph.substitute(
      polarForm(graph, term, () => brood, inputFor),
      (node) => estimates.get(node),
    ),
  );
}

test("the terms of a random polynomial add up to it", () => {
  let compared = 0;
  const property = fc.property(polynomials, dimensions, (f, d) => {
    const model = modelOf(d, f.text(d));
    const jet = jetOf(d, 1);
    const wanted = plainValue(f, { ...jet, x: positionOf(d), t: MATURITY - REMAINING });
    if (!wanted || "excess" in model.expansion) return;
    expect(model.expansion, f.text(d)).toHaveProperty("terms");
    const found = expandedValue(model, jet);
    expect(isClose(found, wanted[0]), `${f.text(d)} is ${wanted}, but gave ${found}`).toBe(true);
    compared++;
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
  expect(compared).toBeGreaterThan(800);
});

test.each([
  ["prod(u + [0, 1]*Du)", ({ u, Du }) => u * (u + Du[1])],
  ["u + dot([0, 1], u*([1, 0]*Du) + u)", ({ u }) => 2 * u],
])("a form that vanishes in %s is not taken for u", (text, f) => {
  const jet = jetOf(2, 1);
  expect(expandedValue(modelOf(2, text), jet)).toBeCloseTo(f(jet), 12);
});

test.each([
  ["dot(Du, Du)", [2]],
  ["sum(Du^2)", [2]],
  ["norm(Du)^2", [2]],
  ["sum(x*Du*Du)", [2]],
  ["u*Du[1] + t*u*Du[2]", [2]],
  ["trace(D2u) + x[1]*D2u[1,2]", [1]],
  ["(1 + u)^2 - u^2", [0, 1]],
  ["0.3*(1 - u)^2*(u + sum(Du))", [1, 1, 2, 2, 3, 3]],
])("the terms of %s take %j children in dimension 50", (text, children) => {
  const { terms } = modelOf(50, text).expansion;
  expect(terms.map((term) => formsOf(term).length).toSorted()).toEqual(children);
});

test.each(["sin(u)", "1/u", "u^1.5", "2^u", "abs(u)", "norm(Du)", "max(Du)", "if(u > 0, u, 0)"])(
  "%s is no polynomial",
  (text) => expect(modelOf(3, text).expansion).toHaveProperty("obstacle"),
);

test.each([
  ["u - u^3", 3],
  ["u - u^3", 6],
  ["t + u^2*sum(Du) - x[1]*u*trace(D2u)", 4],
  ["dot(Du, Du)", 2],
  ["u*sum(x*Du^2) + u", 3],
  ["u*dot(Du, Du)", 6],
  ["u*Du[1]*Du[2]*Du[3]*D2u[1,2]*D2u[3,3]", 6],
])("the polar form of %s on %d children is unbiased", (text, children) => {
  // Each child is one of two jets, with equal chances, so the expectation is a finite sum.
  const model = modelOf(3, text);
  const jets = [jetOf(3, 1), jetOf(3, 2)];
  const outcomes = range(2 ** children).map((bits) =>
    polarValue(
      model,
      range(children).map((child) => jets[(bits >> child) & 1]),
    ),
  );
  const mean = (a, b) => (Array.isArray(a) ? a.map((entry, k) => mean(entry, b[k])) : (a + b) / 2);
  const [u, Du, D2u] = mean(...jets.map(Object.values));
  const expectation = outcomes.reduce((a, b) => a + b) / outcomes.length;
  expect(expectation).toBeCloseTo(expandedValue(model, { u, Du, D2u }), 10);
});

test("a polar form treats all children alike", () => {
  const model = modelOf(1, "u - u^3");
  const [a, b, c] = [0.3, -1.1, 0.7];
  const found = polarValue(model, [{ u: a }, { u: b }, { u: c }]);
  expect(found).toBeCloseTo((a + b + c) / 3 - a * b * c, 14);
});

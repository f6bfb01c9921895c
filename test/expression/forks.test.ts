// The order of nodes reaches the random numbers, so no plan may depend on what was asked of its problem before.
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Level, Space } from "../../assembly/protocol.js";
import { Graph } from "../../src/expression/graph.js";
import { lower } from "../../src/lower/lower.js";
import { guidedBy, pose } from "../../src/lower/pose.js";
import { untunedSettings } from "../../src/scheme/defaults.js";
import { estimatorOf } from "../../src/scheme/estimator.js";
import { targetOf } from "../../src/scheme/target.js";
import { surveyOf } from "../../src/survey/survey.js";

const FOREIGN = "outside its own graph";

describe("a fork", () => {
  function family() {
    const parent = new Graph();
    const x = parent.position(0);
    return { parent, x, shared: parent.scale(x, 3), left: parent.fork(), right: parent.fork() };
  }

  test("shares the nodes and constants that its parent had", () => {
    const { parent, x, shared, left } = family();
    expect(left.scale(x, 3)).toBe(shared);
    expect(left.number(3)).toBe(parent.number(3));
  });

  test("keeps what it gains, and takes no ids from the others", () => {
    const { parent, x, left, right } = family();
    const nodes = [left, right, parent].map((graph) => graph.exp(graph.scale(x, 7)));
    expect(new Set(nodes).size).toBe(3);
    expect(new Set(nodes.map(({ id }) => id)).size).toBe(1);
    expect(left.exp(left.scale(x, 7))).toBe(nodes[0]);
  });

  test("has nodes that neither its sibling nor its parent accepts", () => {
    const { parent, x, left, right } = family();
    const [own, constant] = [left.exp(x), left.number(7)];
    // This one has the same id and the same structure.
    right.exp(x);
    for (const other of [right, parent]) {
      expect(() => other.sqrt(own)).toThrow(FOREIGN);
      expect(() => other.add(x, constant)).toThrow(FOREIGN);
    }
    expect(() => left.sqrt(parent.log(x))).toThrow(FOREIGN);
    expect(left.fork().sqrt(own).args[0]).toBe(own);
  });

  test("of a settled graph starts from that moment, unless it is whole", () => {
    const { parent, x, shared } = family();
    parent.settle();
    const build = (graph) => graph.exp(graph.scale(x, 7));
    const { id } = build(parent.fork());
    parent.log(x);
    const later = build(parent);
    expect(build(parent.fork()).id).toBe(id);
    expect(parent.fork().scale(x, 3)).toBe(shared);
    expect(() => parent.fork().sqrt(later)).toThrow(FOREIGN);
    expect(build(parent.fork("whole"))).toBe(later);
    parent.settle();
    expect(build(parent.fork())).toBe(later);
  });
});

const BASE = { dimension: 2, maturity: 0.5, point: [0.3, 0.6], terminal: "cos(sum(x))" };
const COMMON = [{ scheme: "symmetric" }, { scheme: "antithetic" }, { scheme: "picard" }];
const CASES = {
  "varying coefficients": {
    problem: {
      ...BASE,
      volatility: "2 + cos(x)",
      nonlinearity: "0.1*u*dot(x, Du) - (1 + x[1]^2)*u + sin(x[2])*Du[1] + 0.02*u*trace(D2u)",
    },
    asked: [...COMMON, { discount: true }, { follow: true }, { moves: "frozen" }],
  },
  "a guide": {
    problem: { ...BASE, nonlinearity: "u - u^3 + 0.1*dot(Du, Du)" },
    guide: "exp(t - 0.5)*cos(sum(x))",
    asked: [...COMMON, { follow: true }, { scheme: "newton" }],
  },
  "a system with jumps": {
    problem: {
      ...BASE,
      unknowns: ["a", "b"],
      random: { J: "normal(0, 0.5)" },
      terminal: { a: "cos(sum(x))", b: "max(x[1], 0)" },
      nonlinearity: { a: "expect(a(x + J)) - a + 0.5*b", b: "a - a*b" },
    },
    asked: COMMON,
  },
  "third and fourth derivatives": {
    problem: { ...BASE, nonlinearity: "0.01*u*D3u[1,2,2] - 0.02*D4u[1,1,1,1]" },
    guide: "cos(sum(x))",
    asked: COMMON,
  },
};

describe.each(Object.keys(CASES))("with %s", (name) => {
  const { problem, guide, asked } = CASES[name];
  const fresh = () => guidedBy(pose(problem), guide);
  const requests = asked.flatMap((one) => [false, true].map((gradient) => [one, { gradient }]));

  function estimatorFor(posed, [options, outputs]) {
    const target = targetOf(posed, [posed.point], outputs);
    return estimatorOf(posed, untunedSettings(posed, options, target), target);
  }

  test("a plan has the same bits whatever was planned or surveyed before", async () => {
    const alone = new Map(requests.map((one) => [one, estimatorFor(fresh(), one).plan]));
    const orders = fc.shuffledSubarray(requests, { minLength: requests.length });
    const property = fc.asyncProperty(orders, async (order) => {
      const posed = fresh();
      await surveyOf(estimatorFor(posed, order.at(-1)), () => false);
      for (const one of order) expect(estimatorFor(posed, one).plan).toEqual(alone.get(one));
    });
    await fc.assert(property, { seed: 1, numRuns: 3, endOnFailure: true });
  });

  test("nodes that are added to the problem or to its lowering reach no plan", () => {
    // Nodes that a plan will need, in the opposite order.
    const litter = ({ graph }) => {
      for (let row = 20; row >= 0; row--) graph.input(Space.Estimates, row, 1, Level.Point);
    };
    const posed = fresh();
    for (const one of requests) {
      const { lowered, plan } = estimatorFor(fresh(), one);
      litter(posed);
      litter(lower(posed, lowered.strategy));
      expect(estimatorFor(posed, one).plan).toEqual(plan);
    }
  });

  test("lowering is done once for each strategy, and leaves the problem unchanged", () => {
    const strategies = requests.map((one) => estimatorFor(fresh(), one).lowered.strategy);
    const [posed, untouched] = [fresh(), fresh()];
    const contentsOf = () => [posed, ...posed.equations, posed.nonLocals].flatMap(Object.values);
    const before = contentsOf();
    for (const strategy of strategies) {
      const lowered = lower(posed, strategy);
      expect(lower(posed, { freezes: false, ...strategy })).toBe(lowered);
      expect(lower(posed, { ...strategy, continues: !strategy.continues })).not.toBe(lowered);
      expect(lowered.posed).toBe(posed);
      expect(lowered.graph).not.toBe(posed.graph);
    }
    expect(contentsOf().map((value, k) => Object.is(value, before[k]))).toEqual(
      before.map(() => true),
    );
    // The id of a new node counts those before it.
    expect(posed.graph.number(0.123).id).toBe(untouched.graph.number(0.123).id);
  });
});

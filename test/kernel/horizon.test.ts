// A life may end before the maturity, in a branch that raises children. The plans here are joined from two real ones.
import { describe, expect, test } from "vitest";
import { Count, Level, Motion, Space } from "../../assembly/protocol.js";
import { runBlock } from "../../src/executors/block.js";
import { compile } from "../../src/expression/compile.js";
import { Graph } from "../../src/expression/graph.js";
import { addUp, range } from "../../src/expression/node.js";
import { Sampler } from "../../src/kernel/sampler.js";
import { pose } from "../../src/lower/pose.js";
import { untunedSettings } from "../../src/scheme/defaults.js";
import { estimatorOf } from "../../src/scheme/estimator.js";
import { targetOf } from "../../src/scheme/target.js";
import { meanOf, varianceOf } from "../../src/statistics/summary.js";
import { kernelModule } from "../../src/wasm/module.js";

const POINTS = [0.5, 1, 1.5];
// The maturity is 1. The two parts differ in length, so that a time taken for a remaining time shows.
const HORIZON = 0.3;
const MIDDLE = 1 - HORIZON;

const graph = new Graph();
const CHILD = graph.input(Space.Estimates, 0, 1, Level.Point);
const AFFINE = graph.total([graph.scale(CHILD, 2), graph.position(0), graph.remaining]);

function planOf(problem, asked, outputs = {}) {
  const posed = pose({ dimension: 1, maturity: 1, point: 1, terminal: "x[1]^2", ...problem });
  const points = POINTS.map((x) => Float64Array.of(x));
  const target = targetOf(posed, points, outputs);
  const settings = untunedSettings(posed, { scheme: "antithetic", rate: 1, ...asked }, target);
  return estimatorOf(posed, settings, target).plan;
}

/** Each particle of `early` that lives to the horizon raises the root of `late` there, and returns `node`. */
function joined(early, late, node, { horizon = HORIZON, slots = 1, draws = 1 } = {}) {
  const renumbered = (brood) => ({ ...brood, species: early.species.length + brood.species });
  const renumberedIn = (branch) => ({ ...branch, broods: branch.broods.map(renumbered) });
  const [[root]] = late.levels;
  const broods = [{ ...renumbered(root), slots, draws }];
  const atHorizon = { broods, rows: slots, combine: compile([node]) };
  return {
    ...early,
    movements: [...early.movements, ...late.movements],
    branches: [...early.branches, ...late.branches.map(renumberedIn)],
    species: [
      ...early.species.map((species) => ({ ...species, horizon, atHorizon })),
      ...late.species.map((species) => ({
        ...species,
        movement: early.movements.length + species.movement,
        branches: species.branches.map((branch) => early.branches.length + branch),
        atHorizon: renumberedIn(species.atHorizon),
      })),
    ],
  };
}

/** A summary for each level. */
function sample(plan, trees, options = {}) {
  const sampler = new Sampler(kernelModule(), options);
  // A wrong clock can make trees endless, and no timeout ends a loop that never yields.
  const workLimit = 2e9;
  return plan.levels.map((_, level) => {
    const block = { seed: 1, stream: 0, index: level, level, stepLevel: 0, trees, workLimit };
    const steps = runBlock(sampler, plan, block, () => false);
    let step = steps.next();
    while (!step.done) step = steps.next();
    expect(step.value.fault).toBeUndefined();
    return step.value.summary;
  });
}

/** `exact` has u at each point, and then Du if the plan gives it. Errors are relative. */
function expectEstimates(plan, exact, { trees = 1e5, error = 0.012 } = {}) {
  const levels = sample(plan, trees);
  expect(exact).toHaveLength(plan.rows * plan.points);
  exact.forEach((truth, column) => {
    const value = addUp(levels, (level) => meanOf(level, column));
    const stdError = Math.sqrt(addUp(levels, (level) => varianceOf(level, column)) / trees);
    expect(Math.abs(value - truth)).toBeLessThan(4 * stdError);
    expect(stdError).toBeLessThan(error * Math.abs(truth));
  });
}

// A quadratic [a, b, c] is a + bx + cx². Each `back` takes its mean at the time `to`, given x at the time `from`.
const shifted = ([a, b, c], mean, variance) => [
  a + b * mean + c * (mean * mean + variance),
  b + 2 * c * mean,
  c,
];
const STEPS = { moves: "euler", timeStep: 0.13 };
const MOVES = {
  constant: {
    motion: Motion.Constant,
    problem: { drift: 0.4, volatility: 0.5 },
    back: (quadratic, from, to) => shifted(quadratic, 0.4 * (to - from), 0.25 * (to - from)),
  },
  lognormal: {
    motion: Motion.Lognormal,
    problem: { drift: "0.2*x", volatility: "0.3*x" },
    back: ([a, b, c], from, to) => [
      a,
      b * Math.exp(0.2 * (to - from)),
      c * Math.exp(0.49 * (to - from)),
    ],
  },
  // In both of these, Euler's bias is far below the error bars.
  "Euler in t": {
    motion: Motion.Steps,
    problem: { drift: "t", volatility: 0.5 },
    asked: STEPS,
    back: (quadratic, from, to) => shifted(quadratic, (to ** 2 - from ** 2) / 2, (to - from) / 4),
  },
  "Euler in x": {
    motion: Motion.Steps,
    problem: { volatility: "0.3*sqrt(1 + x^2)" },
    asked: STEPS,
    back: ([a, b, c], from, to) => {
      const growth = Math.exp(0.09 * (to - from));
      return [a + c * (growth - 1), b, c * growth];
    },
  },
};

const SQUARE = [0, 0, 1];
const handedOver = ([a, b, c], horizon = HORIZON) => [2 * a + horizon, 2 * b + 1, 2 * c];
const valuesOf = ([a, b, c]) => POINTS.map((x) => a + b * x + c * x * x);
const slopesOf = ([, b, c]) => POINTS.map((x) => b + 2 * c * x);

/** The same as `back`, under f = u/2 + t. */
const forced = (back) => (quadratic, from, to) => {
  const growth = Math.exp((to - from) / 2);
  const [a, b, c] = back(quadratic, from, to).map((coefficient) => growth * coefficient);
  return [a + growth * (2 * to - 4) - (2 * from - 4), b, c];
};
const FORCING = { nonlinearity: "0.5*u + t" };

describe.each(Object.keys(MOVES))("under %s moves", (name) => {
  const { motion, problem, asked, back } = MOVES[name];
  const atStart = (step) => step(handedOver(step(SQUARE, MIDDLE, 1)), 0, MIDDLE);

  test("a life that is split returns what its branch makes of the child", () => {
    const plan = planOf(problem, asked);
    expect(plan.movements[0].motion).toBe(motion);
    expectEstimates(joined(plan, plan, AFFINE), valuesOf(atStart(back)), { error: 0.003 });
  });

  // Branchings before the horizon make many parents, whose children have different times to go.
  test.each(["ghost", "antithetic", "symmetric"])("%s branches for f on both sides", (scheme) => {
    const whole = { ...problem, ...FORCING };
    const early = planOf(whole, { ...asked, scheme }, { gradient: true });
    const exact = atStart(forced(back));
    const plan = joined(early, planOf(whole, asked), AFFINE);
    expectEstimates(plan, [...valuesOf(exact), ...slopesOf(exact)]);
  });
});

describe("a horizon", () => {
  const { constant, lognormal } = MOVES;
  const forcedPlan = ({ problem, asked }, more = {}, outputs = {}) =>
    planOf({ ...problem, ...FORCING }, { ...asked, ...more }, outputs);
  const plan = forcedPlan(constant);
  const back = forced(constant.back);

  test("may follow another, and change the movement", () => {
    const stepped = MOVES["Euler in t"];
    const late = joined(forcedPlan(stepped), plan, AFFINE);
    const all = joined(forcedPlan(lognormal), late, AFFINE, { horizon: 0.8 });
    const atSecond = handedOver(back(SQUARE, MIDDLE, 1));
    const atFirst = handedOver(forced(stepped.back)(atSecond, 0.2, MIDDLE), 0.8);
    expectEstimates(all, valuesOf(forced(lognormal.back)(atFirst, 0, 0.2)), { error: 0.004 });
  });

  test.each([0, 1])("may lie at the remaining time %d", (horizon) => {
    const exact = back(handedOver(back(SQUARE, 1 - horizon, 1), horizon), 0, 1 - horizon);
    expectEstimates(joined(plan, plan, AFFINE, { horizon }), valuesOf(exact), { error: 0.004 });
  });

  test("gives each slot children of its own", () => {
    // Two independent estimates of x multiply to x², and one squared would add its variance.
    const heat = planOf({ terminal: "x[1]", volatility: 1 }, {});
    const product = graph.multiply(CHILD, graph.input(Space.Estimates, 1, 1, Level.Point));
    const exact = valuesOf([MIDDLE, 0, 1]);
    expectEstimates(joined(heat, heat, product, { slots: 2, draws: 3 }), exact, { error: 0.006 });
  });

  test("serves the gamma lifetimes of a gradient without ghosts", () => {
    const early = forcedPlan(constant, { scheme: "original" }, { gradient: true });
    const exact = back(handedOver(back(SQUARE, MIDDLE, 1)), 0, MIDDLE);
    const columns = [...valuesOf(exact), ...slopesOf(exact)];
    expectEstimates(joined(early, plan, AFFINE), columns, { trees: 4e5, error: 0.03 });
  });

  const burgers = { terminal: "x[1]", volatility: 0.5, nonlinearity: "0.2*u*Du[1]" };
  const splitBurgers = joined(
    planOf(burgers, { scheme: "symmetric", nesting: 2 }, { gradient: true }),
    planOf(burgers, {}),
    CHILD,
  );

  test("that only passes its child on leaves Burgers' solution as it is", () => {
    const exact = [0, 1 / (1 - 0.2), 0];
    expectEstimates(splitBurgers, [...valuesOf(exact), ...slopesOf(exact)], { trees: 3e4 });
  });

  test("gives the same bits when ghosts descend in slices, with pauses", () => {
    const tiny = { leafDoubles: 1, branchDoubles: 1 };
    const whole = sample(splitBurgers, 40, { tiling: { ...tiny, sliceGhosts: 1 << 24 } });
    const options = { tiling: { ...tiny, sliceGhosts: 2 }, shouldYield: () => true };
    sample(splitBurgers, 40, options).forEach(({ moments, counts }, level) => {
      expect(counts[Count.Particles]).toBeGreaterThan(whole[level].counts[Count.Particles]);
      expect(moments).toEqual(whole[level].moments);
    });
  });

  test("is met once by each line of descent, and is no branching", () => {
    const ends = [];
    const onParticle = ({ remaining }) => ends.push(remaining);
    const [{ counts }] = sample(joined(plan, plan, AFFINE), 200, { onParticle });
    const exact = ends.filter((remaining) => remaining === HORIZON || remaining === 0);
    expect(exact).toEqual(range(200).flatMap(() => [HORIZON, 0]));
    expect(counts[Count.Branchings]).toBe(ends.length - exact.length);
    expect(ends.some((remaining) => remaining > HORIZON)).toBe(true);
  });
});

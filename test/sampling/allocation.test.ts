import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Count } from "../../assembly/protocol.js";
import { addUp, range } from "../../src/expression/node.js";
import { sizeOf } from "../../src/sampling/allocation.js";
import { totalError } from "../../src/sampling/stop.js";
import { ESTIMATORS, estimatorFor, normal, steeredRun } from "../support/synthetic.js";

const { split, series, refined, fixedStep } = ESTIMATORS;

const treesOf = ({ schedule }) => schedule.state.terms.map(({ summary }) => summary.trees);
const workOf = ({ summary }) => summary.counts[Count.Work];

/** A finite sum with a level for each `[deviation, work]`. */
function runOfLevels(levels, samples, seed = 1) {
  const plan = { ...split.plan, levels: levels.map(() => split.plan.levels[0]) };
  const termOf = ({ level }) => ({ law: normal(1, levels[level][0]), work: levels[level][1] });
  return steeredRun({ ...split, plan }, termOf, { samples }, { seed });
}

/** By what share the true variance × work exceeds the least that any allocation gives. */
function wasteOf(run, levels) {
  const least = addUp(levels, ([deviation, work]) => deviation * Math.sqrt(work)) ** 2;
  const variance = addUp(treesOf(run), (trees, k) => levels[k][0] ** 2 / trees);
  return (variance * run.schedule.work) / least - 1;
}

/** Terms 1, r, r², … in either series, each of which costs twice the one before. */
const geometric =
  (ratio, spread = 1) =>
  ({ level, stepLevel }) => {
    const size = ratio ** (level + stepLevel);
    return { law: normal(size, spread * size), work: 1e3 * 2 ** (level + stepLevel) };
  };

describe("Neyman's allocation", () => {
  test("trees are proportional to √(variance/work) within 15 %, and waste under 1 %", () => {
    const level = fc.tuple(fc.integer({ min: 10, max: 25 }), fc.integer({ min: 1e3, max: 9e3 }));
    const sums = fc.array(level, { minLength: 2, maxLength: 4 });
    const property = fc.property(sums, fc.nat(), (levels, seed) => {
      const run = runOfLevels(levels, 150_000, seed);
      const ideal = levels.map(([deviation, work]) => deviation / Math.sqrt(work));
      treesOf(run).forEach((trees, k) => {
        expect(Math.abs(trees / 150_000 / (ideal[k] / addUp(ideal)) - 1)).toBeLessThan(0.15);
      });
      expect(wasteOf(run, levels)).toBeLessThan(0.01);
    });
    fc.assert(property, { seed: 1, numRuns: 12 });
  });

  test.each([
    ["variance", [20, 1e3], [1, 1e3]],
    ["work", [1, 1e3], [1, 4e5]],
  ])("a 400-fold gap in %s gives about 20 times the trees", (_, ...levels) => {
    const run = runOfLevels(levels, 200_000);
    const [many, few] = treesOf(run);
    // One block may double a small term. Near the optimum that costs little.
    expect(many / few).toBeGreaterThan(10);
    expect(many / few).toBeLessThan(23);
    expect(wasteOf(run, levels)).toBeLessThan(0.02);
  });

  test("a term that shows no variance still gets about 1 % of the work", () => {
    const silent = [0, 1e3];
    const { schedule } = runOfLevels([silent, [1, 1e3]], 200_000);
    const share = workOf(schedule.terms[0]) / schedule.work;
    expect(share).toBeGreaterThan(0.005);
    expect(share).toBeLessThan(0.02);
  });

  test("the level of large trees gets 4,000 to show its tail, however costly they are", () => {
    const costly = [0.01, 1e6];
    const [, large] = treesOf(runOfLevels([[1, 1e3], costly], 100_000));
    expect(large).toBeGreaterThanOrEqual(4000);
    expect(large).toBeLessThan(4500);
  });

  test("a derivative draws trees to the term that holds its variance", () => {
    const problem = { nonlinearity: "u^2" };
    const estimator = estimatorFor(problem, { scheme: "symmetric" }, { gradient: true });
    const termOf = ({ level }) => ({
      law: (random) => [normal(1, 1)(random), normal(0, level)(random)],
    });
    const [leaves, branchers] = treesOf(steeredRun(estimator, termOf, { samples: 100_000 }));
    // It counts for a quarter of u, so the ratio r solves r² = 1 + (1 + r)/4.
    expect(Math.abs(branchers / leaves / 1.25 - 1)).toBeLessThan(0.05);
  });

  test("measuring a fixed step's bias costs no more than the value", () => {
    const termOf = ({ stepLevel }) => ({ law: normal(0, 1 + 9 * stepLevel) });
    const { schedule } = steeredRun(fixedStep, termOf, { samples: 30_000 });
    const [value, ...corrections] = schedule.terms.map(workOf);
    expect(addUp(corrections) / value).toBeGreaterThan(0.5);
    expect(addUp(corrections) / value).toBeLessThan(1.1);
  });
});

test.each(Object.keys(ESTIMATORS))("`samples` is met exactly by a %s run", (name) => {
  const counts = fc.oneof(fc.integer({ min: 1, max: 200 }), fc.integer({ min: 1, max: 10_000 }));
  const property = fc.property(counts, fc.nat(), (samples, seed) => {
    const { schedule, reason } = steeredRun(
      ESTIMATORS[name],
      geometric(0.5),
      { samples },
      { seed },
    );
    const counted = schedule.state.terms.filter(
      ({ stepLevel }) => name !== "fixedStep" || stepLevel === 0,
    );
    expect(reason).toBe("samples");
    expect(addUp(counted, ({ summary }) => summary.trees)).toBe(samples);
    expect(schedule.trees).toBe(samples);
  });
  fc.assert(property, { seed: 2, numRuns: 15 });
});

describe.each([
  ["levels", series, 0.35],
  ["stepLevels", refined, 0.5],
])("a series of %s", (key, estimator, ratio) => {
  const lengthOf = ({ schedule }) => sizeOf(schedule.state.terms)[key];

  test.each([0.04, 0.01])("grows until its bias is lost in the tolerance %d", (tolerance) => {
    for (const seed of range(3)) {
      const run = steeredRun(estimator, geometric(ratio), { tolerance }, { seed });
      const estimate = run.schedule.estimate(0);
      expect(run.reason).toBe("tolerance");
      expect(totalError(estimate)).toBeLessThanOrEqual(tolerance);
      expect(Math.abs(estimate.value - 1 / (1 - ratio))).toBeLessThan(3 * tolerance);
      const fewest = Math.ceil(Math.log(tolerance * (1 - ratio)) / Math.log(ratio));
      expect(lengthOf(run)).toBeGreaterThanOrEqual(fewest);
      expect(lengthOf(run)).toBeLessThanOrEqual(fewest + 3);
    }
  });

  test("grows further under less noise, and no further than its bias stands out", () => {
    const runs = [4, 0.4].map((spread) =>
      steeredRun(estimator, geometric(ratio, spread), { samples: 50_000 }),
    );
    expect(lengthOf(runs[1])).toBeGreaterThan(lengthOf(runs[0]));
    for (const run of runs) {
      const { stdError } = run.schedule.estimate(0);
      const remainderOf = (length) => ratio ** length / (1 - ratio);
      expect(remainderOf(lengthOf(run))).toBeLessThan(stdError);
      expect(remainderOf(lengthOf(run) - 2)).toBeGreaterThan(0.3 * stdError);
    }
  });

  test("keeps its first three terms if the corrections are only noise", () => {
    const termOf = ({ level, stepLevel }) => ({
      law: normal(Number(level + stepLevel === 0), ratio ** (level + stepLevel)),
    });
    expect(lengthOf(steeredRun(estimator, termOf, { samples: 50_000 }))).toBe(3);
  });

  test("gets no term that would cost more than the whole run so far", () => {
    const termOf = (term) => ({
      ...geometric(ratio, 0.01)(term),
      work: term.level + term.stepLevel < 2 ? 1 : 1e8,
    });
    expect(lengthOf(steeredRun(estimator, termOf, { samples: 1000 }))).toBe(3);
  });
});

test("a fixed step is never refined, however its bias stands out", () => {
  const { schedule } = steeredRun(fixedStep, geometric(0.5), { samples: 20_000 });
  const { stdError, bias } = schedule.estimate(0);
  expect(bias).toBeGreaterThan(100 * stdError);
  expect(sizeOf(schedule.state.terms).stepLevels).toBe(3);
});

import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { totalError } from "../../src/sampling/stop.js";
import { stopReasonOf } from "../../src/verdict/stop.js";
import { warningFor } from "../../src/verdict/wording.js";
import {
  ESTIMATORS,
  balanced,
  estimatorFor,
  finishedRun,
  lognormal,
  normal,
  pareto,
  steeredRun,
} from "../support/synthetic.js";

// Figures are spelled out and not imported, so that moving a threshold fails a test.
const { plain, branching, split, series, refined, fixedStep } = ESTIMATORS;
const NORMAL = normal(1, 1);

const sample = (law, trees, options?) => finishedRun(plain, [{ law, trees }], options);
const objectionsTo = ({ judge }) => judge.objections(0);
const codesOf = (run) => objectionsTo(run).map(({ code }) => code);
const estimateOf = ({ schedule }) => schedule.estimate(0);
const shareOf = (all, is) => all.filter(is).length / all.length;
const withOutlier = (size) => (random, tree) => (tree === 7 ? size : NORMAL(random));

/** Terms 1, r, r², … whose draws shrink with them. They add up to 1/(1 − r). */
function geometric(key, ratio, count, { spread = 0.5, trees = 2000 } = {}) {
  return range(count).map((k) => ({
    [key]: k,
    law: normal(ratio ** k, spread * Math.abs(ratio) ** k),
    trees,
  }));
}

describe("light tails", () => {
  test.each([
    ["normal", NORMAL, 1, 1],
    ["lognormal", lognormal(0.5), Math.exp(0.125), Math.sqrt(Math.exp(0.5) - Math.exp(0.25))],
  ])("%s draws are trusted, and 95 in 100 intervals cover", (_, law, mean, deviation) => {
    const runs = range(400).map((seed) => sample(law, 1500, { seed }));
    expect(shareOf(runs, (run) => codesOf(run).length === 0)).toBeGreaterThan(0.97);
    const estimates = runs.map(estimateOf);
    const covers = ({ value, stdError }) => Math.abs(value - mean) < 1.96 * stdError;
    expect(Math.abs(shareOf(estimates, covers) - 0.95)).toBeLessThan(0.03);
    for (const { stdError, bias } of estimates) {
      expect(Math.abs((stdError * Math.sqrt(1500)) / deviation - 1)).toBeLessThan(0.25);
      expect(bias).toBe(0);
    }
  });
});

describe("heavy tails", () => {
  const runsOf = (law) => range(20).map((seed) => sample(law, 6000, { seed }));

  test.each([
    ["balanced", 1.2, balanced(pareto(1.2))],
    ["one-sided", 1.2, pareto(1.2)],
  ])("a %s tail of index %d is distrusted", (_, _index, law) => {
    for (const run of runsOf(law)) expect(codesOf(run)).toEqual(["heavy-tail"]);
  });

  const trustIn = (law) =>
    shareOf(range(100), (seed) => codesOf(sample(law, 6000, { seed })).length === 0);

  test("a one-sided tail of index 1.9 is mostly distrusted", () => {
    expect(trustIn(pareto(1.9))).toBeLessThan(0.3);
  });

  // A known gap: `diagnose` passes any tail whose variance is spread over 30 values. Those are the
  // samples that missed their largest values, so a quarter of their intervals miss the mean.
  test.fails("a one-sided tail of index 1.9 is trusted in under 5 of 100 runs", () => {
    expect(trustIn(pareto(1.9))).toBeLessThan(0.05);
  });

  // Large values that were missed cancel on two sides, so there the index 1.9 passes.
  test.each([
    ["balanced", 1.9, balanced(pareto(1.9))],
    ["balanced", 3, balanced(pareto(3))],
    ["one-sided", 6, pareto(6)],
  ])("a %s tail of index %d is mostly trusted", (_, _index, law) => {
    expect(shareOf(runsOf(law), (run) => codesOf(run).length === 0)).toBeGreaterThan(0.8);
  });

  test.each([1.2, 2, 4])("the index %d and the side of a tail are measured", (index) => {
    const { tailIndex, tailImbalance } = sample(balanced(pareto(index)), 2e4).judge.diagnostics(0);
    expect(Math.abs(tailIndex / index - 1)).toBeLessThan(0.2);
    expect(tailImbalance).toBeLessThan(0.3);
    expect(sample(pareto(index), 2e4).judge.diagnostics(0).tailImbalance).toBeGreaterThan(0.95);
  });

  test("one outlier is distrusted if it carries the variance", () => {
    expect(codesOf(sample(withOutlier(10), 5000))).toEqual([]);
    const run = sample(withOutlier(1000), 5000);
    expect(codesOf(run)).toEqual(["few-large-values"]);
    expect(run.judge.diagnostics(0).largestShare).toBeGreaterThan(0.99);
  });

  test("a tail is put down to the data, or to the branching if there is any", () => {
    const originIn = (estimator) =>
      objectionsTo(finishedRun(estimator, [{ law: pareto(1.2), trees: 5000 }]))[0].origin;
    expect([plain, branching].map(originIn)).toEqual(["data", "branching"]);
  });

  test("a derivative's tail counts against its point", () => {
    const estimator = estimatorFor({}, { scheme: "symmetric" }, { gradient: true });
    const runWith = (law) =>
      finishedRun(estimator, [{ law: (random) => [NORMAL(random), law(random)], trees: 5000 }]);
    expect(objectionsTo(runWith(NORMAL))).toEqual([]);
    expect(objectionsTo(runWith(pareto(1.2)))).toMatchObject([
      { code: "heavy-tail", isDerivative: true },
    ]);
  });

  test("a level's tail counts only if it has a share of the variance", () => {
    const runWith = (size) =>
      finishedRun(split, [
        { level: 0, law: NORMAL, trees: 5000 },
        { level: 1, law: (random) => size * pareto(1.2)(random), trees: 5000 },
      ]);
    expect(codesOf(runWith(1))).toEqual(["heavy-tail"]);
    expect(codesOf(runWith(1e-5))).toEqual([]);
  });
});

describe("shortages", () => {
  const splitRun = (trees, survey?) =>
    finishedRun(
      split,
      [
        { level: 0, law: NORMAL, trees: 2000 },
        { level: 1, law: NORMAL, trees },
      ],
      { survey },
    );

  test("without trees there is no estimate", () => {
    const run = steeredRun(plain, () => ({ law: NORMAL }), { samples: 0 });
    expect(codesOf(run)).toEqual(["no-samples"]);
    expect(estimateOf(run)).toMatchObject({ value: NaN, stdError: Infinity });
  });

  test("a run needs 1,000 trees, and each term 48", () => {
    expect(objectionsTo(sample(NORMAL, 999))).toEqual([
      { code: "few-samples", of: "trees", count: 999 },
    ]);
    expect(codesOf(sample(NORMAL, 1000))).toEqual([]);
    expect(objectionsTo(splitRun(47))).toMatchObject([{ code: "few-samples", of: "trees" }]);
    expect(codesOf(splitRun(48))).toEqual([]);
  });

  test("30 particles must have branched", () => {
    const runWith = (count) =>
      finishedRun(branching, [{ law: NORMAL, trees: 1024, branchings: count / 1024 }]);
    expect(objectionsTo(runWith(29))).toEqual([
      { code: "few-samples", of: "branchings", count: 29 },
    ]);
    expect(codesOf(runWith(30))).toEqual([]);
  });

  test("30 trees must be as deep as a chain goes", () => {
    const survey = { lag: Math.log(100) };
    expect(objectionsTo(splitRun(2900, survey))).toEqual([
      { code: "few-samples", of: "deep trees" },
    ]);
    expect(codesOf(splitRun(3100, survey))).toEqual([]);
  });

  test("30 trees must have branched before a steep discount has wiped them out", () => {
    // One branching in ten is early enough, and u² needs three at once.
    const discount = 10 * (split.settings.rate + 1);
    const survey = { findings: { discountRate: discount } };
    expect(objectionsTo(splitRun(29_000, survey))).toEqual([
      { code: "few-samples", of: "early branchings", discount },
    ]);
    expect(codesOf(splitRun(31_000, survey))).toEqual([]);
  });
});

describe("what a sample has not met", () => {
  test.each([
    ["equal", () => 0.3],
    ["equal up to rounding", normal(0.3, 1e-16)],
  ])("samples that are %s are distrusted just where something can hide", (_, law) => {
    const codesWith = (survey) => codesOf(sample(law, 2000, { survey }));
    expect(codesWith({})).toEqual([]);
    expect(codesWith({ canHide: true })).toEqual(["zero-variance"]);
    expect(codesWith({ canHide: true, findings: { varies: true } })).toEqual([]);
  });

  const foreseeing = (size, chance = 1) => ({
    survey: { pseudoObservationsIn: () => [{ size, chance }] },
  });

  test("a payoff that no tree has met widens the interval by the rule of three", () => {
    const sizes = fc.double({ min: 1e-6, max: 1e6, noNaN: true });
    const property = fc.property(sizes, fc.integer({ min: 1000, max: 5000 }), (size, trees) => {
      const { stdError } = estimateOf(sample(() => 0, trees, foreseeing(size)));
      const allowedHits = (1.96 * stdError * trees) / size;
      expect(allowedHits).toBeGreaterThan(3);
      expect(allowedHits).toBeLessThan(4);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test("one that is known to be far rarer counts for about its mean", () => {
    const { stdError } = estimateOf(sample(() => 0, 2000, foreseeing(1, 1e-7)));
    expect(stdError).toBeGreaterThan(0.5e-7);
    expect(stdError).toBeLessThan(2e-7);
  });

  test("the widening fades as the payoff is met", () => {
    const law = (_, tree) => Number(tree % 1000 === 0);
    const [once, often, amply] = [1000, 5000, 40_000].map(
      (trees) =>
        estimateOf(sample(law, trees, foreseeing(1))).stdError /
        estimateOf(sample(law, trees)).stdError,
    );
    expect(once).toBeGreaterThan(1.8);
    expect(often).toBeGreaterThan(1.1);
    expect(often).toBeLessThan(1.3);
    expect(amply).toBe(1);
  });

  test("a rare payoff is trusted if it was foreseen, and then its intervals cover", () => {
    const law = (random) => Number(random() < 1e-3);
    const runs = range(200).map((seed) => sample(law, 2000, { seed, ...foreseeing(1) }));
    expect(runs.flatMap(codesOf)).toEqual([]);
    const covers = ({ value, stdError }) => Math.abs(value - 1e-3) < 1.96 * stdError;
    expect(shareOf(runs.map(estimateOf), covers)).toBeGreaterThan(0.95);
    expect(Math.max(...runs.map((run) => estimateOf(run).stdError))).toBeLessThan(2e-3);

    const twice = (_, tree) => Number(tree < 2);
    expect(sample(twice, 2000, foreseeing(1)).judge.isRare(0)).toBe(true);
    expect(codesOf(sample(twice, 2000))).toEqual(["heavy-tail"]);
  });
});

describe("series", () => {
  const ratios = (min, max) => fc.integer({ min, max }).map((percent) => percent / 100);

  test.each([
    ["levels", series, "level", ratios(35, 75), 1.25],
    ["time-step levels", refined, "stepLevel", ratios(50, 70), 1.6],
  ])("the bias covers what geometric %s leave out", (_, estimator, key, ratio, most) => {
    const counts = fc.integer({ min: 3, max: 6 });
    const property = fc.property(ratio, counts, fc.nat(), (r, count, seed) => {
      const run = finishedRun(estimator, geometric(key, r, count, { spread: 0.1 }), { seed });
      const { value, stdError, bias } = estimateOf(run);
      const remainder = r ** count / (1 - r);
      expect(codesOf(run)).toEqual([]);
      // The ratio is measured, so the bias is good to a few per cent.
      expect(bias / remainder).toBeGreaterThan(0.93);
      expect(bias / remainder).toBeLessThan(most);
      expect(Math.abs(value + remainder - 1 / (1 - r))).toBeLessThan(4 * stdError);
      expect(stdError).toBeLessThan(0.005);
    });
    fc.assert(property, { seed: 2, numRuns: 30 });
  });

  test.each([-0.6, 0.1])("the bias covers levels with the ratio %d", (ratio) => {
    const { bias } = estimateOf(finishedRun(series, geometric("level", ratio, 4)));
    expect(bias).toBeGreaterThan(Math.abs(ratio ** 4 / (1 - ratio)));
    expect(bias).toBeLessThan(2 * Math.abs(ratio) ** 2);
  });

  test("a last level whose mean is small by chance does not hide the remainder", () => {
    const terms = geometric("level", 0.5, 4, { spread: 0.1 });
    terms[3].law = normal(0, 0.125);
    expect(estimateOf(finishedRun(series, terms)).bias).toBeCloseTo(0.125, 1);
  });

  test("a fixed step's corrections are reported as bias, and are not added", () => {
    const run = finishedRun(fixedStep, geometric("stepLevel", 0.5, 3));
    const { value, stdError, bias } = estimateOf(run);
    expect(Math.abs(value - 1)).toBeLessThan(4 * stdError);
    expect(stdError).toBeLessThan(0.012);
    expect(bias).toBeGreaterThan(1);
    expect(bias).toBeLessThan(1.15);
  });

  test.each([0.9, 1, 1.5, -1])("terms with the ratio %d do not settle", (ratio) => {
    const runOf = (estimator, key) => finishedRun(estimator, geometric(key, ratio, 4));
    expect(codesOf(runOf(series, "level"))).toEqual(["levels-not-settling"]);
    expect(objectionsTo(runOf(refined, "stepLevel"))).toEqual([
      { code: "steps-not-settling", steps: "refinable" },
    ]);
    expect(objectionsTo(runOf(fixedStep, "stepLevel"))).toEqual([
      { code: "steps-not-settling", steps: "fixed" },
    ]);
  });

  test("steps that the survey found too long do not settle, however they shrink", () => {
    const survey = { unresolvedStepLevels: 2 };
    const codesWith = (count) =>
      codesOf(finishedRun(refined, geometric("stepLevel", 0.5, count), { survey }));
    expect([3, 4].map(codesWith)).toEqual([["steps-not-settling"], []]);
  });
});

test.each([
  [
    { code: "not-parabolic", place: "x = 3" },
    { findings: { breaches: [{ code: "not-parabolic", place: "x = 3" }] } },
  ],
  [
    { code: "unresolved-time", cause: "instant" },
    { breaches: [{ code: "unresolved-time", cause: "instant" }] },
  ],
  [
    { code: "far-data", place: "x = 3" },
    { findings: { farData: [{ place: "x = 3", chance: 1e-4, stake: 0.1 }] } },
  ],
  [{ code: "outside-domain", part: "log(u)" }, { undefinedFor: () => "log(u)" }],
])("the survey objects to flawless samples with %j", (objection, survey) => {
  expect(objectionsTo(sample(NORMAL, 2000, { survey }))).toEqual([objection]);
});

test.each([
  ["that some path is expected to have met", { chance: 1e-3, stake: 0.1 }],
  ["that could not move u by its error", { chance: 1e-9, stake: 0.01 }],
])("far data %s are no objection", (_, found) => {
  const survey = { findings: { farData: [{ place: "x = 3", ...found }] } };
  expect(objectionsTo(sample(NORMAL, 2000, { survey }))).toEqual([]);
});

test("an interval around 0 says nothing only if it is wider than the data", () => {
  const objectionsWith = (width) =>
    objectionsTo(
      sample(normal(0, 1), 2000, { survey: { dataRangeAt: () => ({ width, deviation: width }) } }),
    );
  expect([0.01, 1].map(objectionsWith)).toEqual([[{ code: "uninformative" }], []]);
});

describe("units", () => {
  const alone = (law) => [plain, [{ law, trees: 2000 }]];
  const cases = [
    ...[NORMAL, lognormal(1.5), pareto(2.5), balanced(pareto(1.5))].map(alone),
    ...[withOutlier(1000), () => 0.3, normal(1, 1e-9), normal(1, 1e-15)].map(alone),
    ...[0.5, 0.8].map((ratio) => [series, geometric("level", ratio, 4)]),
    ...[0.5, 0.85].map((ratio) => [refined, geometric("stepLevel", ratio, 4)]),
  ];

  test.each([1e-6, 1e6])("scaling all values by %d changes no verdict", (factor) => {
    const seen = new Set();
    for (const [estimator, terms] of cases) {
      for (const seed of range(4)) {
        const [run, scaled] = [1, factor].map((unit) =>
          finishedRun(
            estimator,
            terms.map((term) => ({ ...term, law: (...args) => unit * term.law(...args) })),
            { seed, survey: { canHide: true } },
          ),
        );
        expect(codesOf(scaled)).toEqual(codesOf(run));
        const error = totalError(estimateOf(run));
        const gap = Math.abs(totalError(estimateOf(scaled)) / factor - error);
        expect(gap).toBeLessThan(1e-6 * error + 1e-16);
        seen.add(codesOf(run).join());
      }
    }
    // The cases must lie on both sides of the thresholds.
    expect(seen.size).toBe(6);
  });

  test("values beyond the range of fourth powers are not vouched for", () => {
    expect(objectionsTo(sample(normal(1e-80, 1e-80), 2000))).toEqual([
      { code: "overflow", side: "small" },
    ]);
    const { schedule, judge } = sample(normal(1e70, 1e70), 2000);
    expect(stopReasonOf(schedule, judge, {})).toBe("overflow");
  });
});

describe("stopping", () => {
  const runTo = (stop, term, options?) => steeredRun(plain, () => term, stop, options);

  test.each([{ tolerance: 0.01 }, { relativeTolerance: 0.002 }])("%j is just met", (stop) => {
    const run = runTo(stop, { law: normal(-5, 1) });
    expect(run.reason).toBe("tolerance");
    expect(estimateOf(run).stdError).toBeLessThan(0.0101);
    expect(estimateOf(run).stdError).toBeGreaterThan(0.009);
  });

  test("stopping at a tolerance keeps the coverage", () => {
    const runs = range(200).map((seed) => runTo({ tolerance: 0.025 }, { law: NORMAL }, { seed }));
    const covers = ({ value, stdError }) => Math.abs(value - 1) < 1.96 * stdError;
    expect(Math.abs(shareOf(runs.map(estimateOf), covers) - 0.95)).toBeLessThan(0.04);
  });

  test("a loose tolerance waits for enough trees", () => {
    const { reason, schedule } = runTo({ tolerance: 10 }, { law: NORMAL });
    expect(reason).toBe("tolerance");
    expect(schedule.trees).toBeGreaterThanOrEqual(1000);
    expect(schedule.trees).toBeLessThan(1200);
  });

  test("a heavy tail meets no tolerance, and stalls if nothing else would end the run", () => {
    const term = { law: pareto(1.2), work: 1e7 };
    expect(runTo({ tolerance: 1e6, samples: 10_000 }, term).reason).toBe("samples");
    expect(runTo({ tolerance: 1e6 }, term).reason).toBe("stalled");
  });

  test("a tolerance below the precision of the moves stalls at that precision", () => {
    const run = runTo({ tolerance: 1e-4 }, { law: NORMAL }, { survey: { precision: 0.02 } });
    expect(run.reason).toBe("stalled");
    expect(estimateOf(run).stdError).toBeCloseTo(0.02, 2);
  });
});

describe("wording", () => {
  const tail = { isDerivative: false, origin: "data" };
  const heavy = { code: "heavy-tail", ...tail, tailIndex: 1.234, tailImbalance: 0 };

  test.each([
    [{ code: "no-samples" }, "No tree had finished"],
    [{ code: "few-samples", of: "trees", count: 731 }, "731 trees"],
    [{ code: "few-samples", of: "branchings", count: 17 }, "17 particles"],
    [{ code: "few-samples", of: "deep trees" }, /deep enough.*about \d+ changes/],
    [{ code: "few-samples", of: "early branchings", discount: 1234 }, "about 1200,"],
    [{ code: "zero-variance" }, "the same value"],
    [heavy, "samples have a heavy tail (index 1.23)"],
    [{ ...heavy, tailImbalance: 1 }, "heavy, one-sided tail (index 1.23)"],
    [{ ...heavy, isDerivative: true }, /of a derivative.*1\.23.*a jump or a kink/],
    [{ ...heavy, origin: "rare places" }, /1\.23.*Few paths reach/],
    [{ ...heavy, origin: "branching" }, /1\.23.*may blow up/],
    [{ code: "few-large-values", ...tail }, "A few samples carry most of the variance"],
    [{ code: "levels-not-settling" }, "levels are not shrinking"],
    [{ code: "steps-not-settling", steps: "fixed" }, "smaller timeStep"],
    [{ code: "steps-not-settling", steps: "refinable" }, "more time"],
    [{ code: "steps-not-settling", steps: "shortest" }, "too stiff"],
    [{ code: "not-parabolic", place: "x = 3" }, /At x = 3,.*not parabolic/],
    [{ code: "no-comparison", place: "x = 3" }, /At x = 3,.*comparison principle/],
    [{ code: "no-noise" }, "no noise"],
    [{ code: "outside-domain", part: "log(u)" }, "log(u) is defined"],
    [{ code: "overflow", side: "small" }, "too small"],
    [{ code: "overflow", side: "large" }, "beyond what a double holds"],
  ])("%j says %s", (objection, words) => {
    const { code, message } = warningFor(objection, split);
    expect(code).toBe(objection.code);
    expect(message).toMatch(words);
    expect(message).not.toMatch(/undefined|NaN|\[object/);
  });
});

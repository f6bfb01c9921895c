import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { range } from "../../src/expression/node.js";
import { rankOf, workOf } from "../../src/tuning/rank.js";
import { TOO_LARGE, scoreOf } from "../../src/tuning/score.js";
import { Search } from "../../src/tuning/search.js";
import { SettingsSpace } from "../../src/tuning/space.js";
import {
  ESTIMATORS,
  normal,
  pareto,
  pilotsOf,
  randomOf,
  scoreWith,
  summaryOf,
} from "../support/synthetic.js";

const { split, series, branching } = ESTIMATORS;
const spaceWith = (asked) => new SettingsSpace(split.lowered.posed, asked, split.target);
const START = spaceWith({}).first("symmetric");
const LONG_RUN = { samples: 1e9 };

async function search(changesOf, { stop = LONG_RUN, asked = {}, rivals = [] } = {}) {
  const space = spaceWith(asked);
  const others = rivals.map((scheme) => space.first(scheme));
  const run = new Search(space.first("symmetric"), others, space, pilotsOf(changesOf), stop);
  await run.run();
  return run;
}

/** A cost that is 1 at the best settings. As with real trees, its valley keeps rate × nesting, and so their size. */
function bowlAround(best) {
  return ({ rate, shift, nesting, mirror }) =>
    1 +
    2 * Math.log((rate * nesting) / (best.rate * best.nesting)) ** 2 +
    (1 - shift / rate - best.growth) ** 2 +
    0.5 * Math.log2(nesting / best.nesting) ** 2 +
    0.5 * Number(mirror !== best.mirror);
}

const hundredths = (min, max) => fc.integer({ min, max }).map((count) => count / 100);
const bowls = fc.record({
  rate: hundredths(30, 250),
  growth: hundredths(0, 100),
  nesting: fc.constantFrom(1, 2, 4),
  mirror: fc.constantFrom("all", "root", "none"),
});
const medianOf = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const isStart = (settings) => JSON.stringify(settings) === JSON.stringify(START);

describe("the search", () => {
  test.each([
    [0, 1.1],
    [0.05, 1.3],
  ])("under a noise of %d mostly ends within a factor %d of the minimum", async (noise, most) => {
    const random = randomOf(1);
    const surfaces = fc.sample(bowls, { seed: 1, numRuns: 60 }).map(bowlAround);
    const costs = [];
    for (const costOf of surfaces) {
      const { settings } = await search((tried) => ({
        cost: costOf(tried) * Math.exp(normal(0, noise)(random)),
        noise,
      }));
      costs.push(costOf(settings));
      // It has only a few sweeps, so it gets part of the way to a distant minimum.
      expect(costOf(settings)).toBeLessThan(Math.max(2, 0.7 * costOf(START)));
    }
    expect(medianOf(surfaces.map((costOf) => costOf(START)))).toBeGreaterThan(4);
    expect(medianOf(costs)).toBeLessThan(most);
  });

  test("leaves the user's own settings alone", async () => {
    const asked = { rate: 0.7, nesting: 1 };
    const costOf = bowlAround({ rate: 1, growth: 0.5, nesting: 2, mirror: "none" });
    const { settings } = await search((tried) => ({ cost: costOf(tried) }), { asked });
    expect(settings).toMatchObject({ ...asked, mirror: "none" });
  });

  // A sweep is budgeted without its retrials, so it may overdraw the tenth that is aimed for.
  test.each([
    ["samples", (work) => ({ samples: work / 100 })],
    ["timeLimit", (work) => ({ timeLimit: work / 5e8 })],
    ["tolerance", (work) => ({ tolerance: Math.sqrt(1 / work) })],
  ])("takes about a tenth of a run that ends by %s", async (_, stopAfter) => {
    const property = fc.asyncProperty(bowls, hundredths(750, 950), async (best, digits) => {
      const [costOf, work] = [bowlAround(best), 10 ** digits];
      const stop = stopAfter(work);
      const { spent } = await search((tried) => ({ cost: costOf(tried) }), { stop });
      const untuned = stop.tolerance ? work * costOf(START) : work;
      expect(spent / untuned).toBeLessThan(0.15);
      expect(spent / work).toBeGreaterThan(0.02);
    });
    await fc.assert(property, { seed: 2, numRuns: 40 });
  });

  test("makes one pilot for a short run, and stops growing for an endless one", async () => {
    const spentOn = async (samples) => (await search(() => ({}), { stop: { samples } })).spent;
    expect(await spentOn(1000)).toBe(8e5);
    expect(await spentOn(1e15)).toBeLessThan(7e8);
  });

  test("ends at once if there is no variance", async () => {
    expect((await search(() => ({ cost: 0 }))).spent).toBe(8e5);
  });

  test("lengthens its first pilot until the trees fit", async () => {
    const pilots = pilotsOf((_, { work }) => (work < 5e6 ? TOO_LARGE : { cost: 7 }));
    const score = await new Search(START, [], spaceWith({}), pilots, LONG_RUN).open();
    expect(score.cost).toBeCloseTo(7);
  });
});

describe("a lure", () => {
  /** Where the search ends if all other settings score like this, and the first cost 1. */
  const endWith = async (changesOf) =>
    (await search((tried, pilot) => (isStart(tried) ? {} : changesOf(pilot)))).settings;

  test("differs from a real gain, which is taken", async () => {
    expect(await endWith(() => ({ cost: 0.9 }))).not.toEqual(START);
  });

  test.each([
    // Retrials take the odd streams.
    ["a score that fresh numbers do not repeat", ({ stream }) => ({ cost: stream % 2 ? 2 : 0.1 })],
    ["a gain within its own noise", () => ({ cost: 0.8, noise: 0.3 })],
    ["a gain too small to matter", () => ({ cost: 0.97 })],
    ["a low variance under a heavy tail", () => ({ cost: 0.01, margin: 1 })],
    ["a tail that only a retrial meets", ({ stream }) => ({ cost: 0.1, margin: 2 - (stream % 2) })],
  ])("of %s is refused", async (_, changesOf) => {
    expect(await endWith(changesOf)).toEqual(START);
  });

  test("of trees too large for the time limit is refused", async () => {
    const changesOf = (tried) => (isStart(tried) ? {} : { cost: 0.1, largestWork: 1e7 });
    expect((await search(changesOf, { stop: { timeLimit: 10 } })).settings).toEqual(START);
    expect((await search(changesOf, { stop: { timeLimit: 100 } })).settings).not.toEqual(START);
  });

  test("of a cheap start is left for costlier settings with a light tail", async () => {
    const least = 2 * START.rate;
    const { settings } = await search(({ rate }) => ({
      cost: rate ** 2,
      margin: rate < least ? 0.8 : 2,
    }));
    expect(settings.rate).toBeGreaterThanOrEqual(least);
    expect(settings.rate).toBeLessThan(1.5 * least);
  });
});

test.each([
  [2.9, 2, "symmetric"],
  [3.3, 2, "picard"],
  [100, 1.2, "symmetric"],
])("a rival %d times better, with a tail margin of %d, leaves %s", async (gain, margin, winner) => {
  const changesOf = ({ scheme }) => (scheme === "picard" ? { cost: 1 / gain, margin } : {});
  const { settings } = await search(changesOf, { rivals: ["picard"] });
  expect(settings.scheme).toBe(winner);
});

describe("a score", () => {
  function scoreFor({ plan }, levels, seed = 1) {
    const random = randomOf(seed);
    const summaries = levels.map((level) => summaryOf(plan, { trees: 8000, ...level }, random));
    return scoreOf(plan, summaries, 0);
  }

  test("of light tails is variance × work at Neyman's allocation", () => {
    const score = scoreFor(split, [
      { law: normal(1, 3), work: 100 },
      { law: normal(2, 1), work: 400 },
    ]);
    expect(score.figure / (3 * 10 + 1 * 20) ** 2).toBeCloseTo(1, 1);
    expect(score.cost / score.figure).toBeGreaterThan(1);
    expect(score.cost / score.figure).toBeLessThan(1.02);
    expect(score.value).toBeCloseTo(3, 1);
    // Six cheap trees go to one costly tree.
    expect(score.workPerTree / (1000 / 7)).toBeCloseTo(1, 1);
    expect(score.margin).toBeGreaterThan(1.3);
  });

  test("has the noise that its figure shows over many pilots", () => {
    const level = { law: normal(0, 1), work: 1, trees: 1000 };
    const scores = range(200).map((seed) => scoreFor(branching, [level], seed));
    const spread = Math.hypot(...scores.map(({ figure }) => figure - 1)) / Math.sqrt(200);
    expect(Math.abs(scores[0].noise / spread - 1)).toBeLessThan(0.2);
  });

  test("of a heavy tail costs far more than its figure", () => {
    const { cost, figure, margin } = scoreFor(branching, [{ law: pareto(1.3) }]);
    expect(margin).toBeLessThan(1);
    expect(cost / figure).toBeGreaterThan(30);
  });

  test("of a pilot that has hardly branched costs more", () => {
    const { cost, figure } = scoreFor(branching, [{ law: normal(0, 1), branchings: 3.5 / 8000 }]);
    expect(cost / figure).toBeCloseTo(10, 0);
  });

  test("of a series allows for the levels that the pilot left out", () => {
    const markUp = (ratio) => {
      const levels = range(3).map((k) => ({ law: normal(0, ratio ** k) }));
      const { cost, figure } = scoreFor(series, levels);
      return cost / figure;
    };
    const expected = (ratio) => ((1 - ratio ** 6) / (1 - ratio ** 3)) ** 2;
    for (const ratio of [0.2, 0.6, 1.2]) expect(markUp(ratio) / expected(ratio)).toBeCloseTo(1, 1);
  });
});

describe("a rank", () => {
  const beats = (a, b, stop) => rankOf(scoreWith(a), stop) < rankOf(scoreWith(b), stop);
  const [LOOSE, TIGHT] = [{ tolerance: 0.1 }, { tolerance: 1e-6 }];

  test("foresees the work of a tolerance, and none without one", () => {
    const score = scoreWith({ cost: 4, solution: -2 });
    expect(workOf(score, TIGHT) / 4e12).toBeCloseTo(1, 4);
    expect(workOf(score, { relativeTolerance: 1e-6 }) / 1e12).toBeCloseTo(1, 4);
    expect(workOf(score, LONG_RUN)).toBe(Infinity);
  });

  test("prefers small trees for a loose tolerance, and a low cost otherwise", () => {
    const [small, precise] = [{ cost: 10 }, { cost: 1, workPerTree: 1e5 }];
    expect(beats(small, precise, LOOSE)).toBe(true);
    expect(beats(precise, small, TIGHT)).toBe(true);
    expect(beats(precise, small, LONG_RUN)).toBe(true);
  });

  test("asks a heavy tail to be a hundred times cheaper, and never takes it for a short run", () => {
    expect(beats({ cost: 1 / 90, margin: 1 }, {}, TIGHT)).toBe(false);
    expect(beats({ cost: 1 / 110, margin: 1 }, {}, TIGHT)).toBe(true);
    expect(beats({ cost: 1e-9, margin: 1 }, {}, LOOSE)).toBe(false);
  });

  test("counts a bound only above half the tolerance", () => {
    const stop = { tolerance: 1e-3 };
    expect(beats({ cost: 0.1, bound: 4e-4 }, {}, stop)).toBe(true);
    expect(beats({ cost: 0.1, bound: 6e-4 }, {}, stop)).toBe(false);
  });

  test("does not depend on the unit of u", () => {
    const scores = fc.record({
      cost: hundredths(1, 1e5),
      bound: fc.constantFrom(0, 1e-5, 1e-2),
      margin: hundredths(80, 200),
    });
    const property = fc.property(scores, fc.constantFrom(1e-6, 1e6), (score, unit) => {
      const { cost, bound } = score;
      const scaled = { ...score, cost: cost * unit ** 2, bound: bound * unit, solution: unit };
      for (const stop of [{ relativeTolerance: 1e-3 }, LONG_RUN]) {
        const ratio = rankOf(scoreWith(scaled), stop) / rankOf(scoreWith(score), stop);
        expect(ratio / unit ** 2).toBeCloseTo(1, 9);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 50 });
  });
});

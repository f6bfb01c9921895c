// Runs whose trees are draws from known laws, so that the right verdict and allocation are known too.
import { Count } from "../../assembly/protocol.js";
import { range } from "../../src/expression/node.js";
import { pose } from "../../src/lower/pose.js";
import { Schedule } from "../../src/sampling/schedule.js";
import { untunedSettings } from "../../src/scheme/defaults.js";
import { estimatorOf } from "../../src/scheme/estimator.js";
import { targetOf } from "../../src/scheme/target.js";
import { emptySummary, watchedColumns } from "../../src/statistics/summary.js";
import { EMPTY_TAIL, boundsOf, tailOf } from "../../src/statistics/tails.js";
import { Judge } from "../../src/verdict/judge.js";
import { stopReasonOf } from "../../src/verdict/stop.js";

/** Uniform numbers strictly between 0 and 1, from a scrambled counter. */
export function randomOf(seed) {
  const scramble = (word) => {
    for (let round = 0; round < 3; round++) word = Math.imul(word ^ (word >>> 15), 0x2c1b3c6d);
    return (word ^ (word >>> 16)) >>> 0;
  };
  let counter = scramble(seed + 1);
  return () => (scramble(++counter) + 0.5) / 2 ** 32;
}

// A law takes such a source and the number of the tree in its term. It returns a value, or one for each column.
export const normal = (mean, deviation) => (random) =>
  mean + deviation * Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
export const lognormal = (deviation) => (random) => Math.exp(normal(0, deviation)(random));
export const pareto = (index) => (random) => random() ** (-1 / index);
export const balanced = (law) => (random) => (random() < 0.5 ? -1 : 1) * law(random);

/** A real estimator, for the shape of its plan. Its trees are never grown. */
export function estimatorFor(problem, asked, outputs = {}) {
  const posed = pose({ dimension: 1, maturity: 1, terminal: "cos(x[1])", ...problem });
  const target = targetOf(posed, [posed.point], outputs);
  return estimatorOf(posed, untunedSettings(posed, asked, target), target);
}

const WANDERING = { volatility: "2 + cos(x)" };
export const ESTIMATORS = {
  /** One term, without branchings. */
  plain: estimatorFor({}, { scheme: "symmetric" }),
  /** One term, with branchings by chance. */
  branching: estimatorFor({ nonlinearity: "u^2" }, { scheme: "ghost" }),
  /** A leaf and a branching, as two levels. */
  split: estimatorFor({ nonlinearity: "u^2" }, { scheme: "symmetric" }),
  series: estimatorFor({ nonlinearity: "sin(u)" }, { scheme: "picard" }),
  refined: estimatorFor(WANDERING, { scheme: "symmetric", moves: "euler" }),
  fixedStep: estimatorFor(WANDERING, { scheme: "symmetric", moves: "euler", timeStep: 0.25 }),
};

/** A survey that has found nothing, but for what is given. */
export function surveyWith({ findings = {}, ...changes } = {}) {
  return {
    canHide: false,
    lag: 0,
    at: () => ({
      pseudoObservations: [],
      varies: false,
      isLight: true,
      spreads: [],
      discountRate: 0,
      breaches: [],
      farData: [],
      ...findings,
    }),
    breaches: [],
    dataRangeAt: () => ({ width: Infinity, deviation: Infinity }),
    undefinedFor: () => undefined,
    pseudoObservationsIn: () => [],
    steepnessOf: () => 1,
    hiddenByNoise: () => 0,
    unresolvedStepLevels: 0,
    stepLevelDecay: 0.5,
    offsets: { values: new Float64Array(), rounding: new Float64Array() },

    known: new Map(),
    precision: 0,
    ...changes,
  };
}

function momentsOf(values) {
  // Summing around the first value makes the mean of equal values exact.
  const mean = values[0] + values.reduce((sum, x) => sum + (x - values[0]), 0) / values.length;
  let [squares, cubes, fourths] = [0, 0, 0];
  for (const value of values) {
    const deviation = value - mean;
    const square = deviation * deviation;
    squares += square;
    cubes += square * deviation;
    fourths += square * square;
  }
  return [mean, squares, cubes, fourths];
}

/** `work` and `branchings` are for each tree. `before` is what its term already has. */
export function summaryOf(plan, { law, trees, work = 1e4, branchings = 2 }, random, before?) {
  const { counts, tails } = emptySummary(plan);
  const columns = range(plan.rows * plan.points).map(() => new Float64Array(trees));
  for (let tree = 0; tree < trees; tree++) {
    const drawn = law(random, (before?.trees ?? 0) + tree);
    for (let k = 0; k < columns.length; k++) columns[k][tree] = drawn[k] ?? drawn;
  }
  watchedColumns(plan).forEach((column, k) => {
    const [low, high] = boundsOf(before?.tails[k] ?? EMPTY_TAIL);
    const extremes = columns[column].filter((value) => value < low || value > high);
    tails[k] = tailOf(extremes, [low, high]);
  });
  counts[Count.Work] = work * trees;
  counts[Count.Branchings] = Math.floor(branchings * trees);
  return { trees, moments: Float64Array.from(columns.flatMap(momentsOf)), tails, counts };
}

function prepared(estimator, findings, samples, state?) {
  const survey = surveyWith(findings);
  const prior = { ...survey, refines: estimator.settings.refine ?? false };
  const schedule = new Schedule(estimator.plan, prior, samples, state);
  return { schedule, judge: new Judge(estimator, schedule, survey) };
}

/** A run that has ended with just these terms, each a `{ law, trees }` with an optional level or time-step level. */
export function finishedRun(estimator, terms, { seed = 1, survey = {} } = {}) {
  const random = randomOf(seed);
  const summarised = terms.map(({ level = 0, stepLevel = 0, ...term }) => ({
    level,
    stepLevel,
    summary: summaryOf(estimator.plan, term, random),
  }));
  return prepared(estimator, survey, 0, { terms: summarised, queue: [], merged: 0 });
}

/** A run whose schedule picks the blocks. `termOf` gives the `{ law, work }` of a level and time-step level. */
export function steeredRun(estimator, termOf, stop, { seed = 1, survey = {} } = {}) {
  const random = randomOf(seed);
  const { schedule, judge } = prepared(estimator, survey, stop.samples);
  const { queue, terms } = schedule.state;
  for (;;) {
    const reason = stopReasonOf(schedule, judge, stop) ?? (queue.length === 0 && "samples");
    if (reason) return { schedule, judge, reason };
    // No timeout can end a loop that never yields.
    if (schedule.trees > 5e6) throw new Error("The run does not end.");
    const [{ term, trees }] = queue;
    const { summary } = terms[term];
    schedule.merge(summaryOf(estimator.plan, { ...termOf(terms[term]), trees }, random, summary));
  }
}

/** The score of a pilot that has seen a light tail and u = 1, but for what is given. */
export function scoreWith({ cost = 1, ...changes } = {}) {
  return {
    figure: cost,
    cost,
    noise: 0,
    value: 1,
    solution: 1,
    guess: 0,
    bound: 0,
    workPerTree: 100,
    largestWork: 100,
    trees: 10_000,
    margin: 2,
    isTooLarge: false,
    ...changes,
  };
}

/** Pilots that grow no trees. `changesOf` says what is special about the score of some settings on a stream. */
export function pilotsOf(changesOf) {
  return {
    spent: 0,
    async score(settings, work, stream) {
      this.spent += work;
      return scoreWith(changesOf(settings, { work, stream }));
    },
    effortOfStepLevel: async () => 0,
  };
}

// What a pilot's samples say about the run that its settings would give.
import { addUp } from "../expression/node.js";
import { type Plan, branchesByChance, hasChildren } from "../scheme/plan.js";
import { type TailFit, diagnose, fitTail, nearestWatched } from "../statistics/diagnostics.js";
import {
  type Summary,
  chanceBranchings,
  effortOf,
  meanOf,
  varianceOf,
  watchedColumns,
  workPerTree,
} from "../statistics/summary.js";
import { largestDeviations } from "../statistics/tails.js";
import { THRESHOLDS } from "../thresholds.js";
import { power } from "../wasm/scalar.js";

export interface Score {
  /** Variance × counted work at the best allocation: the work that a standard error of 1 takes. */
  figure: number;
  /** The figure, raised as far as the pilot gives reason to distrust it. Lower is better. */
  cost: number;
  /** The standard error of the figure, relative to it. */
  noise: number;
  /** The mean of the trees, and that plus the guide. */
  value: number;
  solution: number;
  /** The guide's own value, or 0. */
  guess: number;
  /** What no number of samples would remove. */
  bound: number;
  /** At the best allocation. */
  workPerTree: number;
  /** The work of one tree, and the trees that were grown, in the level with the largest ones. */
  largestWork: number;
  trees: number;
  /** See `TailFit`. */
  margin: number;
  /** Whether the pilot ran out of work before it had grown enough trees. */
  isTooLarge: boolean;
}

export const TOO_LARGE: Score = {
  figure: Infinity,
  cost: Infinity,
  noise: 0,
  value: NaN,
  solution: NaN,
  guess: 0,
  bound: 0,
  workPerTree: Infinity,
  largestWork: Infinity,
  trees: 0,
  margin: 0,
  isTooLarge: true,
};

/** The margin on the tail index that is aimed for. At 1, a result is distrusted. */
export const SAFE_MARGIN = 1.3;
/** Roughly how many times longer the run is than its pilots. */
const EXTRAPOLATION = 200;
/** With fewer branchings below the root than this, a pilot has not met its large trees. */
const FEWEST_BRANCHINGS = 40;

/** A level with less of the effort than this cannot spoil a guided run by its tail. */
const NEGLIGIBLE_EFFORT = 0.02;
/** A guide makes every level small, but a run is trusted only if they also shrink about this fast. */
const SLOWEST_DECAY = 0.6;

function meanSquare(summary: Summary, point: number): number {
  return meanOf(summary, point) * meanOf(summary, point) + varianceOf(summary, point);
}

/** `guess` is the guide's value at the point, if there is a guide. */
export function scoreOf(plan: Plan, levels: Summary[], point: number, guess?: number): Score {
  const sum = (of: (level: Summary, k: number) => number): number =>
    addUp(levels, (level, k) => of(level, k));
  const effortIn = (level: Summary): number => effortOf(level, point);
  const last = levels[levels.length - 1];
  const effort = sum(effortIn);
  const value = sum((level, k) => (k === plan.boundLevel ? 0 : meanOf(level, point)));
  const fit = diagnose([last], plan, point);
  // The run will look further out than the pilot's usual fit does.
  const watched = nearestWatched(plan, point);
  const tail = last.tails[watchedColumns(plan).indexOf(watched)];
  const outermost = largestDeviations(tail, meanOf(last, watched), last.trees).subarray(
    0,
    1 + Math.max(40, Math.ceil(last.trees / 200)),
  );
  const isGuided = guess !== undefined;
  // Without children, a path's sum is as bounded as the residual.
  const isHarmless =
    isGuided && (!hasChildren(plan) || effortIn(last) <= NEGLIGIBLE_EFFORT * effort);
  const ofTail = isHarmless
    ? SAFE_MARGIN
    : Math.min(marginOf(fit), 1.15 * marginOf(fitTail(outermost, last.trees)));
  const distrust = plan.isSeries
    ? seriesDistrust(levels, point)
    : (1 + fit.varianceError) * tailDistrust(ofTail) * rarityDistrust(plan, last);
  const ofSeries = isGuided
    ? Math.min(1, SLOWEST_DECAY / lastRatio(levels, (level) => meanSquare(level, point)))
    : Math.min(1, 100 / distrust);
  const guarded = effort + effortIn(last) * (Math.sqrt(distrust) - 1);
  return {
    figure: effort * effort,
    cost: guarded * guarded,
    noise:
      sum((level) => effortIn(level) * diagnose([level], plan, point).varianceError) / effort || 0,
    value,
    solution: value + (guess ?? 0),
    guess: guess ?? 0,
    bound: plan.boundLevel === undefined ? 0 : meanOf(levels[plan.boundLevel], point),
    workPerTree: effort / sum((level) => effortIn(level) / workPerTree(level)) || workPerTree(last),
    largestWork: workPerTree(last),
    trees: last.trees,
    margin: plan.isSeries ? SAFE_MARGIN * ofSeries : ofTail,
    isTooLarge: false,
  };
}

/** A pilot's largest values are partly the bulk, whose skew says little, so imbalance counts half. */
function marginOf({ margin, tailIndex }: TailFit): number {
  return Math.max(margin, Math.sqrt((margin * tailIndex) / THRESHOLDS.balancedIndex));
}

/** Under a heavy tail the variance that is seen grows like a power of the sample. */
function tailDistrust(margin: number): number {
  return power(EXTRAPOLATION, Math.min(Math.max(SAFE_MARGIN / margin - 1, 0), 3));
}

function rarityDistrust(plan: Plan, last: Summary): number {
  const branchings = chanceBranchings(plan.levels.length - 1, last);
  return branchesByChance(plan) ? Math.max(1, FEWEST_BRANCHINGS / (1 + branchings)) : 1;
}

/** The levels that the pilot left out, taken to go on as its last two do. */
function seriesDistrust(levels: Summary[], point: number): number {
  const ratio = lastRatio(levels, (level) => meanSquare(level, point) * workPerTree(level));
  const total = 1 + ratio + ratio * ratio + ratio * ratio * ratio;
  return total * total;
}

function lastRatio(levels: Summary[], squareOf: (level: Summary) => number): number {
  const [before, last] = levels.slice(-2).map((level) => Math.sqrt(squareOf(level)));
  return last / before || 0;
}

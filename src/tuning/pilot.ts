// A short run of one candidate, and the score that it earns. Its samples are thrown away.
import { Count } from "../../assembly/protocol.js";
import type { Executor } from "../executors/executor.js";
import { range } from "../expression/node.js";
import type { Model } from "../problem/model.js";
import { errorFor } from "../sampling/faults.js";
import { offsetsOf } from "../scheme/offsets.js";
import { type Plan, Role, branchesByChance } from "../scheme/plan.js";
import { makePlan } from "../scheme/schemes.js";
import type { Settings } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import {
  LEAST_BALANCED_INDEX,
  type TailFit,
  diagnose,
  fitTail,
} from "../statistics/diagnostics.js";
import {
  type Summary,
  chanceBranchings,
  emptySummary,
  meanOf,
  mergeSummaries,
  varianceOf,
  workPerTree,
} from "../statistics/summary.js";
import { largestDeviations } from "../statistics/tails.js";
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
  workPerTree: Infinity,
  largestWork: Infinity,
  trees: 0,
  margin: 0,
  isTooLarge: true,
};

const OVERFLOWED: Score = { ...TOO_LARGE, isTooLarge: false };

/** Far from the streams of the run itself. */
const FIRST_STREAM = 2 ** 40;
const FIRST_TREES = 24;
const FEWEST_TREES = 60;
/** How a pilot's work is split among one, two or three levels. Deeper ones are extrapolated. */
const SHARES = [[1], [0.15, 0.85], [0.15, 0.25, 0.6]];
/** What making a plan and passing blocks around cost, in units of counted work. */
const OVERHEAD = 3e5;
/** The margin on the tail index that is aimed for. At 1, a result is distrusted. */
export const SAFE_MARGIN = 1.3;
/** Roughly how many times longer the run is than its pilots. */
const EXTRAPOLATION = 200;
/** With fewer branchings below the root than this, a pilot has not met its large trees. */
const FEWEST_BRANCHINGS = 40;

export class Pilots {
  /** All the counted work so far. */
  spent = 0;
  private readonly offsets: Float64Array;

  constructor(
    private readonly model: Model,
    private readonly target: Target,
    private readonly executor: Executor,
    private readonly seed: number,
  ) {
    this.offsets = offsetsOf(model, target).values;
  }

  /** Candidates of one `stream` share their random numbers, which makes comparing them sharper. */
  async score(settings: Settings, work: number, stream: number): Promise<Score> {
    const plan = makePlan(this.model, settings, this.target);
    const shares = SHARES[Math.min(plan.levels.length, SHARES.length) - 1];
    const levels = await Promise.all(
      shares.map((share, level) => this.sample(plan, level, share * work, stream)),
    );
    this.spent += OVERHEAD;
    if (levels.every((level) => typeof level !== "string")) {
      const scores = range(plan.points).map((point) =>
        scoreOf(plan, levels, point, this.offsets[point] ?? 0),
      );
      return scores.reduce((hardest, score) => (score.figure > hardest.figure ? score : hardest));
    }
    return levels.includes("overflowed") ? OVERFLOWED : TOO_LARGE;
  }

  private async sample(
    plan: Plan,
    level: number,
    work: number,
    stream: number,
  ): Promise<Summary | "too large" | "overflowed"> {
    let summary = emptySummary(plan);
    for (let trees = FIRST_TREES, step = 0; trees > 0; step++) {
      const workLimit = 2.5 * work - summary.counts[Count.Work];
      const block = {
        seed: this.seed,
        stream: FIRST_STREAM + stream,
        index: 100 * level + step,
        level,
        rung: 0,
        trees,
        workLimit,
      };
      const outcome = await this.executor.run(plan, block);
      if ("fault" in outcome) {
        this.spent += workLimit;
        // Other settings cannot mend g or a coefficient, and a NaN that was seen must be reported.
        const { fault } = outcome;
        const isFinal =
          fault.kind === "not-finite" && fault.role !== Role.Movement && !plan.isSeries;
        const error =
          isFinal && fault.x?.every(Number.isFinite) !== false
            ? errorFor(this.model, fault)
            : undefined;
        if (error) throw error;
        return fault.kind === "not-finite" ? "overflowed" : "too large";
      }
      summary = mergeSummaries(summary, outcome.summary);
      this.spent += outcome.summary.counts[Count.Work];
      const affordable = Math.floor((work - summary.counts[Count.Work]) / workPerTree(summary));
      trees = affordable > summary.trees / 2 ? Math.min(affordable, 40 * summary.trees) : 0;
    }
    if (summary.trees < FEWEST_TREES) return "too large";
    return range(plan.points).every((point) => varianceOf(summary, point) < 1e120)
      ? summary
      : "overflowed";
  }
}

function meanSquare(summary: Summary, point: number): number {
  return meanOf(summary, point) * meanOf(summary, point) + varianceOf(summary, point);
}

function scoreOf(plan: Plan, levels: Summary[], point: number, offset: number): Score {
  const sum = (of: (level: Summary, k: number) => number): number =>
    levels.reduce((total, level, k) => total + of(level, k), 0);
  const effortOf = (level: Summary): number =>
    Math.sqrt(varianceOf(level, point) * workPerTree(level));
  const last = levels[levels.length - 1];
  const effort = sum(effortOf);
  const value = sum((level) => meanOf(level, point));
  const fit = diagnose([last], plan, point);
  // The run will look further out than the pilot's usual fit does.
  const outermost = largestDeviations(last.tails[point], meanOf(last, point), last.trees).subarray(
    0,
    1 + Math.max(40, Math.ceil(last.trees / 200)),
  );
  const margin = Math.min(marginOf(fit), 1.15 * marginOf(fitTail(outermost, last.trees)));
  const distrust = plan.isSeries
    ? seriesDistrust(levels, point)
    : (1 + fit.varianceError) * tailDistrust(margin) * rarityDistrust(plan, last);
  const guarded = effort + effortOf(last) * (Math.sqrt(distrust) - 1);
  return {
    figure: effort * effort,
    cost: guarded * guarded,
    noise:
      sum((level) => effortOf(level) * diagnose([level], plan, point).varianceError) / effort || 0,
    value,
    solution: value + offset,
    workPerTree: effort / sum((level) => effortOf(level) / workPerTree(level)) || workPerTree(last),
    largestWork: workPerTree(last),
    trees: last.trees,
    margin: plan.isSeries ? SAFE_MARGIN * Math.min(1, 100 / distrust) : margin,
    isTooLarge: false,
  };
}

/** A pilot's largest values are partly the bulk, whose skew says little, so imbalance counts half. */
function marginOf({ margin, tailIndex }: TailFit): number {
  return Math.max(margin, Math.sqrt((margin * tailIndex) / LEAST_BALANCED_INDEX));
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
  const [before, last] = levels
    .slice(-2)
    .map((level) => Math.sqrt(meanSquare(level, point) * workPerTree(level)));
  const ratio = last / before || 0;
  const total = 1 + ratio + ratio * ratio + ratio * ratio * ratio;
  return total * total;
}

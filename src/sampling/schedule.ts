// Decides which blocks a run consists of, and merges them in order.
//
// Each block is planned from the blocks that were merged a fixed number of places before it, and
// from counted work. So the sequence depends on the problem, the settings and the seed, but not on
// threads or clocks, and a stop rule only says where it is cut.
import { Count } from "../../assembly/protocol.js";
import { addUp, range } from "../expression/node.js";
import { type Plan, hasTerm, timeStepOf } from "../scheme/plan.js";
import { estimateOf } from "../statistics/remainder.js";
import {
  type Summary,
  emptySummary,
  meanOf,
  mergeSummaries,
  varianceOf,
  watchedColumns,
} from "../statistics/summary.js";
import {
  type Estimate,
  type MultilevelSum,
  type Prior,
  type Term,
  isCounted,
} from "../statistics/terms.js";
import { factorsOf } from "../statistics/units.js";
import { THRESHOLDS } from "../thresholds.js";
import { blockSize, neediestTerm, queueLength, sizeOf } from "./allocation.js";
import { type Series, isWorthCounting, isWorthExtending } from "./extension.js";

interface Planned {
  index: number;
  term: number;
  trees: number;
}

/** All that a run has done and has decided to do. Plain data, from which it can be resumed. */
export interface RunState {
  terms: Term[];
  /** Planned and not yet merged, in order. */
  queue: Planned[];
  merged: number;
}

const FIRST_LEVELS = 3;
/** It takes two differences to see whether they follow their rate. */
const FIRST_STEP_LEVELS = 3;

export class Schedule {
  readonly state: RunState;
  readonly multilevel: MultilevelSum;
  /** The terms in use. A level or time-step level that was just added waits until it can tell something. */
  terms: Term[] = [];
  /** The point with the largest error, by which the run is steered. */
  hardestPoint = 0;
  /** Trees in each term, merged or not. */
  private readonly planned: number[];

  constructor(
    readonly plan: Plan,
    { refines, ...prior }: Prior & { refines: boolean },
    private readonly samples = Infinity,
    state?: RunState,
  ) {
    const isEuler = timeStepOf(plan) !== undefined;
    const { points, isSeries, boundLevel } = plan;
    const stepLevels = !isEuler ? "none" : refines ? "added" : "measured";
    this.multilevel = { ...prior, points, isSeries, boundLevel, stepLevels };
    this.state = state ?? { terms: [], queue: [], merged: 0 };
    this.planned = this.state.terms.map(({ summary }) => summary.trees);
    // A resumed run may have been asked for fewer samples than it had planned.
    for (const block of this.state.queue.splice(0)) this.enqueue(block.term, block.trees);
    if (!state)
      this.extendTo(
        plan.isSeries ? FIRST_LEVELS : plan.levels.length,
        isEuler ? FIRST_STEP_LEVELS : 1,
      );
    this.takeStock();
    this.topUp();
  }

  /** The trees that count toward `samples`: all but those that only measure a step's bias. */
  get trees(): number {
    const counted = this.state.terms.filter((term) => isCounted(term, this.multilevel));
    return addUp(counted, ({ summary }) => summary.trees);
  }

  /** The terms that the value is the sum of. */
  get counted(): Term[] {
    return this.terms.filter((term) => isCounted(term, this.multilevel));
  }

  estimate(column: number): Estimate {
    return estimateOf(this.terms, this.multilevel, column);
  }

  get work(): number {
    return addUp(this.state.terms, ({ summary }) => summary.counts[Count.Work]);
  }

  /** u at the hardest point, and the derivatives whose tails are watched. */
  get steeringColumns(): number[] {
    const { plan } = this;
    return [this.hardestPoint, ...watchedColumns(plan).filter((column) => column >= plan.points)];
  }

  /** For each point, what brings its unknown to the size of the largest. */
  get factors(): number[] {
    const { plan, state, multilevel } = this;
    const valueAt = (point: number): number =>
      state.terms.reduce(
        (sum, { summary }) => sum + meanOf(summary, point),
        multilevel.offsets.values[point] ?? 0,
      );
    return factorsOf(
      range(plan.points).map((point) => (plan.unknowns > 1 ? valueAt(point) : 1)),
      plan.unknowns,
    );
  }

  /** Whether a time-step level with shorter steps can still be added. */
  get canRefine(): boolean {
    const { stepLevels } = sizeOf(this.state.terms);
    return (
      this.multilevel.stepLevels === "added" &&
      hasTerm(this.plan, { level: 0, stepLevel: stepLevels })
    );
  }

  /** Takes the summary of the first block in the queue. */
  merge(summary: Summary): void {
    const [{ term }] = this.state.queue.splice(0, 1);
    const target = this.state.terms[term];
    target.summary = mergeSummaries(target.summary, summary);
    this.state.merged++;
    this.takeStock();
    this.extendSeries();
    this.topUp();
  }

  private takeStock(): void {
    const { terms } = this.state;
    const { levels, stepLevels } = sizeOf(terms);
    const firstWith = (key: Series, count: number): number =>
      terms.findIndex((term) => term[key] === count - 1);
    const newest =
      firstWith("level", levels) > firstWith("stepLevel", stepLevels) ? "level" : "stepLevel";
    const [count, first] =
      newest === "level" ? [levels, FIRST_LEVELS] : [stepLevels, FIRST_STEP_LEVELS];
    const established = count > first ? terms.filter((term) => term[newest] < count - 1) : terms;
    const { multilevel } = this;
    const counted = established.filter((term) => isCounted(term, multilevel));
    const column = (this.hardestPoint = hardestPointOf(counted, this.factors, multilevel.known));
    const isReady =
      established === terms || isWorthCounting({ multilevel, terms, established, column }, newest);
    this.terms = isReady ? [...terms] : established;
  }

  private extendTo(levels: number, stepLevels: number): void {
    const { terms } = this.state;
    for (let stepLevel = 0; stepLevel < stepLevels; stepLevel++) {
      for (let level = 0; level < levels; level++) {
        if (terms.some((term) => term.level === level && term.stepLevel === stepLevel)) continue;
        terms.push({ level, stepLevel, summary: emptySummary(this.plan) });
        this.planned.push(0);
      }
    }
  }

  private extendSeries(): void {
    const { multilevel, plan } = this;
    const { terms } = this.state;
    if (!multilevel.isSeries && multilevel.stepLevels === "none") return;
    if (
      this.terms.length < terms.length ||
      terms.some(({ summary }) => summary.trees < THRESHOLDS.treesInTerm)
    )
      return;
    const { levels, stepLevels } = sizeOf(terms);
    const outlook = { multilevel, terms, columns: this.steeringColumns, work: this.work };
    if (multilevel.isSeries && levels < plan.levels.length && isWorthExtending(outlook, "level")) {
      this.extendTo(levels + 1, stepLevels);
    } else if (multilevel.stepLevels !== "none") {
      // Runs that were stored in format 1 may have a single difference.
      const isWanted =
        stepLevels < FIRST_STEP_LEVELS ||
        (this.canRefine && isWorthExtending(outlook, "stepLevel"));
      if (isWanted) this.extendTo(levels, stepLevels + 1);
    }
  }

  private topUp(): void {
    const { multilevel, planned, work, terms: inUse, steeringColumns: columns } = this;
    const { queue, merged, terms: all } = this.state;
    const outlook = { multilevel, all, planned, inUse, columns, work };
    while (
      queue.length < queueLength(multilevel, all.length, merged) &&
      this.unplannedSamples > 0
    ) {
      const term = neediestTerm(outlook);
      this.enqueue(term, blockSize(outlook, term));
    }
  }

  private get unplannedSamples(): number {
    const { terms } = this.state;
    return this.planned.reduce(
      (left, trees, k) => left - (isCounted(terms[k], this.multilevel) ? trees : 0),
      this.samples,
    );
  }

  private enqueue(term: number, wanted: number): void {
    const { queue, merged } = this.state;
    const trees = Math.min(
      wanted,
      isCounted(this.state.terms[term], this.multilevel) ? this.unplannedSamples : Infinity,
    );
    if (trees <= 0) return;
    queue.push({ index: merged + queue.length, term, trees });
    this.planned[term] += trees;
  }
}

/** A point whose value is known, on a wall, has nothing to steer by. */
function hardestPointOf(
  terms: readonly Term[],
  factors: number[],
  known: MultilevelSum["known"],
): number {
  const open = range(factors.length).filter((point) => !known.has(point));
  let [hardest, largest] = [open[0] ?? 0, 0];
  for (const point of open) {
    const error =
      factors[point] *
      factors[point] *
      addUp(terms, ({ summary }) => varianceOf(summary, point) / summary.trees);
    if (error > largest) [hardest, largest] = [point, error];
  }
  return hardest;
}

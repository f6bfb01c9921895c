// Decides which blocks a run consists of, and merges them in order.
//
// Each block is planned from the blocks that were merged a fixed number of places before it, and
// from counted work. So the sequence depends on the problem, the settings and the seed, but not on
// threads or clocks, and a stop rule only says where it is cut.
import { Count } from "../../assembly/protocol.js";
import { range } from "../expression/node.js";
import { type Plan, hasStratum, timeStepOf } from "../scheme/plan.js";
import { estimateOf } from "../statistics/remainder.js";
import {
  type Estimate,
  type Foresight,
  type Ladder,
  type Stratum,
  isCounted,
} from "../statistics/strata.js";
import {
  type Summary,
  emptySummary,
  meanOf,
  mergeSummaries,
  varianceOf,
  watchedColumns,
} from "../statistics/summary.js";
import { factorsOf } from "../statistics/units.js";
import { THRESHOLDS } from "../thresholds.js";
import { blockSize, neediestStratum, queueLength, sizeOf } from "./allocation.js";
import { type Series, isWorthCounting, isWorthExtending } from "./extension.js";

interface Planned {
  index: number;
  stratum: number;
  trees: number;
}

/** All that a run has done and has decided to do. Plain data, from which it can be resumed. */
export interface Ledger {
  strata: Stratum[];
  /** Planned and not yet merged, in order. */
  queue: Planned[];
  merged: number;
}

const FIRST_LEVELS = 3;
/** It takes two differences to see whether they follow their rate. */
const FIRST_RUNGS = 3;

export class Schedule {
  readonly ledger: Ledger;
  readonly ladder: Ladder;
  /** The strata in use. A level or rung that was just added waits until it can tell something. */
  strata: Stratum[] = [];
  /** The point with the largest error, by which the run is steered. */
  hardestPoint = 0;
  /** Trees in each stratum, merged or not. */
  private readonly planned: number[];

  constructor(
    readonly plan: Plan,
    { refines, ...foresight }: Foresight & { refines: boolean },
    private readonly samples = Infinity,
    ledger?: Ledger,
  ) {
    const isEuler = timeStepOf(plan) !== undefined;
    this.ladder = {
      ...foresight,
      points: plan.points,
      isSeries: plan.isSeries,
      boundLevel: plan.boundLevel,
      rungs: !isEuler ? "none" : refines ? "added" : "measured",
    };
    this.ledger = ledger ?? { strata: [], queue: [], merged: 0 };
    this.planned = this.ledger.strata.map(({ summary }) => summary.trees);
    // A resumed run may have been asked for fewer samples than it had planned.
    for (const block of this.ledger.queue.splice(0)) this.enqueue(block.stratum, block.trees);
    if (!ledger)
      this.extendTo(plan.isSeries ? FIRST_LEVELS : plan.levels.length, isEuler ? FIRST_RUNGS : 1);
    this.takeStock();
    this.topUp();
  }

  /** The trees that count toward `samples`: all but those that only measure a step's bias. */
  get trees(): number {
    const counted = this.ledger.strata.filter((stratum) => isCounted(stratum, this.ladder));
    return counted.reduce((sum, { summary }) => sum + summary.trees, 0);
  }

  /** The strata that the value is the sum of. */
  get counted(): Stratum[] {
    return this.strata.filter((stratum) => isCounted(stratum, this.ladder));
  }

  estimate(column: number): Estimate {
    return estimateOf(this.strata, this.ladder, column);
  }

  get work(): number {
    return this.ledger.strata.reduce((sum, { summary }) => sum + summary.counts[Count.Work], 0);
  }

  /** u at the hardest point, and the derivatives whose tails are watched. */
  get steeringColumns(): number[] {
    const { plan } = this;
    return [this.hardestPoint, ...watchedColumns(plan).filter((column) => column >= plan.points)];
  }

  /** For each point, what brings its unknown to the size of the largest. */
  get factors(): number[] {
    const { plan, ledger, ladder } = this;
    const valueAt = (point: number): number =>
      ledger.strata.reduce(
        (sum, { summary }) => sum + meanOf(summary, point),
        ladder.offsets.values[point] ?? 0,
      );
    return factorsOf(
      range(plan.points).map((point) => (plan.unknowns > 1 ? valueAt(point) : 1)),
      plan.unknowns,
    );
  }

  /** Whether a rung with shorter steps can still be added. */
  get canRefine(): boolean {
    const { rungs } = sizeOf(this.ledger.strata);
    return this.ladder.rungs === "added" && hasStratum(this.plan, { level: 0, rung: rungs });
  }

  /** Takes the summary of the first block in the queue. */
  merge(summary: Summary): void {
    const [{ stratum }] = this.ledger.queue.splice(0, 1);
    const target = this.ledger.strata[stratum];
    target.summary = mergeSummaries(target.summary, summary);
    this.ledger.merged++;
    this.takeStock();
    this.extendSeries();
    this.topUp();
  }

  private takeStock(): void {
    const { strata } = this.ledger;
    const { levels, rungs } = sizeOf(strata);
    const firstWith = (key: Series, count: number): number =>
      strata.findIndex((stratum) => stratum[key] === count - 1);
    const newest = firstWith("level", levels) > firstWith("rung", rungs) ? "level" : "rung";
    const [count, first] = newest === "level" ? [levels, FIRST_LEVELS] : [rungs, FIRST_RUNGS];
    const established =
      count > first ? strata.filter((stratum) => stratum[newest] < count - 1) : strata;
    this.hardestPoint = hardestPointOf(
      established.filter((stratum) => isCounted(stratum, this.ladder)),
      this.factors,
      this.ladder.known,
    );
    const isReady =
      established === strata ||
      isWorthCounting(
        { ladder: this.ladder, strata, established, column: this.hardestPoint },
        newest,
      );
    this.strata = isReady ? [...strata] : established;
  }

  private extendTo(levels: number, rungs: number): void {
    const { strata } = this.ledger;
    for (let rung = 0; rung < rungs; rung++) {
      for (let level = 0; level < levels; level++) {
        if (strata.some((stratum) => stratum.level === level && stratum.rung === rung)) continue;
        strata.push({ level, rung, summary: emptySummary(this.plan) });
        this.planned.push(0);
      }
    }
  }

  private extendSeries(): void {
    const { ladder, plan } = this;
    const { strata } = this.ledger;
    if (!ladder.isSeries && ladder.rungs === "none") return;
    if (
      this.strata.length < strata.length ||
      strata.some(({ summary }) => summary.trees < THRESHOLDS.treesInTerm)
    )
      return;
    const { levels, rungs } = sizeOf(strata);
    const outlook = { ladder, strata, columns: this.steeringColumns, work: this.work };
    if (ladder.isSeries && levels < plan.levels.length && isWorthExtending(outlook, "level")) {
      this.extendTo(levels + 1, rungs);
    } else if (ladder.rungs !== "none") {
      // Runs that were stored in format 1 may have a single difference.
      const isWanted = rungs < FIRST_RUNGS || (this.canRefine && isWorthExtending(outlook, "rung"));
      if (isWanted) this.extendTo(levels, rungs + 1);
    }
  }

  private topUp(): void {
    const { ladder, planned, work, strata: inUse, steeringColumns: columns } = this;
    const { queue, merged, strata: all } = this.ledger;
    const outlook = { ladder, all, planned, inUse, columns, work };
    while (queue.length < queueLength(ladder, all.length, merged) && this.unplannedSamples > 0) {
      const stratum = neediestStratum(outlook);
      this.enqueue(stratum, blockSize(outlook, stratum));
    }
  }

  private get unplannedSamples(): number {
    const { strata } = this.ledger;
    return this.planned.reduce(
      (left, trees, k) => left - (isCounted(strata[k], this.ladder) ? trees : 0),
      this.samples,
    );
  }

  private enqueue(stratum: number, wanted: number): void {
    const { queue, merged } = this.ledger;
    const trees = Math.min(
      wanted,
      isCounted(this.ledger.strata[stratum], this.ladder) ? this.unplannedSamples : Infinity,
    );
    if (trees <= 0) return;
    queue.push({ index: merged + queue.length, stratum, trees });
    this.planned[stratum] += trees;
  }
}

/** A point whose value is known, on a wall, has nothing to steer by. */
function hardestPointOf(
  strata: readonly Stratum[],
  factors: number[],
  known: Ladder["known"],
): number {
  const open = range(factors.length).filter((point) => !known.has(point));
  let [hardest, largest] = [open[0] ?? 0, 0];
  for (const point of open) {
    const error =
      factors[point] *
      factors[point] *
      strata.reduce((sum, { summary }) => sum + varianceOf(summary, point) / summary.trees, 0);
    if (error > largest) [hardest, largest] = [point, error];
  }
  return hardest;
}

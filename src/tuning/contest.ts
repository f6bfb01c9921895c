// Pits the plain estimator and each way of using each guide against each other, by one pilot each.
import { InputError, RunError } from "../errors.js";
import type { Model } from "../problem/model.js";
import { wantedError } from "../sampling/stop.js";
import { FEWEST_TREES, HEAVY_MARGIN, demandsOf, magnitudeOf } from "./budget.js";
import { type Contender, type Task, contenderOf } from "./contender.js";
import { type Movement, chooseMovement } from "./movement.js";
import { SAFE_MARGIN, type Score, TOO_LARGE } from "./score.js";
import { type Way, waysToUseGuide } from "./ways.js";

/** Both scores are of untuned settings, and plain trees are better understood. */
const LEAST_GAIN = 2;
/** A bound of this share of the tolerance leaves room enough for the noise. */
const TOLERATED_BOUND = 0.5;
/** The work that a run with no limit is taken to be allowed. */
const LONG_RUN = 5e9;
/** What a heavy tail takes to be trusted, if it ever is: in trees, and as a factor on the cost. */
const WHILE_HEAVY = { trees: 3e5, cost: 100 };
/** Another way is tried only if the run would take this much work without it. */
const WORTH_A_TRIAL = 3e7;
/** A way that loses by this factor is not tried with later guides. */
const OUTCLASSED = 30;

export class Contest {
  score = TOO_LARGE;
  /** Counted work in guided pilots. */
  spent = 0;
  private ways: Way[];
  /** They hardly depend on the guide, so each is chosen once. */
  private readonly movements = new Map<boolean, Movement>();

  constructor(
    private readonly task: Task,
    public best: Contender,
  ) {
    this.ways = waysToUseGuide(task.model, task.asked);
  }

  /** The work that the best contender would take to meet the tolerance. It may be infinite. */
  get needed(): number {
    return this.workOf(this.score);
  }

  async open(): Promise<void> {
    this.score = await this.best.search.open();
  }

  async enter(model: Model): Promise<void> {
    const ranks = new Map<Way, number>();
    for (const way of this.ways) {
      const isDone = this.score.margin >= SAFE_MARGIN && this.needed < WORTH_A_TRIAL;
      if (ranks.size > 0 && isDone) break;
      const entry = await this.trial(model, way);
      const rank = entry ? this.rankOf(entry.score) : Infinity;
      ranks.set(way, rank);
      const gain = this.best.model.guide ? 1 : LEAST_GAIN;
      if (entry && gain * rank < this.rankOf(this.score))
        [this.best, this.score] = [entry.contender, entry.score];
    }
    const least = Math.min(...ranks.values());
    // A bound shrinks faster than noise does as fits get finer.
    const isLeft = (way: Way): boolean =>
      way.scheme === "newton" || !((ranks.get(way) ?? 0) > OUTCLASSED * least);
    const rankOf = (way: Way): number => Math.min(ranks.get(way) ?? Infinity, Number.MAX_VALUE);
    this.ways = this.ways.filter(isLeft).toSorted((a, b) => rankOf(a) - rankOf(b));
  }

  private async trial(
    model: Model,
    way: Way,
  ): Promise<{ contender: Contender; score: Score } | undefined> {
    const asked = { ...this.task.asked, ...way };
    const follows = way.follow ?? false;
    try {
      const known = this.movements.get(follows);
      const { movement, isResolved } = known
        ? { movement: known, isResolved: true }
        : await chooseMovement({ ...this.task, model, asked });
      if (!isResolved) return undefined;
      const contender = contenderOf({ ...this.task, model, asked: { ...asked, ...movement } });
      const score = await contender.search.open(1);
      this.spent += contender.search.spent;
      if (score.cost < Infinity) this.movements.set(follows, movement);
      if (process.env.DBG)
        console.log(
          model.guide?.text,
          JSON.stringify(way),
          movement.timeStep,
          ...[score.figure, score.cost, score.bound, this.rankOf(score), this.workOf(score)].map(
            (x) => x.toExponential(1),
          ),
          score.margin.toFixed(2),
          score.workPerTree.toFixed(0),
          this.task.interruption.seconds.toFixed(3),
        );
      return { contender, score };
    } catch (error) {
      // What is wrong with the problem itself, the run will meet again.
      if (error instanceof InputError || error instanceof RunError) return undefined;
      throw error;
    }
  }

  private wantedOf(score: Score): number {
    return wantedError(this.task.stop, magnitudeOf(score));
  }

  /** The squared error times the work, with a bound counted at the end of the run. */
  private costOf(score: Score): number {
    const { cost, bound, margin } = score;
    const isBiased = bound > TOLERATED_BOUND * this.wantedOf(score);
    const horizon = Math.min(demandsOf(score, this.task.stop).allowed, LONG_RUN);
    return (
      cost * (margin < HEAVY_MARGIN ? WHILE_HEAVY.cost : 1) +
      (isBiased ? bound * bound * horizon : 0)
    );
  }

  private workOf(score: Score): number {
    const wanted = this.wantedOf(score);
    if (!(wanted > 0)) return Infinity;
    const trees = score.margin < HEAVY_MARGIN ? WHILE_HEAVY.trees : FEWEST_TREES;
    return this.costOf(score) / (wanted * wanted) + trees * score.workPerTree;
  }

  /** Lower is better. Where a tolerance is soon met, the least run that can be trusted decides. */
  private rankOf(score: Score): number {
    const wanted = this.wantedOf(score);
    return wanted > 0 ? this.workOf(score) * wanted * wanted : this.costOf(score);
  }
}

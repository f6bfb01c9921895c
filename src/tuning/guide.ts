// Decides how fine a guide to fit. A fit that fails only costs time.
import { InputError } from "../errors.js";
import { Fitter, canFit, workOfOpening } from "../fit/fitter.js";
import type { Fit } from "../guide/guide.js";
import { type Posed, guidedBy, nameOfFit } from "../lower/pose.js";
import { hasObstacle } from "../problem/pde.js";
import { untunedSettings } from "../scheme/defaults.js";
import { FEWEST_TREES, HOPELESS_MARGIN, demandsOf } from "./budget.js";
import type { Task } from "./candidate.js";
import type { Contest } from "./contest.js";
import { workOf } from "./rank.js";
import { SAFE_MARGIN } from "./score.js";
import { neverSettles, strategiesToUseGuide } from "./strategies.js";

/** Until a guide has shown its worth, all fits together get this share of the run, and this much more. */
const SPECULATION = { share: 0.12, work: 6e6 };
/** After that, one more fit is expected to remove most of what is left of the run. */
const SHARE_OF_NEEDED = 0.7;
const SHARE_OF_ALLOWED = 0.3;
/** A run that is shorter than this could not pay for a guide's set-up. */
const SHORTEST_RUN = 1.5e7;
/** A guided pilot with its plan. */
const WORK_PER_TRIAL = 4e6;
/** Where nothing can be had without a guide, fits may take this much work however short the run is. */
const INDISPENSABLE = 3e8;
const MOST_WARM_UPS = 6;

export class GuideSearch {
  fitSeconds = 0;
  private fitter?: Fitter;
  private fineness = 0;
  private hasFit = false;

  constructor(
    private readonly task: Task,
    private readonly contest: Contest,
  ) {}

  /** Fits while that pays, and warms up the leader, until one is still the leader after its warm-up. */
  async run(): Promise<void> {
    const { contest } = this;
    await contest.open();
    // A fit to a non-local term is costly, and its bound may stall. It has to beat tuned trees.
    const { posed } = this.task;
    if (posed.nonLocals.some(Boolean) && !hasObstacle(posed)) await contest.warmUpLeader();
    if (contest.leader.warmUp?.isComplete) return;
    for (let left = MOST_WARM_UPS; left > 0 && !this.isOver(); left--) {
      await this.fitWhileItPays();
      if (contest.leader.isWarmedUp || this.isOver()) return;
      await contest.warmUpLeader();
      if (contest.leader.warmUp?.isComplete) return;
    }
  }

  /** Why the leader has no guide, as a clause. */
  get whyUnguided(): string {
    const { fitter, task } = this;
    if (!canFit(task.posed))
      return "none is fitted to third or fourth derivatives, or above dimension 10,000";
    if (this.hasFit) return "the fits that were made did no better than plain trees";
    if (fitter?.nextWork !== Infinity) return "a fit would have taken too much of the time allowed";
    return this.fineness > 0
      ? "the fits did not converge"
      : "no few features of x were found that determine u";
  }

  private readonly isOver = (): boolean => {
    const { interruption } = this.task;
    return interruption.reason !== undefined || interruption.isPastHalfway;
  };

  private async fitWhileItPays(): Promise<void> {
    const { contest, isOver } = this;
    const { posed, target } = this.task;
    if (strategiesToUseGuide(posed, this.task.asked).length === 0) return;
    if (!this.fitter && !this.canAfford(workOfOpening(posed) + WORK_PER_TRIAL)) return;
    this.fitter ??= await this.timed(() => Fitter.open(posed, { points: target.points, isOver }));
    const { fitter } = this;
    while (!isOver() && this.canAfford(fitter.nextWork + WORK_PER_TRIAL)) {
      const fit = await this.timed(() => fitter.next());
      const name = nameOfFit(++this.fineness);
      this.hasFit ||= fit !== undefined;
      if (fit && !isOver())
        await contest.enter(guidedBy(posed, name, fit), () => !isOver() && this.canTry());
    }
  }

  private canTry(): boolean {
    return (
      this.contest.leader.candidate.posed.guide !== undefined || this.canAfford(WORK_PER_TRIAL)
    );
  }

  private canAfford(work: number): boolean {
    const { contest } = this;
    const { candidate, score, isWarmedUp } = contest.leader;
    const spent = (this.fitter?.work ?? 0) + contest.spent;
    const { allowed } = demandsOf(score, this.task.stop);
    // Tuning will lower the plain cost, and if it is still high, a warm-up will tell.
    const isHopeful = !candidate.posed.guide && !isWarmedUp && score.margin > HOPELESS_MARGIN;
    const needed = isHopeful
      ? workOf({ ...score, cost: score.figure, margin: SAFE_MARGIN }, this.task.stop)
      : // No guide shortens the shortest run that can be trusted.
        contest.needed - (candidate.posed.guide ? FEWEST_TREES * score.workPerTree : 0);
    const expected = Math.min(needed, allowed);
    if (work === Infinity) return false;
    const { posed, search } = candidate;
    const hasNoAnswer = neverSettles(posed, search.settings);
    if ((hasNoAnswer || (score.bound > 0 && work < needed)) && spent + work <= INDISPENSABLE)
      return true;
    if (expected < SHORTEST_RUN) return false;
    return candidate.posed.guide
      ? work <= SHARE_OF_NEEDED * needed && spent + work <= SHARE_OF_ALLOWED * allowed
      : spent + work <= SPECULATION.share * expected + SPECULATION.work;
  }

  private async timed<Value>(work: () => Promise<Value>): Promise<Value> {
    const { interruption } = this.task;
    const before = interruption.seconds;
    return work().finally(() => (this.fitSeconds += interruption.seconds - before));
  }
}

/** The problem with the fit that an earlier run's settings name, or without one if the run ends first. */
export async function replayFit(
  { posed, asked, target, interruption }: Task,
  fineness = 0,
): Promise<Posed> {
  // What cannot go together is reported before any fit is made.
  untunedSettings(posed, asked, target);
  const { isOver } = interruption;
  const fitter =
    posed.maturity > 0 && canFit(posed)
      ? await Fitter.open(posed, { points: target.points, isOver })
      : undefined;
  let fit: Fit | undefined;
  for (let made = 0; made < fineness; made++) fit = await fitter?.next();
  if (fit || isOver()) return guidedBy(posed, nameOfFit(fineness), fit);
  throw new InputError(
    "guide",
    `is "${nameOfFit(fineness)}", but this problem has no such fit at these points. Use "auto".`,
  );
}

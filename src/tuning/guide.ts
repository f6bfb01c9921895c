// Decides how fine a guide to fit, and whether to use it. A fit that fails only costs time.
import { InputError, RunError } from "../errors.js";
import { Fitter, workOfOpening } from "../guide/fitter.js";
import { guidedBy, nameOfFit } from "../problem/guided.js";
import type { Fit, Model } from "../problem/model.js";
import { demandsOf } from "./budget.js";
import { type Contender, type Task, contenderOf } from "./contender.js";
import { type Score, TOO_LARGE } from "./pilot.js";

/** Until a guide has shown its worth, all fits together get this share of the run, and this much more. */
const SPECULATION = { share: 0.12, work: 6e6 };
/** After that, one more fit is expected to remove most of what is left of the run. */
const SHARE_OF_NEEDED = 0.5;
const SHARE_OF_ALLOWED = 0.5;
/** A run that is shorter than this could not pay for a guide's set-up. */
const SHORTEST_RUN = 1.5e7;
/** Both scores are of untuned settings, and plain trees are better understood. */
const LEAST_GAIN = 2;
/** A guided pilot with its plan. */
const WORK_PER_TRIAL = 3e6;

export class GuideSearch {
  fitSeconds = 0;
  private score = TOO_LARGE;

  constructor(
    private readonly task: Task,
    public best: Contender,
  ) {}

  async run(): Promise<void> {
    const { model, target, interruption } = this.task;
    const isOver = (): boolean => interruption.reason !== undefined || interruption.isPastHalfway;
    this.score = await this.best.search.open();
    if (!this.canAfford(0, workOfOpening(model))) return;
    const fitter = await this.timed(() => Fitter.open(model, target.points, isOver));
    for (let fineness = 1; !isOver(); fineness++) {
      const spent = fitter.work + (fineness - 1) * WORK_PER_TRIAL;
      if (!this.canAfford(spent, fitter.nextWork + WORK_PER_TRIAL)) return;
      const fit = await this.timed(() => fitter.next());
      if (fit) await this.try(fit, fineness);
    }
  }

  private canAfford(spent: number, work: number): boolean {
    const { needed, allowed } = demandsOf(this.score, this.task.stop);
    const expected = Math.min(needed, allowed);
    if (work === Infinity || expected < SHORTEST_RUN) return false;
    return this.best.model.guide
      ? work <= SHARE_OF_NEEDED * needed && spent + work <= SHARE_OF_ALLOWED * allowed
      : spent + work <= SPECULATION.share * expected + SPECULATION.work;
  }

  private async try(fit: Fit, fineness: number): Promise<void> {
    let contender: Contender;
    let score: Score;
    try {
      const model = guidedBy(this.task.model, nameOfFit(fineness), fit);
      contender = contenderOf({ ...this.task, model });
      score = await contender.search.open();
    } catch (error) {
      // What is wrong with the problem itself, the run will meet again.
      if (error instanceof InputError || error instanceof RunError) return;
      throw error;
    }
    const gain = this.best.model.guide ? 1 : LEAST_GAIN;
    if (gain * score.cost < this.score.cost) [this.best, this.score] = [contender, score];
  }

  private async timed<Value>(work: () => Promise<Value>): Promise<Value> {
    const { interruption } = this.task;
    const before = interruption.seconds;
    return work().finally(() => (this.fitSeconds += interruption.seconds - before));
  }
}

/** The model with the fit that an earlier run's settings name, or without one if the run ends first. */
export async function replayFit(
  { model, target, interruption }: Task,
  fineness = 0,
): Promise<Model> {
  const isOver = (): boolean => interruption.reason !== undefined;
  const fitter = model.maturity > 0 ? await Fitter.open(model, target.points, isOver) : undefined;
  let fit: Fit | undefined;
  for (let made = 0; made < fineness; made++) fit = await fitter?.next();
  if (fit || isOver()) return guidedBy(model, nameOfFit(fineness), fit);
  throw new InputError(
    "guide",
    `is "${nameOfFit(fineness)}", but this problem has no such fit at these points. Use "auto".`,
  );
}

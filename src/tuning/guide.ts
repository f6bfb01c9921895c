// Decides how fine a guide to fit. A fit that fails only costs time.
import { InputError } from "../errors.js";
import { Fitter, workOfOpening } from "../guide/fitter.js";
import { guidedBy, nameOfFit } from "../problem/guided.js";
import type { Fit, Model } from "../problem/model.js";
import { demandsOf } from "./budget.js";
import type { Task } from "./contender.js";
import type { Contest } from "./contest.js";

/** Until a guide has shown its worth, all fits together get this share of the run, and this much more. */
const SPECULATION = { share: 0.12, work: 6e6 };
/** After that, one more fit is expected to remove most of what is left of the run. */
const SHARE_OF_NEEDED = 0.5;
const SHARE_OF_ALLOWED = 0.4;
/** A run that is shorter than this could not pay for a guide's set-up. */
const SHORTEST_RUN = 1.5e7;
/** A guided pilot with its plan. */
const WORK_PER_TRIAL = 4e6;
/** Where nothing can be had without a guide, fits may take this much work however short the run is. */
const INDISPENSABLE = 3e8;

export class GuideSearch {
  fitSeconds = 0;

  constructor(
    private readonly task: Task,
    private readonly contest: Contest,
  ) {}

  async run(): Promise<void> {
    const { contest } = this;
    const { model, target, interruption } = this.task;
    const isOver = (): boolean => interruption.reason !== undefined || interruption.isPastHalfway;
    await contest.open();
    if (!this.canAfford(0, workOfOpening(model))) return;
    const fitter = await this.timed(() => Fitter.open(model, { points: target.points, isOver }));
    for (let fineness = 1; !isOver(); fineness++) {
      if (!this.canAfford(fitter.work + contest.spent, fitter.nextWork + WORK_PER_TRIAL)) return;
      const fit = await this.timed(() => fitter.next());
      if (fit && !isOver()) await contest.enter(guidedBy(model, nameOfFit(fineness), fit));
    }
  }

  private canAfford(spent: number, work: number): boolean {
    const { needed, score, best } = this.contest;
    const { allowed } = demandsOf(score, this.task.stop);
    const expected = Math.min(needed, allowed);
    if (work === Infinity) return false;
    if (score.bound > 0 && work < needed && spent + work <= INDISPENSABLE) return true;
    if (expected < SHORTEST_RUN) return false;
    return best.model.guide
      ? work <= SHARE_OF_NEEDED * needed && spent + work <= SHARE_OF_ALLOWED * allowed
      : spent + work <= SPECULATION.share * expected + SPECULATION.work;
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
  const fitter =
    model.maturity > 0 ? await Fitter.open(model, { points: target.points, isOver }) : undefined;
  let fit: Fit | undefined;
  for (let made = 0; made < fineness; made++) fit = await fitter?.next();
  if (fit || isOver()) return guidedBy(model, nameOfFit(fineness), fit);
  throw new InputError(
    "guide",
    `is "${nameOfFit(fineness)}", but this problem has no such fit at these points. Use "auto".`,
  );
}

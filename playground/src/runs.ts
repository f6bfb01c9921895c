// Decides what runs when. One card runs at a time, since two would share the cores.
import type { Result } from "branchpde";
import type { Card, Signals } from "./cards/card.js";
import { estimate, estimateCard, forgetResult, withGreeks } from "./cards/estimate.js";
import { drawHeat, forgetHeat, heatCard } from "./cards/heat.js";
import { forgetLine, lineCard, plotLine } from "./cards/line.js";
import { race, raceCard } from "./cards/race.js";
import { parameterOf, plotSweep, sweepCard } from "./cards/sweep.js";
import { drawFirstTree, treeCard } from "./cards/tree.js";
import type { Job } from "./form/check.js";

/** Solves wait for the hand to rest, so that the heat map has the cores while a slider moves. */
const REST_MILLISECONDS = 250;
/** A link may ask for hours of work. Only the Solve button grants that. */
const UNASKED_MILLISECONDS = 30_000;

const LIVE = [estimateCard, lineCard, sweepCard];
const ALL = [...LIVE, heatCard, treeCard, raceCard];

export class Runs {
  /** The cards that have yet to show the problem as it is. */
  private readonly due = new Set<Card>();
  /** Counts the changes of plan. A sequence of runs ends once it is not the newest. */
  private turn = 0;

  constructor(private readonly onResult: (result: Result) => void) {}

  /** Cancels the cards' runs. What they show stays until it is replaced. */
  outdate(cards = ALL): void {
    this.turn++;
    const interrupted = ALL.filter(({ isRunning }) => isRunning);
    for (const card of [...cards, ...interrupted]) {
      card.outdate();
      this.due.add(card);
    }
    if (this.due.has(estimateCard)) forgetResult();
  }

  clear(): void {
    this.outdate();
    for (const card of ALL) card.clear();
    forgetHeat();
    forgetLine();
  }

  /** Ends the run with its estimate so far, and starts no other. */
  stop(): void {
    this.turn++;
    for (const card of ALL) card.stop();
  }

  /** Brings the cards up to date. One that is `asked` for goes first, and at once. */
  async refresh(job: Job, asked?: Card): Promise<void> {
    if (asked) this.outdate([asked]);
    const turn = ++this.turn;
    const isWanted = (): boolean => turn === this.turn;
    parameterOf(job);
    const drawn = this.due.has(heatCard) ? drawHeat(job, "coarse") : undefined;
    if (asked) await this.run(asked, job);
    else await new Promise((resolve) => setTimeout(resolve, REST_MILLISECONDS));
    await drawn;
    if (!isWanted()) return;
    if (this.due.delete(heatCard)) void drawHeat(job, "fine");
    if (this.due.delete(treeCard)) drawFirstTree(job);
    for (const card of LIVE) {
      if (!isWanted() || !this.due.has(card)) continue;
      const limit = card === estimateCard && setTimeout(() => card.stop(), UNASKED_MILLISECONDS);
      await this.run(card, job);
      if (limit) clearTimeout(limit);
    }
  }

  private run(card: Card, job: Job): Promise<void> {
    this.due.delete(card);
    return card.run(async (signals: Signals) => {
      if (card === estimateCard) return this.onResult(await estimate(withGreeks(job), signals));
      if (card === lineCard) return plotLine(job, signals);
      return card === sweepCard ? plotSweep(job, signals) : race(job, signals);
    });
  }
}

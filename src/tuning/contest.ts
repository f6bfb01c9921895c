// Pits the plain estimator and each strategy with each guide against each other: by one pilot each, and
// the leader by a warm-up.
import { InputError, RunError } from "../errors.js";
import type { Posed } from "../lower/pose.js";
import { orderOf } from "../problem/pde.js";
import { traitsOf } from "../scheme/traits.js";
import { HEAVY_MARGIN, HOPELESS_MARGIN, demandsOf } from "./budget.js";
import { type Candidate, type Task, candidateOf } from "./candidate.js";
import { type MoveSettings, chooseMovement } from "./movement.js";
import { rankOf, workOf } from "./rank.js";
import { SAFE_MARGIN, type Score, TOO_LARGE } from "./score.js";
import { FROZEN, type StrategySettings, mayFreeze, strategiesToUseGuide } from "./strategies.js";
import { type WarmUp, warmUpOf } from "./warm-up.js";

interface Entry {
  candidate: Candidate;
  score: Score;
  strategy?: StrategySettings;
  isWarmedUp?: boolean;
  warmUp?: WarmUp;
}

/** Both scores are of untuned settings, and plain trees are better understood. */
const LEAST_GAIN = 2;
/** Another strategy is tried only if the run would take this much work without it. */
const WORTH_A_TRIAL = 3e7;
const WORTH_FREEZING = 2e8;
/** A strategy that loses by this factor is not tried with later guides. */
const OUTCLASSED = 30;
/** What it adds to the cost of Picard levels that they may never settle. */
const UNSETTLED = 1e4;
/** A warm-up takes this multiple of the work that was foreseen, within limits. Nobody hears of it meanwhile. */
const WARM_UP = { factor: 3, least: 5e7, most: 1.2e8 };

export class Contest {
  /** Counted work in guided pilots, and in warm-ups. */
  spent = 0;
  private readonly entries: Entry[];
  private strategies: StrategySettings[];
  /** They hardly depend on the guide, so each is chosen once. */
  private readonly movements = new Map<boolean, MoveSettings>();
  /** What warm-ups have shown that a strategy's pilots miss. */
  private readonly lessons = new Map<StrategySettings, { factor: number; margin: number }>();

  constructor(
    private readonly task: Task,
    first: Candidate,
  ) {
    this.entries = [{ candidate: first, score: TOO_LARGE }];
    this.strategies = strategiesToUseGuide(task.posed, task.asked);
  }

  get leader(): Entry {
    const rank = ({ candidate, score }: Entry): number =>
      rankOf(score, this.task.stop) * (candidate.posed.guide ? LEAST_GAIN : 1);
    return this.entries.reduce((best, entry) => (rank(entry) < rank(best) ? entry : best));
  }

  /** The work that the leader would take to meet the tolerance. It may be infinite. */
  get needed(): number {
    return workOf(this.leader.score, this.task.stop);
  }

  async open(): Promise<void> {
    const [entry] = this.entries;
    const { posed, search } = entry.candidate;
    const score = await search.open();
    // Pilots see only the first levels, and noise in D²u keeps the later ones from shrinking.
    const isDoubtful = traitsOf(search.settings).isSeries && orderOf(posed) > 1;
    const [figure, cost] = [UNSETTLED * score.figure, UNSETTLED * score.cost];
    entry.score = isDoubtful
      ? { ...score, figure, cost, margin: Math.min(score.margin, 1) }
      : score;
    if (this.needed < WORTH_FREEZING || !mayFreeze(posed, this.task.asked)) return;
    const rival = await this.trial(posed, FROZEN);
    if (rival && rival.score.margin >= SAFE_MARGIN) this.entries.push(rival);
  }

  /** `mayGoOn` is asked before each strategy but the first. */
  async enter(posed: Posed, mayGoOn = (): boolean => true): Promise<void> {
    const ranks = new Map<StrategySettings, number>();
    for (const strategy of this.strategies) {
      const isSettled = this.leader.score.margin >= SAFE_MARGIN && this.needed < WORTH_A_TRIAL;
      if (ranks.size > 0 && (isSettled || !mayGoOn())) break;
      const entry = await this.trial(posed, strategy);
      ranks.set(strategy, entry ? rankOf(entry.score, this.task.stop) : Infinity);
      if (entry) this.entries.push(entry);
    }
    const least = Math.min(...ranks.values());
    // As fits get finer, heavy tails may go, and a bound shrinks faster than noise does.
    const isOpen = this.leader.score.margin < HEAVY_MARGIN || this.leader.score.bound > 0;
    const isLeft = (strategy: StrategySettings): boolean =>
      isOpen || !!traitsOf(strategy).hasBound || !((ranks.get(strategy) ?? 0) > OUTCLASSED * least);
    const placeOf = (strategy: StrategySettings): number =>
      Math.min(ranks.get(strategy) ?? Infinity, Number.MAX_VALUE);
    this.strategies = this.strategies.filter(isLeft).toSorted((a, b) => placeOf(a) - placeOf(b));
    this.forgetLosers();
  }

  async warmUpLeader(): Promise<void> {
    const { task, leader, needed } = this;
    const { candidate, score, strategy } = leader;
    if (candidate.isOpen) await candidate.search.run();
    const { factor, least, most } = WARM_UP;
    const { allowed } = demandsOf(score, task.stop);
    const work = Math.min(Math.max(factor * needed, least), most, allowed);
    const warmUp = await warmUpOf(task, candidate, work);
    if (!warmUp && task.interruption.isPastHalfway) return;
    this.spent += warmUp?.schedule.work ?? 0;
    const findings = warmUp?.findings ?? { ...TOO_LARGE, cost: Number.MAX_VALUE };
    Object.assign(leader, { isWarmedUp: true, warmUp, score: { ...score, ...findings } });
    if (warmUp?.isComplete) this.entries.splice(0, Infinity, leader);
    if (!strategy || warmUp?.isComplete) return;

    const before = this.lessons.get(strategy)?.factor ?? 1;
    const lesson = {
      factor: Math.min(Math.max((before * findings.cost) / score.cost || 1, 1), UNSETTLED),
      margin: findings.margin < HEAVY_MARGIN ? 1 : Infinity,
    };
    this.lessons.set(strategy, lesson);
    for (const entry of this.entries)
      if (entry.strategy === strategy && !entry.isWarmedUp)
        entry.score = taught(entry.score, { ...lesson, factor: lesson.factor / before });
    this.strategies = strategiesToUseGuide(task.posed, task.asked);
  }

  /** A fit may be megabytes long, so each strategy keeps only its best entry. */
  private forgetLosers(): void {
    const ranked = this.entries.toSorted(
      (a, b) => rankOf(a.score, this.task.stop) - rankOf(b.score, this.task.stop) || 0,
    );
    const kept = this.entries.filter(
      (entry) => entry === ranked.find(({ strategy }) => strategy === entry.strategy),
    );
    this.entries.splice(0, Infinity, ...kept);
  }

  private async trial(posed: Posed, strategy: StrategySettings): Promise<Entry | undefined> {
    const asked = { ...this.task.asked, ...strategy };
    const follows = strategy.follow ?? false;
    try {
      const known = strategy.moves ? undefined : this.movements.get(follows);
      const { movement, isResolved } = known
        ? { movement: known, isResolved: true }
        : await chooseMovement({ ...this.task, posed, asked });
      if (!isResolved) return undefined;
      const candidate = candidateOf({ ...this.task, posed, asked: { ...asked, ...movement } });
      const score = await candidate.search.open(1);
      this.spent += candidate.search.spent;
      if (score.cost < Infinity && !strategy.moves) this.movements.set(follows, movement);
      const { isSeries } = traitsOf(candidate.search.settings);
      const expected = isSeries || strategy === FROZEN ? score : hopeful(score);
      return { candidate, strategy, score: taught(expected, this.lessons.get(strategy)) };
    } catch (error) {
      // What is wrong with the problem itself, the run will meet again.
      if (error instanceof InputError || error instanceof RunError) return undefined;
      throw error;
    }
  }
}

function taught(score: Score, { factor, margin } = { factor: 1, margin: Infinity }): Score {
  return { ...score, cost: factor * score.cost, margin: Math.min(score.margin, margin) };
}

/** A few hundred trees overstate most tails, and a warm-up will tell. */
function hopeful(score: Score): Score {
  return score.margin > HOPELESS_MARGIN
    ? { ...score, margin: Math.max(score.margin, HEAVY_MARGIN) }
    : score;
}

// Pits the plain estimator and each way of using each guide against each other: by one pilot each, and
// the leader by a rehearsal.
import { InputError, RunError } from "../errors.js";
import type { Posed } from "../lower/pose.js";
import { orderOf } from "../problem/pde.js";
import { traitsOf } from "../scheme/traits.js";
import { HEAVY_MARGIN, HOPELESS_MARGIN, demandsOf } from "./budget.js";
import { type Contender, type Task, contenderOf } from "./contender.js";
import { type Movement, chooseMovement } from "./movement.js";
import { rankOf, workOf } from "./rank.js";
import { type Rehearsal, rehearse } from "./rehearsal.js";
import { SAFE_MARGIN, type Score, TOO_LARGE } from "./score.js";
import { FROZEN, type Way, mayFreeze, waysToUseGuide } from "./ways.js";

interface Entry {
  contender: Contender;
  score: Score;
  way?: Way;
  isRehearsed?: boolean;
  rehearsal?: Rehearsal;
}

/** Both scores are of untuned settings, and plain trees are better understood. */
const LEAST_GAIN = 2;
/** Another way is tried only if the run would take this much work without it. */
const WORTH_A_TRIAL = 3e7;
const WORTH_FREEZING = 2e8;
/** A way that loses by this factor is not tried with later guides. */
const OUTCLASSED = 30;
/** What it adds to the cost of Picard levels that they may never settle. */
const UNSETTLED = 1e4;
/** A rehearsal takes this multiple of the work that was foreseen, within limits. Nobody hears of it meanwhile. */
const REHEARSAL = { factor: 3, least: 5e7, most: 1.2e8 };

export class Contest {
  /** Counted work in guided pilots, and in rehearsals. */
  spent = 0;
  private readonly entries: Entry[];
  private ways: Way[];
  /** They hardly depend on the guide, so each is chosen once. */
  private readonly movements = new Map<boolean, Movement>();
  /** What rehearsals have shown that a way's pilots miss. */
  private readonly lessons = new Map<Way, { factor: number; margin: number }>();

  constructor(
    private readonly task: Task,
    first: Contender,
  ) {
    this.entries = [{ contender: first, score: TOO_LARGE }];
    this.ways = waysToUseGuide(task.posed, task.asked);
  }

  get leader(): Entry {
    const rank = ({ contender, score }: Entry): number =>
      rankOf(score, this.task.stop) * (contender.posed.guide ? LEAST_GAIN : 1);
    return this.entries.reduce((best, entry) => (rank(entry) < rank(best) ? entry : best));
  }

  /** The work that the leader would take to meet the tolerance. It may be infinite. */
  get needed(): number {
    return workOf(this.leader.score, this.task.stop);
  }

  async open(): Promise<void> {
    const [entry] = this.entries;
    const { posed, search } = entry.contender;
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

  /** `mayGoOn` is asked before each way but the first. */
  async enter(posed: Posed, mayGoOn = (): boolean => true): Promise<void> {
    const ranks = new Map<Way, number>();
    for (const way of this.ways) {
      const isSettled = this.leader.score.margin >= SAFE_MARGIN && this.needed < WORTH_A_TRIAL;
      if (ranks.size > 0 && (isSettled || !mayGoOn())) break;
      const entry = await this.trial(posed, way);
      ranks.set(way, entry ? rankOf(entry.score, this.task.stop) : Infinity);
      if (entry) this.entries.push(entry);
    }
    const least = Math.min(...ranks.values());
    // As fits get finer, heavy tails may go, and a bound shrinks faster than noise does.
    const isOpen = this.leader.score.margin < HEAVY_MARGIN || this.leader.score.bound > 0;
    const isLeft = (way: Way): boolean =>
      isOpen || !!traitsOf(way).hasBound || !((ranks.get(way) ?? 0) > OUTCLASSED * least);
    const placeOf = (way: Way): number => Math.min(ranks.get(way) ?? Infinity, Number.MAX_VALUE);
    this.ways = this.ways.filter(isLeft).toSorted((a, b) => placeOf(a) - placeOf(b));
    this.forgetLosers();
  }

  async rehearseLeader(): Promise<void> {
    const { task, leader, needed } = this;
    const { contender, score, way } = leader;
    if (contender.isOpen) await contender.search.run();
    const { factor, least, most } = REHEARSAL;
    const work = Math.min(
      Math.max(factor * needed, least),
      most,
      demandsOf(score, task.stop).allowed,
    );
    const rehearsal = await rehearse(task, contender, work);
    if (!rehearsal && task.interruption.isPastHalfway) return;
    this.spent += rehearsal?.schedule.work ?? 0;
    const findings = rehearsal?.findings ?? { ...TOO_LARGE, cost: Number.MAX_VALUE };
    Object.assign(leader, { isRehearsed: true, rehearsal, score: { ...score, ...findings } });
    if (rehearsal?.isComplete) this.entries.splice(0, Infinity, leader);
    if (!way || rehearsal?.isComplete) return;

    const before = this.lessons.get(way)?.factor ?? 1;
    const lesson = {
      factor: Math.min(Math.max((before * findings.cost) / score.cost || 1, 1), UNSETTLED),
      margin: findings.margin < HEAVY_MARGIN ? 1 : Infinity,
    };
    this.lessons.set(way, lesson);
    for (const entry of this.entries)
      if (entry.way === way && !entry.isRehearsed)
        entry.score = taught(entry.score, { ...lesson, factor: lesson.factor / before });
    this.ways = waysToUseGuide(task.posed, task.asked);
  }

  /** A fit may be megabytes long, so each way keeps only its best entry. */
  private forgetLosers(): void {
    const ranked = this.entries.toSorted(
      (a, b) => rankOf(a.score, this.task.stop) - rankOf(b.score, this.task.stop) || 0,
    );
    const kept = this.entries.filter(
      (entry) => entry === ranked.find(({ way }) => way === entry.way),
    );
    this.entries.splice(0, Infinity, ...kept);
  }

  private async trial(posed: Posed, way: Way): Promise<Entry | undefined> {
    const asked = { ...this.task.asked, ...way };
    const follows = way.follow ?? false;
    try {
      const known = way.moves ? undefined : this.movements.get(follows);
      const { movement, isResolved } = known
        ? { movement: known, isResolved: true }
        : await chooseMovement({ ...this.task, posed, asked });
      if (!isResolved) return undefined;
      const contender = contenderOf({ ...this.task, posed, asked: { ...asked, ...movement } });
      const score = await contender.search.open(1);
      this.spent += contender.search.spent;
      if (score.cost < Infinity && !way.moves) this.movements.set(follows, movement);
      const { isSeries } = traitsOf(contender.search.settings);
      return {
        contender,
        way,
        score: taught(isSeries || way === FROZEN ? score : hopeful(score), this.lessons.get(way)),
      };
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

/** A few hundred trees overstate most tails, and a rehearsal will tell. */
function hopeful(score: Score): Score {
  return score.margin > HOPELESS_MARGIN
    ? { ...score, margin: Math.max(score.margin, HEAVY_MARGIN) }
    : score;
}

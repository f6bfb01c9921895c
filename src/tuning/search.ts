// A pattern search for the settings with the least variance × work. Each round has longer pilots
// than the last, and the search ends when it would no longer be a small part of the run.
//
// Under a heavy tail a pilot's variance means little, so the search then only looks for a way out.
import type { StopRules } from "../sampling/stop.js";
import type { Settings } from "../scheme/settings.js";
import { traitsOf } from "../scheme/traits.js";
import {
  FEWEST_TREES,
  HEAVY_MARGIN,
  HOPELESS_MARGIN,
  WORK_PER_SECOND,
  expectedWork,
} from "./budget.js";
import type { Pilots } from "./pilot.js";
import { SAFE_MARGIN, type Score, TOO_LARGE } from "./score.js";
import type { SettingsSpace } from "./space.js";

interface Trial {
  settings: Settings;
  score: Score;
}

const FIRST_WORK = 8e5;
const ROUND_GROWTH = 3;
/** Until pilots are this long, one that fails says that the trees are large, not that they are bad. */
const LARGE_TREE_WORK = 2e7;
const SHARE = 0.1;
/** A run with a heavy tail is worthless, so finding a way out of one may take more. */
const SHARE_WHILE_HEAVY = 0.3;
/** Longer pilots than these allow find little more. */
const MOST_WORK = 6e8;
const MOST_WORK_WHILE_HEAVY = 5e9;
const PILOTS_PER_SWEEP = 8;

/** The time-step levels of a run together take about this many times the effort of the first. */
const STEP_LEVELS = 6;

const EARLY_ALARM_MARGIN = 0.85;
/** Imprudent settings must show a tail this light, in a pilot with this many trees. */
const LIGHT_MARGIN = 1.8;
const CONVINCING_TREES = 5000;
/** A gain has to be this large, on top of its own standard error. */
const CLEAR_GAIN = 0.05;
/** Another scheme, which may be biased, has to be this much better. */
const RIVAL_HANDICAP = 3;

export class Search {
  private best: Trial;
  private work = FIRST_WORK;
  private round = 0;
  private stride = 1;
  private scores = new Map<string, Promise<Score>>();

  /** `rivals` are other schemes, each of which is tried in every round. */
  constructor(
    private readonly start: Settings,
    private readonly rivals: Settings[],
    private readonly space: SettingsSpace,
    private readonly pilots: Pilots,
    private readonly stop: StopRules,
  ) {
    this.best = { settings: start, score: TOO_LARGE };
  }

  get settings(): Settings {
    return this.best.settings;
  }

  /**
   * The score of the first settings, from the first pilot that is long enough to give one. It is to be
   * compared with other ways of moving, so its cost includes the time-step levels.
   */
  async open(firstRound = 0): Promise<Score> {
    while (this.round < firstRound) this.nextRound();
    this.best = await this.trial(this.start);
    while (this.best.score.isTooLarge && this.work < LARGE_TREE_WORK && this.canAfford(1)) {
      this.nextRound();
      this.best = await this.trial(this.start);
    }
    const { score } = this.best;
    if (score.cost === Infinity) return score;
    const effort =
      Math.sqrt(score.cost) +
      STEP_LEVELS * (await this.pilots.effortOfStepLevel(this.start, this.work));
    return { ...score, cost: effort * effort };
  }

  /** Counted work in all pilots so far. */
  get spent(): number {
    return this.pilots.spent;
  }

  async run(): Promise<void> {
    // Even a lone longer pilot is worth its price: it may show that the run needs a larger budget.
    for (const first = this.round; this.round === first || this.canAfford(1); this.nextRound()) {
      this.best = await this.trial(this.settings);
      const { score } = this.best;
      if (score.figure === 0) return;
      if (score.isTooLarge && this.work < LARGE_TREE_WORK) continue;
      if (this.canAfford(3)) await this.tryBestOf(this.space.shifted(this.settings, score.value));
      while (
        this.isHeavyTailed &&
        !this.best.score.isTooLarge &&
        this.canAfford(2) &&
        (await this.escalate())
      );
      while (!this.isHeavyTailed && this.canAfford(PILOTS_PER_SWEEP) && (await this.sweep()));
      if (this.round > 0 && this.canAfford(this.rivals.length)) await this.tryRivals();
    }
  }

  private get isHeavyTailed(): boolean {
    return this.best.score.margin < HEAVY_MARGIN;
  }

  private nextRound(): void {
    this.round++;
    this.work *= ROUND_GROWTH;
    this.stride = Math.max(0.8 * this.stride, 0.3);
    this.scores = new Map();
  }

  private canAfford(pilots: number): boolean {
    const { score } = this.best;
    const expected = expectedWork(score, this.stop);
    const isSettled = score.margin >= SAFE_MARGIN;
    const share = this.isHeavyTailed ? SHARE_WHILE_HEAVY : SHARE;
    const budget = Math.min(share * expected, isSettled ? MOST_WORK : MOST_WORK_WHILE_HEAVY);
    return this.pilots.spent + pilots * this.work <= budget;
  }

  private async trial(settings: Settings, isRetrial = false): Promise<Trial> {
    const key = JSON.stringify([settings, isRetrial]);
    const stream = 2 * this.round + Number(isRetrial);
    const pending = this.scores.get(key) ?? this.pilots.score(settings, this.work, stream);
    this.scores.set(key, pending);
    return { settings, score: await pending };
  }

  private async ranked(candidates: Settings[]): Promise<Trial[]> {
    const trials = await Promise.all(candidates.map((settings) => this.trial(settings)));
    return trials
      .filter(({ score }) => score.cost < Infinity)
      .toSorted((a, b) => this.costOf(a) - this.costOf(b));
  }

  /** How many times too long the time limit's worth of trees would be. */
  private shortageOf({ largestWork }: Score): number {
    return (
      (FEWEST_TREES * largestWork) / ((this.stop.timeLimit ?? Infinity) * WORK_PER_SECOND) || 0
    );
  }

  private costOf({ settings, score }: Trial): number {
    const shortage = this.shortageOf(score);
    const handicap = settings.scheme === this.start.scheme ? 1 : RIVAL_HANDICAP;
    return score.cost * handicap * Math.max(1, shortage * shortage);
  }

  /** Whether the candidate may look good only because its pilot has not met its tail yet. */
  private isGamble({ settings, score }: Trial, leader: Trial): boolean {
    if (!this.space.isPrudent(settings))
      return score.margin < LIGHT_MARGIN || score.trees < CONVINCING_TREES;
    const isLeap =
      score.largestWork < 0.85 * leader.score.largestWork ||
      settings.scheme !== leader.settings.scheme;
    return (
      score.margin < (isLeap ? SAFE_MARGIN : Math.min(SAFE_MARGIN, 0.97 * leader.score.margin))
    );
  }

  private async tryBestOf(candidates: Settings[]): Promise<void> {
    const leader = this.best;
    const isWorthPiloting = (settings: Settings): boolean =>
      this.space.isPrudent(settings) ||
      (leader.score.margin >= LIGHT_MARGIN && leader.score.trees >= CONVINCING_TREES / 2);
    const winner = (await this.ranked(candidates.filter(isWorthPiloting))).find((trial) => {
      const uncertainty = 1 + CLEAR_GAIN + trial.score.noise + leader.score.noise;
      return (
        this.costOf(trial) * uncertainty < this.costOf(leader) && !this.isGamble(trial, leader)
      );
    });
    if (!winner) return;
    // The best of several noisy scores is lucky, so it must win again on fresh random numbers.
    const [again, leaderAgain] = await Promise.all(
      [winner, leader].map(({ settings }) => this.trial(settings, true)),
    );
    if (this.costOf(again) < this.costOf(leaderAgain) && !this.isGamble(again, leaderAgain))
      this.best = winner;
  }

  /** Returns whether there was a step to take. */
  private async escalate(): Promise<boolean> {
    const again = await this.trial(this.settings, true);
    // A product of normals looks heavy-tailed until a pilot sees far enough into its tail.
    const alarm = again.score.trees < CONVINCING_TREES ? EARLY_ALARM_MARGIN : HEAVY_MARGIN;
    if (Math.sqrt(again.score.margin * this.best.score.margin) >= alarm) return false;
    const trials = await this.ranked(this.space.escalations(this.settings));
    const affordable = trials.filter(({ score }) => this.shortageOf(score) <= 1);
    // While every tail is hopeless, only the margins can be compared.
    const next =
      affordable.find(({ score }) => score.margin > HOPELESS_MARGIN) ??
      affordable.toSorted((a, b) => b.score.margin - a.score.margin).at(0);
    this.best = next ?? this.best;
    return next !== undefined;
  }

  /** Tries every move once. Returns whether that gained enough to go on with pilots this short. */
  private async sweep(): Promise<boolean> {
    const before = this.costOf(this.best);
    for (const moves of this.space.moves(this.settings)) {
      const from = this.settings;
      await this.tryBestOf(moves.map((move) => this.space.complete(from, move(from, this.stride))));
    }
    return this.costOf(this.best) < 0.5 * before;
  }

  private async tryRivals(): Promise<void> {
    const leader = this.settings;
    const { value } = this.best.score;
    const suited = (rival: Settings): Settings =>
      traitsOf(rival).isSeries ? (this.space.shifted(rival, value)[0] ?? rival) : rival;
    await this.tryBestOf(this.rivals.map(suited));
    const promoted = this.rivals.findIndex(({ scheme }) => scheme === this.settings.scheme);
    if (promoted >= 0) this.rivals[promoted] = leader;
  }
}

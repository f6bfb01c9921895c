// A short run of one candidate. Its samples are thrown away.
import { Count } from "../../assembly/protocol.js";
import type { Executor } from "../executors/executor.js";
import { addUp, largestOf, range } from "../expression/node.js";
import type { Posed } from "../lower/pose.js";
import { errorFor } from "../sampling/faults.js";
import { estimatorOf } from "../scheme/estimator.js";
import { offsetsOf } from "../scheme/offsets.js";
import { type Plan, Purpose } from "../scheme/plan.js";
import type { Settings } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import {
  type Summary,
  effortOf,
  emptySummary,
  mergeSummaries,
  varianceOf,
  workPerTree,
} from "../statistics/summary.js";
import { factorsOf } from "../statistics/units.js";
import { type Score, TOO_LARGE, scoreOf } from "./score.js";

const OVERFLOWED: Score = { ...TOO_LARGE, isTooLarge: false };

/** Far from the streams of the run itself. */
const FIRST_STREAM = 2 ** 40;
const FIRST_TREES = 24;
const FEWEST_TREES = 60;
/** How a pilot's work is split among one, two or three levels. Deeper ones are extrapolated. */
const SHARES = [[1], [0.15, 0.85], [0.15, 0.25, 0.6]];
/** What making a plan and passing blocks around cost, in units of counted work. */
const OVERHEAD = 3e5;

export class Pilots {
  /** All the counted work so far. */
  spent = 0;
  private latest?: { settings: Settings; plan: Plan };
  private readonly offsets: Float64Array;

  constructor(
    private readonly posed: Posed,
    private readonly target: Target,
    private readonly executor: Executor,
    private readonly seed: number,
  ) {
    this.offsets = offsetsOf(posed, target).values;
  }

  /** Candidates of one `stream` share their random numbers, which makes comparing them sharper. */
  async score(settings: Settings, work: number, stream: number): Promise<Score> {
    const plan = this.planOf(settings);
    const shares = SHARES[Math.min(plan.levels.length, SHARES.length) - 1];
    const all = await Promise.all(
      shares.map((share, level) =>
        this.sample(plan, { level, stepLevel: 0, work: share * work }, stream),
      ),
    );
    this.spent += OVERHEAD;
    if (all.every((summary) => typeof summary !== "string")) {
      const own = range(plan.points).map((point) => scoreOf(plan, all, point, this.offsets[point]));
      const solutions = own.map(({ solution }) => solution);
      const factors = factorsOf(solutions, plan.unknowns);
      const scores = own.map((score, point) => inLargerUnits(score, factors[point]));
      return {
        ...scores.reduce((hardest, score) => (score.figure > hardest.figure ? score : hardest)),
        ...(plan.unknowns > 1 && {
          value: own[0].value,
          margin: Math.min(...own.map(({ margin }) => margin)),
        }),
        bound: Math.max(...scores.map(({ bound }) => bound)),
      };
    }
    return all.includes("overflowed") ? OVERFLOWED : TOO_LARGE;
  }

  /** The root of variance × work for the change from a shorter step, or 0 if that cannot be had. */
  async effortOfStepLevel(settings: Settings, work: number): Promise<number> {
    if (settings.timeStep === undefined) return 0;
    const plan = this.planOf(settings);
    const stepLevels = await Promise.all(
      range(Math.min(plan.levels.length, 2)).map((level) =>
        this.sample(plan, { level, stepLevel: 1, work: work / 3 }, 0),
      ),
    );
    const hardest = (summary: Summary): number =>
      largestOf(range(plan.points), (at) => effortOf(summary, at));
    return addUp(stepLevels, (stepLevel) =>
      typeof stepLevel === "string" ? 0 : hardest(stepLevel),
    );
  }

  private planOf(settings: Settings): Plan {
    if (this.latest?.settings !== settings)
      this.latest = { settings, plan: estimatorOf(this.posed, settings, this.target).plan };
    return this.latest.plan;
  }

  private async sample(
    plan: Plan,
    { level, stepLevel, work }: { level: number; stepLevel: number; work: number },
    stream: number,
  ): Promise<Summary | "too large" | "overflowed"> {
    let summary = emptySummary(plan);
    // Paths that do not branch all cost the same, and no setting would make them cheaper.
    const isFixedCost = plan.branches.length === 0;
    for (let trees = FIRST_TREES, step = 0; trees > 0; step++) {
      const workLimit = isFixedCost ? Infinity : 2.5 * work - summary.counts[Count.Work];
      const index = 1000 * stepLevel + 100 * level + step;
      const key = { seed: this.seed, stream: FIRST_STREAM + stream, index };
      const block = { ...key, level, stepLevel, trees, workLimit };
      const outcome = await this.executor.run(plan, block);
      if ("fault" in outcome) {
        this.spent += Math.min(workLimit, 2.5 * work);
        // Other settings cannot mend g or a coefficient, and a NaN that was seen must be reported.
        const { fault } = outcome;
        const isFinal =
          fault.kind === "not-finite" && fault.purpose !== Purpose.Movement && !plan.isSeries;
        const error =
          isFinal && fault.x?.every(Number.isFinite) !== false
            ? errorFor(this.posed, fault)
            : undefined;
        if (error) throw error;
        return fault.kind === "not-finite" ? "overflowed" : "too large";
      }
      summary = mergeSummaries(summary, outcome.summary);
      this.spent += outcome.summary.counts[Count.Work];
      const affordable = Math.floor((work - summary.counts[Count.Work]) / workPerTree(summary));
      trees = affordable > summary.trees / 2 ? Math.min(affordable, 40 * summary.trees) : 0;
      if (isFixedCost) trees = Math.max(trees, FEWEST_TREES - summary.trees);
    }
    if (summary.trees < FEWEST_TREES) return "too large";
    return range(plan.points).every((point) => varianceOf(summary, point) < 1e120)
      ? summary
      : "overflowed";
  }
}

function inLargerUnits(score: Score, factor: number): Score {
  const [figure, cost] = [score.figure, score.cost].map((square) => square * factor * factor);
  return { ...score, figure, cost, solution: score.solution * factor, guess: score.guess * factor };
}

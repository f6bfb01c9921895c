// Decides whether a run's error bar can be trusted, and says why not.
// The thresholds come from `npm run calibrate`; docs/accuracy.md has the table.
import type { Model } from "../problem/model.js";
import { canHidePayoff } from "../problem/structure.js";
import { branchesByChance } from "../scheme/plan.js";
import { type Settings, isPaperScheme } from "../scheme/settings.js";
import {
  type Diagnostics,
  type TailFit,
  diagnose,
  nearestWatched,
} from "../statistics/diagnostics.js";
import { levelRemainder, stepRemainder } from "../statistics/strata.js";
import { chanceBranchings, watchedColumns } from "../statistics/summary.js";
import { FEWEST_TREES } from "./allocation.js";
import type { Warning } from "./warning.js";
import type { Schedule } from "./schedule.js";

const FEWEST_SAMPLES = 1000;
const FEWEST_BRANCHINGS = 30;
/** One outlier in a balanced tail only widens the error bar. In a one-sided tail, more are due. */
const MOST_VARIANCE_ERROR = { balanced: 0.95, oneSided: 0.5 };
/** A spread this small beside the value is rounding, not sampling. */
const ROUNDING = 1e-13;
/** Fourth powers of the samples underflow below this. */
const SMALLEST = 1e-70;

export class Judge {
  private readonly canHidePayoff: boolean;

  constructor(
    model: Model,
    private readonly settings: Settings,
    private readonly schedule: Schedule,
  ) {
    this.canHidePayoff = canHidePayoff(model);
  }

  diagnostics(column: number): Diagnostics {
    const { tailIndex, tailImbalance, largestShare, varianceError } = this.diagnose(column);
    return { tailIndex, tailImbalance, largestShare, varianceError };
  }

  /** Every reason to distrust the estimates at one point. */
  objections(point: number): Warning[] {
    const shortage = this.shortage();
    if (shortage) return [shortage];
    const { value, stdError } = this.schedule.estimate(point);
    if (value !== 0 && Math.abs(value) + stdError < SMALLEST) {
      return [
        {
          code: "overflow",
          message: "u is too small for its error bar to be computed. Rescale g and f.",
        },
      ];
    }
    const spread = this.isRounding(point, point) ? this.zeroVariance() : this.tails(point, "");
    return [...(spread.length > 0 ? spread : this.derivativeTails(point)), ...this.series(point)];
  }

  private derivativeTails(point: number): Warning[] {
    const { plan } = this.schedule;
    return watchedColumns(plan)
      .filter((column) => column >= plan.points && !this.isRounding(column, point))
      .flatMap((column) => this.tails(column, " of a derivative"))
      .slice(0, 1);
  }

  private diagnose(column: number): Diagnostics & TailFit {
    const { counted, plan } = this.schedule;
    return diagnose(
      counted.map(({ summary }) => summary),
      plan,
      column,
    );
  }

  private shortage(): Warning | undefined {
    const { trees, counted, plan, strata } = this.schedule;
    if (trees === 0) {
      const message =
        "No tree had finished, so there is no estimate. Allow more time, or lower the rate or the nesting, which make trees large.";
      return { code: "no-samples", message };
    }
    const isPlain = plan.maturity === 0;
    if (
      trees < (isPlain ? 2 : FEWEST_SAMPLES) ||
      strata.some(({ summary }) => summary.trees < (isPlain ? 2 : FEWEST_TREES))
    ) {
      return {
        code: "few-samples",
        message: `${trees} trees are too few to judge the error bar by. Allow more samples or more time.`,
      };
    }
    const branchings = counted.reduce(
      (sum, { level, summary }) => sum + chanceBranchings(level, summary),
      0,
    );
    if (isPlain || !branchesByChance(plan) || branchings >= FEWEST_BRANCHINGS) return undefined;
    return {
      code: "few-samples",
      message: `Only ${branchings} particles have branched, so f has hardly been sampled. Allow more samples, or raise the rate.`,
    };
  }

  private isRounding(column: number, point: number): boolean {
    const { trees } = this.schedule;
    const { value, stdError } = this.schedule.estimate(column);
    const scale = Math.abs(value) + Math.abs(this.schedule.estimate(point).value);
    return stdError * Math.sqrt(trees) <= ROUNDING * scale;
  }

  private zeroVariance(): Warning[] {
    if (!this.canHidePayoff) return [];
    const message =
      "Every tree gave the same value, so the error bar says nothing: a payoff that no path has reached " +
      "would be missing from it. Allow more samples, or check that g and f vary within reach of the point.";
    return [{ code: "zero-variance", message }];
  }

  private tails(column: number, subject: string): Warning[] {
    const { tailIndex, tailImbalance, margin, varianceError } = this.diagnose(column);
    const remedy = isPaperScheme(this.settings.scheme)
      ? 'Use the scheme "auto", or raise the nesting or shorten the maturity.'
      : "Allow more samples. If it stays, shorten the maturity: the solution may blow up, or lie beyond this method.";
    if (margin < 1) {
      const finding = `The samples${subject} have a heavy${tailImbalance > 0.5 ? ", one-sided" : ""} tail (index ${tailIndex.toFixed(2)})`;
      return [
        {
          code: "heavy-tail",
          message: `${finding}, so the true error may be far larger than shown. ${remedy}`,
        },
      ];
    }
    const { balanced, oneSided } = MOST_VARIANCE_ERROR;
    const most = balanced + (oneSided - balanced) * tailImbalance * tailImbalance;
    // A borrowed tail speaks only for a column that is like its lender.
    const lender = nearestWatched(this.schedule.plan, column);
    const isUnlike =
      lender !== column && varianceError > Math.max(0.18, 2 * this.diagnose(lender).varianceError);
    if (varianceError <= most && !isUnlike) return [];
    const finding = `A few samples${subject} carry most of the variance`;
    return [
      {
        code: "few-large-values",
        message: `${finding}, so the error bar has not settled. ${remedy}`,
      },
    ];
  }

  private series(point: number): Warning[] {
    const { strata, ladder } = this.schedule;
    const warnings: Warning[] = [];
    if (!levelRemainder(strata, ladder, point).settles) {
      const message =
        "The Picard levels are not shrinking, so the bias is unknown. Allow more time for deeper levels, " +
        "or shorten the maturity: the solution may blow up, or f may depend on D2u too strongly.";
      warnings.push({ code: "levels-not-settling", message });
    }
    if (!stepRemainder(strata, ladder, point).settles) {
      const message =
        "Halving the Euler step changes the result too much to estimate its bias. Give a smaller timeStep.";
      warnings.push({ code: "steps-not-settling", message });
    }
    return warnings;
  }
}

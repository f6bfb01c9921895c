// Decides whether a run's error bar can be trusted, and says why not.
// The thresholds come from `npm run calibrate`; docs/accuracy.md has the table.
import { range } from "../expression/node.js";
import { type Model, orderOf } from "../problem/model.js";
import { canBlowUp } from "../problem/structure.js";
import { hasChildren } from "../scheme/plan.js";
import { type Settings, isPaperScheme } from "../scheme/settings.js";
import {
  type Diagnostics,
  type TailFit,
  diagnose,
  nearestWatched,
} from "../statistics/diagnostics.js";
import { levelRemainder, stepRemainder } from "../statistics/remainder.js";
import { type Stratum, doubtOf, roundingOfGuide } from "../statistics/strata.js";
import { type Summary, meanOf, varianceOf, watchedColumns } from "../statistics/summary.js";
import { carrierSize } from "../statistics/unseen.js";
import type { Survey } from "../survey/survey.js";
import type { Schedule } from "./schedule.js";
import { TAME_LAG, shortageAt } from "./shortage.js";
import type { Warning } from "./warning.js";

/** One outlier in a balanced tail only widens the error bar. In a one-sided tail, more are due. */
const MOST_VARIANCE_ERROR = { balanced: 0.95, oneSided: 0.5 };
/** An error bar above a fifth of the value is that of under 25 equal events. */
const RARE = 5;
/** Sizes within this factor of each other come from one kind of event. */
const ALIKE = 4;
/** A rough residual has an index near 1 however well it is fitted. */
const LEAST_ROUGH_INDEX = 0.85;
/** A spread this small beside the value is rounding, not sampling. */
const ROUNDING = 1e-13;
/** Fourth powers of the samples underflow below this. */
const SMALLEST = 1e-70;

const NO_NOISE: Warning = {
  code: "no-noise",
  message:
    "The paths have no noise in a direction in which f takes derivatives, so they cannot see a kink or a jump away from the point. " +
    'Use the scheme "auto", or move some of the diffusion from f into the volatility.',
};

export class Judge {
  readonly canBlowUp: boolean;

  constructor(
    private readonly model: Model,
    readonly settings: Settings,
    readonly schedule: Schedule,
    readonly survey: Survey,
  ) {
    this.canBlowUp = canBlowUp(model);
  }

  diagnostics(column: number): Diagnostics {
    const { tailIndex, tailImbalance, largestShare, varianceError } = this.diagnose(column);
    return { tailIndex, tailImbalance, largestShare, varianceError };
  }

  /** Every reason to distrust the estimates at the position of this point, for any unknown. */
  objections(point: number): Warning[] {
    const { points, unknowns } = this.schedule.plan;
    const positions = points / unknowns;
    const all = range(unknowns).flatMap((unknown) =>
      this.objectionsAt(unknown * positions + (point % positions)),
    );
    return all.filter(
      ({ code }, k) => unknowns === 1 || all.findIndex((other) => other.code === code) === k,
    );
  }

  private objectionsAt(point: number): Warning[] {
    if (this.survey.known.has(point) && this.schedule.plan.rows === 1) return [];
    const { illPosedAt, isBlind } = this.survey.at(point);
    return [
      ...(illPosedAt ? [notParabolic(illPosedAt)] : []),
      ...(isBlind ? [NO_NOISE] : []),
      ...this.objectionsToSamples(point),
      ...this.outsideDomain(point),
    ];
  }

  /** Trees see a continuation of f, which stands for f only while u itself stays in range. */
  private outsideDomain(point: number): Warning[] {
    const { value, stdError, bias } = this.schedule.estimate(point);
    const errors = [0, -1, 1].map((side) => side * (4 * stdError + bias));
    const part = this.survey.undefinedFor(
      point,
      errors.map((error) => value + error),
    );
    if (part === undefined) return [];
    const message = `u leaves the range in which ${part} is defined, so the equation has no solution that far. Shorten the maturity, or say what f is there.`;
    return [{ code: "outside-domain", message }];
  }

  /** Whether the value rests on a handful of rare draws. Its error bar then holds, but is wide. */
  isRare(point: number): boolean {
    const { value, stdError } = this.schedule.estimate(point);
    return (
      RARE * stdError > Math.abs(value) &&
      !this.isRounding(point, point) &&
      this.excused(point).length > 0
    );
  }

  private objectionsToSamples(point: number): Warning[] {
    const shortage = shortageAt(this, point);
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
    const spread = this.isRounding(point, point) ? this.zeroVariance(point) : this.tails(point, "");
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
      this.excused(column),
    );
  }

  /**
   * Strata whose large values are of a size that was foreseen, and that their error bar allows for.
   * Weights that multiply down a tree have no such size.
   */
  private excused(column: number): Summary[] {
    const { plan, hardestPoint } = this.schedule;
    const hasTameTrees =
      (!this.canBlowUp &&
        (plan.isSeries || orderOf(this.model) === 0) &&
        this.survey.lag < TAME_LAG) ||
      (this.model.guide !== undefined && !hasChildren(plan));
    const unknownOf = (point: number): number => Math.floor((point * plan.unknowns) / plan.points);
    const isBeside =
      column < plan.points &&
      column !== hardestPoint &&
      unknownOf(column) === unknownOf(hardestPoint);
    const isTame = ({ level, summary }: Stratum): boolean =>
      hasTameTrees ||
      (level === 0 && plan.levels.length > 1) ||
      // What is rare at this point is common at the hardest, where it is judged.
      (isBeside &&
        carrierSize(summary, column) <= ALIKE * carrierSize(summary, hardestPoint) &&
        this.diagnose(hardestPoint).margin >= 1);
    return this.doubted(column)
      .filter(isTame)
      .map(({ summary }) => summary);
  }

  /** Strata that have met few values of the size that they may give. */
  private doubted(column: number): Stratum[] {
    const { counted, strata, ladder, plan } = this.schedule;
    if (!this.survey.at(column % plan.points).isLight) return [];
    return counted.filter((stratum) => doubtOf(stratum, strata, ladder, column) > 0);
  }

  private isRounding(column: number, point: number): boolean {
    const { counted } = this.schedule;
    const sizeOf = (at: number): number =>
      counted.reduce((sum, { summary }) => sum + Math.abs(meanOf(summary, at)), 0);
    const variance = counted.reduce((sum, { summary }) => sum + varianceOf(summary, column), 0);
    const ofGuide = roundingOfGuide(this.survey, column);
    return Math.sqrt(variance) <= ROUNDING * (sizeOf(column) + sizeOf(point)) + ofGuide;
  }

  /** Equal trees are no fault if their mirrors cancel, or if other points have shown what they may miss. */
  private zeroVariance(point: number): Warning[] {
    const { hardestPoint } = this.schedule;
    const isHeard = this.survey.at(point).varies || !this.isRounding(hardestPoint, hardestPoint);
    if (!this.survey.canHide || isHeard) return [];
    const message =
      "Every tree gave the same value, so the error bar says nothing: a payoff that no path has reached " +
      "would be missing from it. Allow more samples, or check that g and f vary within reach of the point.";
    return [{ code: "zero-variance", message }];
  }

  private tails(column: number, subject: string): Warning[] {
    const { tailIndex, tailImbalance, margin, varianceError } = this.diagnose(column);
    // Its spikes take either sign, and the error bar allows for larger ones.
    if (this.survey.isRough && tailIndex >= LEAST_ROUGH_INDEX) return [];
    const remedy = this.remedyForTails(column);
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

  private remedyForTails(column: number): string {
    const { plan } = this.schedule;
    if (!hasChildren(plan)) {
      if (column >= plan.points)
        return "It rests on the few paths that end near a jump or a kink. Allow more samples.";
      return "g or f takes very large values at rare places. Allow more samples, and if it stays, look for a pole or for growth as fast as exp(x^2).";
    }
    const isRareEverywhere = this.doubted(column).length === this.schedule.counted.length;
    if (isRareEverywhere)
      return "Few paths reach the places that decide the value. Allow more samples.";
    if (isPaperScheme(this.settings.scheme))
      return 'Use the scheme "auto", or raise the nesting or shorten the maturity.';
    const cause = this.canBlowUp
      ? "the solution may blow up, or lie beyond this method"
      : "f is too strong over this maturity for this method";
    return `Allow more samples. If it stays, ${cause}.${this.adviceOnGuide}`;
  }

  private get adviceOnGuide(): string {
    return this.model.guide
      ? " A guide that is closer to u would help."
      : " A guide may help: give any smooth approximation of u as that option.";
  }

  private series(point: number): Warning[] {
    const { strata, ladder, canRefine, hardestPoint } = this.schedule;
    // A run is steered by one point. Elsewhere, terms that are smaller than its own settle with them.
    const settles = (remainderOf: typeof levelRemainder): boolean => {
      const [own, leading] = [point, hardestPoint].map((at) => remainderOf(strata, ladder, at));
      return own.settles || (leading.settles && own.magnitude < leading.magnitude);
    };
    const warnings: Warning[] = [];
    if (!settles(levelRemainder)) {
      const cause = this.canBlowUp
        ? "the solution may blow up"
        : `f depends on ${orderOf(this.model) > 1 ? "D2u" : "u"} too strongly over this maturity`;
      const message = `The Picard levels are not shrinking, so the bias is unknown. Allow more time for deeper levels. If it stays, ${cause}.${this.adviceOnGuide}`;
      warnings.push({ code: "levels-not-settling", message });
    }
    if (!settles(stepRemainder)) {
      const remedy =
        ladder.rungs === "measured"
          ? "Give a smaller timeStep, or none."
          : canRefine
            ? "Allow more time for shorter steps."
            : "The drift may be too stiff for the limit on steps.";
      const message = `The time steps are too long for their error to follow its rate, so the bias is unknown. ${remedy}`;
      warnings.push({ code: "steps-not-settling", message });
    }
    return warnings;
  }
}

function notParabolic(place: string): Warning {
  return {
    code: "not-parabolic",
    message:
      `At ${place}, which paths reach, the D2u or D4u terms of f outweigh the diffusion with the wrong sign. ` +
      "The equation is not parabolic there and may have no stable solution. Check their sign, or raise the volatility.",
  };
}

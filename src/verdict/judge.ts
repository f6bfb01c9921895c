// Decides whether a run's error bar can be trusted. src/thresholds.ts has the numbers that it goes by.
import { addUp, range } from "../expression/node.js";
import { orderOf } from "../problem/pde.js";
import { canBlowUp } from "../problem/structure.js";
import type { Schedule } from "../sampling/schedule.js";
import type { Estimator } from "../scheme/estimator.js";
import { hasChildren } from "../scheme/plan.js";
import { traitsOf } from "../scheme/traits.js";
import {
  type Diagnostics,
  type TailFit,
  diagnose,
  nearestWatched,
} from "../statistics/diagnostics.js";
import { levelRemainder, stepRemainder } from "../statistics/remainder.js";
import { type Summary, meanOf, varianceOf, watchedColumns } from "../statistics/summary.js";
import { type Term, priorVarianceOf, roundingOfGuide } from "../statistics/terms.js";
import { carrierSize } from "../statistics/unseen.js";
import type { Survey } from "../survey/survey.js";
import { THRESHOLDS } from "../thresholds.js";
import type { Objection } from "./objection.js";
import { fewTrees, shallowTrees, steepDiscount } from "./shortage.js";

export class Judge {
  private readonly canBlowUp: boolean;

  constructor(
    readonly estimator: Estimator,
    private readonly schedule: Schedule,
    private readonly survey: Survey,
  ) {
    this.canBlowUp = canBlowUp(estimator.lowered.posed);
  }

  diagnostics(column: number): Diagnostics {
    const { tailIndex, tailImbalance, largestShare, varianceError } = this.diagnose(column);
    return { tailIndex, tailImbalance, largestShare, varianceError };
  }

  /** Every reason to distrust the estimates at the position of this point, for any unknown. */
  objections(point: number): Objection[] {
    const { points, unknowns } = this.schedule.plan;
    const positions = points / unknowns;
    const all = range(unknowns).flatMap((unknown) =>
      this.objectionsAt(unknown * positions + (point % positions)),
    );
    return all.filter(
      ({ code }, k) => unknowns === 1 || all.findIndex((other) => other.code === code) === k,
    );
  }

  private objectionsAt(point: number): Objection[] {
    if (this.survey.known.has(point) && this.schedule.plan.rows === 1) return [];
    const found = [
      ...this.survey.breaches,
      ...this.survey.at(point).breaches,
      ...this.farData(point),
      ...this.objectionsToSamples(point),
      ...this.outsideDomain(point),
    ];
    return found.length === 0 && this.saysNothing(point) ? [{ code: "uninformative" }] : found;
  }

  /** Whether the interval leaves the size of u open, and the data alone would have said as much. */
  private saysNothing(point: number): boolean {
    const { value, stdError, bias } = this.schedule.estimate(point);
    const halfWidth = 2 * stdError + bias;
    if (2 * halfWidth <= Math.abs(value)) return false;
    const { width, deviation } = this.survey.dataRangeAt(point);
    return (
      (halfWidth > width && !this.isRounding(point, point)) ||
      (deviation > 0 && bias > deviation / 2)
    );
  }

  /** Data that no path is expected to have reached, and that could move u by more than its error. */
  private farData(point: number): Objection[] {
    const { stdError, bias } = this.schedule.estimate(point);
    const missed = this.survey
      .at(point)
      .farData.find(
        ({ chance, stake }) => chance * this.schedule.trees < 1 && stake > stdError + bias,
      );
    return missed ? [{ code: "far-data", place: missed.place }] : [];
  }

  /** Trees see a continuation of f, which stands for f only while u itself stays in range. */
  private outsideDomain(point: number): Objection[] {
    const { value, stdError, bias } = this.schedule.estimate(point);
    const values = [0, -1, 1].map((side) => value + side * (4 * stdError + bias));
    const part = this.survey.undefinedFor(point, values);
    return part === undefined ? [] : [{ code: "outside-domain", part }];
  }

  /** Whether the value rests on a handful of rare draws. Its error bar then holds, but is wide. */
  isRare(point: number): boolean {
    const { value, stdError } = this.schedule.estimate(point);
    const isWide = THRESHOLDS.rareError * stdError > Math.abs(value);
    return isWide && !this.isRounding(point, point) && this.excused(point).length > 0;
  }

  private objectionsToSamples(point: number): Objection[] {
    const { schedule, survey } = this;
    const { rate, shift } = this.estimator.settings;
    const shortage =
      fewTrees(schedule) ??
      shallowTrees(schedule, survey.lag) ??
      steepDiscount(schedule, {
        rate: traitsOf(this.estimator.settings).isSeries ? 0 : rate,
        discount: shift + survey.at(point).discountRate,
        hasProducts: this.canBlowUp,
      });
    if (shortage) return [shortage];
    const { value, stdError } = schedule.estimate(point);
    if (value !== 0 && Math.abs(value) + stdError < THRESHOLDS.magnitude.least)
      return [{ code: "overflow", side: "small" }];
    const spread = this.isRounding(point, point) ? this.zeroVariance(point) : this.tails(point);
    return [...(spread.length > 0 ? spread : this.derivativeTails(point)), ...this.series(point)];
  }

  private derivativeTails(point: number): Objection[] {
    const { plan } = this.schedule;
    return watchedColumns(plan)
      .filter((column) => column >= plan.points && !this.isRounding(column, point))
      .flatMap((column) => this.tails(column))
      .slice(0, 1);
  }

  private diagnose(column: number): Diagnostics & TailFit {
    const { counted, plan } = this.schedule;
    const summaries = counted.map(({ summary }) => summary);
    return diagnose(summaries, plan, column, this.excused(column));
  }

  /**
   * Terms whose large values are of a size that was foreseen, and that their error bar allows for.
   * Weights that multiply down a tree have no such size.
   */
  private excused(column: number): Summary[] {
    const { plan, hardestPoint } = this.schedule;
    const { posed } = this.estimator.lowered;
    const hasTameTrees =
      (!this.canBlowUp &&
        (plan.isSeries || orderOf(posed) === 0) &&
        this.survey.lag < THRESHOLDS.tameLag) ||
      (posed.guide !== undefined && !hasChildren(plan));
    const unknownOf = (point: number): number => Math.floor((point * plan.unknowns) / plan.points);
    const isBeside =
      column < plan.points &&
      column !== hardestPoint &&
      unknownOf(column) === unknownOf(hardestPoint);
    const isTame = ({ level, summary }: Term): boolean =>
      hasTameTrees ||
      (level === 0 && plan.levels.length > 1) ||
      // What is rare at this point is common at the hardest, where it is judged.
      (isBeside &&
        carrierSize(summary, column) <=
          THRESHOLDS.alikeSizes * carrierSize(summary, hardestPoint) &&
        this.diagnose(hardestPoint).margin >= 1);
    return this.underSampled(column)
      .filter(isTame)
      .map(({ summary }) => summary);
  }

  /** Terms that have met few values of the size that they may give. */
  private underSampled(column: number): Term[] {
    const { counted, terms, multilevel, plan } = this.schedule;
    if (!this.survey.at(column % plan.points).isLight) return [];
    return counted.filter((term) => priorVarianceOf(term, terms, multilevel, column) > 0);
  }

  private isRounding(column: number, point: number): boolean {
    const { counted } = this.schedule;
    const sizeOf = (at: number): number =>
      addUp(counted, ({ summary }) => Math.abs(meanOf(summary, at)));
    const variance = addUp(counted, ({ summary }) => varianceOf(summary, column));
    const ofGuide = roundingOfGuide(this.survey, column);
    return (
      Math.sqrt(variance) <= THRESHOLDS.rounding.level * (sizeOf(column) + sizeOf(point)) + ofGuide
    );
  }

  /** Equal trees are no fault if their mirrors cancel, or if other points have shown what they may miss. */
  private zeroVariance(point: number): Objection[] {
    const { hardestPoint } = this.schedule;
    const isHeard = this.survey.at(point).varies || !this.isRounding(hardestPoint, hardestPoint);
    return !this.survey.canHide || isHeard ? [] : [{ code: "zero-variance" }];
  }

  private tails(column: number): Objection[] {
    const { plan, counted } = this.schedule;
    const { tailIndex, tailImbalance, margin, varianceError } = this.diagnose(column);

    const isRareEverywhere = this.underSampled(column).length === counted.length;
    const origin = !hasChildren(plan) ? "data" : isRareEverywhere ? "rare places" : "branching";
    const tail = { isDerivative: column >= plan.points, origin } as const;
    if (margin < 1) return [{ code: "heavy-tail", ...tail, tailIndex, tailImbalance }];
    const { balanced, oneSided } = THRESHOLDS.varianceError;
    const most = balanced + (oneSided - balanced) * tailImbalance * tailImbalance;
    // A borrowed tail speaks only for a column that is like its lender.
    const lender = nearestWatched(plan, column);
    const { least, factor } = THRESHOLDS.unlikeTail;
    const isUnlike =
      lender !== column &&
      varianceError > Math.max(least, factor * this.diagnose(lender).varianceError);
    return varianceError <= most && !isUnlike ? [] : [{ code: "few-large-values", ...tail }];
  }

  private series(point: number): Objection[] {
    const { terms, multilevel, canRefine, hardestPoint } = this.schedule;
    // A run is steered by one point. Elsewhere, terms that are smaller than its own settle with them.
    const settles = (remainderOf: typeof levelRemainder): boolean => {
      const [own, leading] = [point, hardestPoint].map((at) => remainderOf(terms, multilevel, at));
      return own.settles || (leading.settles && own.magnitude < leading.magnitude);
    };
    const steps =
      multilevel.stepLevels === "measured" ? "fixed" : canRefine ? "refinable" : "shortest";
    const found: Objection[] = settles(levelRemainder) ? [] : [{ code: "levels-not-settling" }];
    return settles(stepRemainder) ? found : [...found, { code: "steps-not-settling", steps }];
  }
}

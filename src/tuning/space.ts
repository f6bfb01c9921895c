// Where the search for settings starts, and the steps that it can take.
import { formsOf } from "../expression/polynomial.js";
import { LIMITS } from "../limits.js";
import type { Posed } from "../lower/pose.js";
import { numberAt } from "../problem/evaluate.js";
import { isCoupled, monomialsOf, orderOf } from "../problem/pde.js";
import type { AskedSettings } from "../scheme/asked.js";
import { chainOf } from "../scheme/chain.js";
import { PAPER_RATE, untunedSettings } from "../scheme/defaults.js";
import { intensitiesOf } from "../scheme/families.js";
import { MIRRORS, type Settings } from "../scheme/settings.js";
import { lowerFor, strategyOf } from "../scheme/strategy.js";
import { type Target, middlePoint } from "../scheme/target.js";
import { absorbingShift, linearCoefficient } from "../scheme/terms.js";
import { isSchemeOpen, traitsOf } from "../scheme/traits.js";

/** Changes one aspect of a candidate, by a `stride` of about 1 or less. */
type Move = (from: Settings, stride: number) => Partial<Settings>;

const MOST_NESTING = 32;
const MOST_CHILDREN = 96;
/** λT × children × ghosts, about the logarithm of a tree's work, that the search starts from. */
const FIRST_GROWTH = 3;
/** With derivatives in f, tails that a pilot cannot see set in below this growth. */
const PRUDENT_GROWTH = 2.2;

/** λT for particles that follow a guide. */
const FOLLOWING_RATE = 0.15;

const LOG_TREE_SIZES = [3.5, 5, 7, 10];

/** Whether what is left to branch is of second order in the guide's error, and needs no more than to be seen. */
export function leavesLittle(posed: Posed, settings: Settings): boolean {
  const { follows = false, switches = false } = strategyOf(posed, settings);
  return follows && (switches || !isCoupled(posed));
}

export class SettingsSpace {
  readonly degree: number;
  private readonly hasDerivatives: boolean;
  private readonly multipliesDerivatives: boolean;
  private readonly hasQuadraticForm: boolean;
  /** c in the term c·u of f, if it is a constant. */
  private readonly linear: number;
  private readonly absorbingShift?: number;
  /** The rate at which a tree is the Markov chain of a linear equation. */
  private readonly intensity?: number;
  /** At the point. */
  private readonly discountRate: number;

  constructor(
    private readonly posed: Posed,
    private readonly asked: AskedSettings,
    private readonly target: Target,
  ) {
    const sampled = lowerFor(posed, asked);
    const [first] = sampled.equations;
    const terms = monomialsOf(sampled).flatMap((own) => own ?? []);
    const intensities = intensitiesOf(
      sampled,
      chainOf(sampled, middlePoint(target), posed.guide !== undefined),
    );
    this.intensity = intensities && Math.max(...intensities);
    this.degree = Math.max(1, ...terms.map((term) => formsOf(term).length));
    this.hasDerivatives = orderOf(sampled) > 0;
    this.multipliesDerivatives = terms.some(
      (term) => formsOf(term).filter((form) => form.formOrder > 0).length > 1,
    );
    this.hasQuadraticForm = terms.flatMap(formsOf).some((form) => form.size > 1);
    this.linear = linearCoefficient(first);
    this.absorbingShift = absorbingShift(sampled);
    const { discountRate } = first;
    this.discountRate =
      (discountRate && numberAt(sampled, discountRate, posed.maturity, posed.point)[0]) || 0;
  }

  /** Its first settings keep all weights equal, so a heavy tail or a silent pilot comes from the data. */
  get isChain(): boolean {
    return this.intensity !== undefined && this.degree === 1;
  }

  /** What did well on a wide range of equations. Short runs get no further. */
  first(scheme: Settings["scheme"]): Settings {
    const { posed, asked, hasDerivatives } = this;
    // The paper's rate is for a maturity of 1. As a rival, its scheme must not depend on the unit of time.
    const isRival = isSchemeOpen(asked) && traitsOf({ scheme }).isPublished;
    const own = isRival ? { rate: asked.rate ?? round(PAPER_RATE / posed.maturity) } : {};
    const base = untunedSettings(posed, { ...asked, ...own, scheme }, this.target);
    if (leavesLittle(posed, base))
      return this.complete(base, { mirror: "none", rate: FOLLOWING_RATE / posed.maturity });
    const mirror = hasDerivatives ? "all" : "root";
    // An estimate of the whole gradient has noise in all d directions, which f may square or clip.
    // Under a guide that noise is as small as the error, and its square is negligible.
    const averaging = posed.guide ? 1 : posed.dimension < 16 ? 2 : posed.dimension < 64 ? 4 : 8;
    if (traitsOf(base).isSeries)
      return this.complete(base, { mirror, nesting: hasDerivatives ? 2 * averaging : 1 });
    if (!traitsOf(base).balancesWeights) return base;
    if (this.intensity) {
      const chain = this.complete(base, { mirror, rate: Math.max(this.intensity, base.rate) });
      return { ...chain, shift: asked.shift ?? 0 - this.linear };
    }
    const nesting =
      asked.nesting ??
      (this.hasQuadraticForm ? averaging : this.multipliesDerivatives && !posed.guide ? 2 : 1);
    const rate =
      asked.rate ??
      Math.min(FIRST_GROWTH / this.growthOf({ rate: 1, nesting }), 0.8 / posed.maturity);
    return this.complete(base, { mirror, nesting, rate, shift: rate / 2 - this.linear });
  }

  /** With no children to fear, the root branches as soon as the discount has it. */
  absorbing(from: Settings): Settings | undefined {
    const { absorbingShift: shift, asked } = this;
    if (shift === undefined || (asked.shift ?? shift) !== shift) return undefined;
    const rate = asked.rate ?? Math.max(from.rate, round(shift + this.discountRate));
    return { ...from, shift, rate };
  }

  /**
   * Shifts that suit u near `value`. With k = −∂f/∂u, errors in u do not spread; with
   * k = λ − f/u, a leaf and a branching give the same estimate; with k = λ, no weight grows.
   */
  shifted(from: Settings, value: number): Settings[] {
    const { posed } = this;
    const [first] = lowerFor(posed, this.asked).equations;
    // Other unknowns and places stay at `value`, and derivatives at 0.
    const f = (own: number): number => {
      const node = first.graph.withUnknownsAt(first.nonlinearity, ({ code, unknown }) =>
        code > 0 ? 0 : unknown === 0 ? own : value,
      );
      return numberAt(first, node, posed.maturity / 2, posed.point)[0];
    };
    const step = 0.05 * Math.abs(value) || 1e-3;
    const slope = (f(value + step) - f(value - step)) / (2 * step);
    const ratio = (f(value) - f(0)) / value;
    const shifts = traitsOf(from).isSeries
      ? [-slope, -ratio, -slope / 2]
      : [-slope, from.rate - ratio, from.rate];
    return shifts
      .filter((shift) => Math.abs(shift * posed.maturity) < 30)
      .map((shift) => this.complete(from, { shift }));
  }

  /** Ways to spend more on a tree, for a lighter tail. */
  escalations(from: Settings): Settings[] {
    if (!traitsOf(from).balancesWeights || this.isChain) return [];
    const withRate = (factor: number, change: Partial<Settings> = {}): Settings => {
      const rate = this.asked.rate ?? factor * from.rate;
      const share = Math.min(Math.max((from.shift + this.linear) / from.rate, 0), 1);
      const shift = this.hasDerivatives
        ? share * rate - this.linear
        : from.shift + rate - from.rate;
      return this.complete(from, { rate, shift, ...change });
    };
    // If f keeps u in an interval, k = λ keeps every estimate there once λ is large enough.
    const generation = this.posed.maturity * Math.max(from.nesting * this.degree - 1, 1);
    const rates = this.hasDerivatives
      ? []
      : [1.3 * from.rate, 1.9 * from.rate, ...LOG_TREE_SIZES.map((size) => size / generation)];
    const unweighted = rates.map((rate) =>
      this.complete(from, { rate, shift: this.asked.rate ?? rate }),
    );
    const all = [withRate(1.3), withRate(0.68, { nesting: 2 * from.nesting }), ...unweighted];
    return all.filter((settings) => this.growthOf(settings) > 1.05 * this.growthOf(from));
  }

  /** Groups of moves that exclude each other. */
  moves(settings: Settings): Move[][] {
    const both = (make: (sign: number) => Move): Move[] => [make(1), make(-1)];
    const mirror: Move[] = this.hasDerivatives ? [] : MIRRORS.map((to) => () => ({ mirror: to }));
    const nest = (from: Settings, sign: number): number =>
      this.asked.nesting ?? (sign > 0 ? 2 * from.nesting : Math.ceil(from.nesting / 2));
    // A shift can hide work in levels below the pilot's, so `picard` takes only those of `shifted`.
    if (traitsOf(settings).isSeries)
      return [mirror, both((sign) => (from) => ({ nesting: nest(from, sign) }))];
    if (!traitsOf(settings).balancesWeights) return [];

    // λ − k is the rate at which weights grow, and is held while λ changes.
    const withRate = (from: Settings, rate: number): Partial<Settings> =>
      this.asked.rate === undefined ? { rate, shift: from.shift + rate - from.rate } : {};
    const shift = both((sign) => (from, stride) => ({
      shift:
        from.shift +
        sign * stride * (this.hasDerivatives ? from.rate / 2 : 0.4 / this.posed.maturity),
    }));
    const rate = both(
      (sign) => (from, stride) =>
        withRate(from, sign > 0 ? from.rate * (1 + 0.4 * stride) : from.rate / (1 + 0.7 * stride)),
    );
    const nesting = both((sign) => (from) => {
      const changed = nest(from, sign);
      const factor = sign > 0 ? 0.55 : 1.8;
      const scaled =
        this.asked.rate === undefined
          ? { rate: factor * from.rate, shift: factor * (from.shift + this.linear) - this.linear }
          : {};
      return changed === from.nesting ? {} : { nesting: changed, ...scaled };
    });
    return [mirror, shift, rate, nesting];
  }

  /** Whether experience says that a short pilot can be believed about these settings. */
  isPrudent(settings: Settings): boolean {
    if (!this.hasDerivatives || !traitsOf(settings).balancesWeights) return true;
    const share = (settings.shift + this.linear) / settings.rate;
    const isLarge = this.degree === 1 || this.growthOf(settings) >= PRUDENT_GROWTH;
    return isLarge && share > -0.05 && share < 1.05;
  }

  /** Applies a change as far as the limits and the user's own choices allow. */
  complete(from: Settings, change: Partial<Settings>): Settings {
    const { asked, posed, degree } = this;
    const wanted = { ...from, ...change };
    const mostNesting = traitsOf(from).isSeries
      ? MOST_NESTING
      : Math.min(MOST_NESTING, Math.floor(MOST_CHILDREN / degree));
    const nesting = asked.nesting ?? Math.min(wanted.nesting, mostNesting);
    // Below this rate, branchings under the root would be too rare to show their variance.
    const slowest = 0.15 / (nesting * degree * posed.maturity);
    const deepest = this.isChain
      ? LIMITS.chainLength / 1.01
      : LIMITS.rateTimesMaturity / (this.intensity ? 1.01 : 4);
    const fastest = deepest / posed.maturity;
    return {
      ...wanted,
      nesting,
      rate: asked.rate ?? round(Math.min(Math.max(wanted.rate, slowest), fastest)),
      shift: asked.shift ?? round(wanted.shift),
      mirror: asked.mirror ?? wanted.mirror,
    };
  }

  private growthOf({ rate, nesting }: Pick<Settings, "rate" | "nesting">): number {
    return rate * this.posed.maturity * nesting * this.degree * (this.hasDerivatives ? 2 : 1);
  }
}

/** Settings are shown to users and typed back in. Adding 0 turns −0 into 0. */
function round(value: number): number {
  return Number(value.toPrecision(3)) + 0;
}

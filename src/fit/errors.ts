// Estimates where the variance of a guided tree will come from: each cell of each axis, each time step,
// and what the features cannot see.
import { addUp, range } from "../expression/node.js";
import { SPAN } from "../expression/spline.js";
import { isRamp } from "../process/timeline.js";
import { type Extent, PERIODS, sharesOf } from "./extent.js";
import { type Axis, type Field, type Grid, combine, meanSquare } from "./grid.js";
import type { Tendency } from "./projection.js";
import type { Regression } from "./regression.js";

/** What the regression left of g or of a rate, and how much each node's part counts. */
export interface Leftover {
  rest: Float64Array;
  weights: Field;
}

/**
 * Between nodes, a quintic spline and its two derivatives are off by about these times the sixth
 * difference, over powers of the width. They are root mean squares of Bernoulli's polynomials.
 */
const OF_SIXTH_DIFFERENCE = [4e-5, 1.4e-4, 1.7e-3];
/** Where those differences alternate in sign, as at a kink, the cells do not resolve Φ and the error is far larger. */
const OF_ZIGZAG = 20;
/** Likewise the rate of a parabola in time, by the third divided difference times the step squared. */
const OF_THIRD_DIFFERENCE = 1.8;

export class Errors {
  /** For each axis, and each of its inner breaks. */
  readonly ofBreaks: Float64Array[];
  readonly ofSteps: Float64Array;
  /** One for the maturity and one for each period. */
  readonly leftovers: Leftover[] = [];
  /** The variance of g itself. */
  ofCondition = 0;
  private readonly shares: Field[];
  private readonly stencils: Float64Array[];
  /** The divided differences in time that end at the latest level, by their order. */
  private differences: Field[] = [];
  /** The level from which those are taken: the maturity, or the end of the latest jump. */
  private start = 0;
  private unrecorded = 0;

  constructor(
    private readonly grid: Grid,
    private readonly times: Float64Array,
    extents: Extent[],
    private readonly regression: Regression,
  ) {
    this.ofBreaks = grid.axes.map(({ breaks }) => new Float64Array(breaks.length - 2));
    this.ofSteps = new Float64Array(times.length - 1);
    this.stencils = grid.axes.map(sixthDifferences);
    this.shares = range(PERIODS).map((period) =>
      grid.axes
        .map(({ nodes }, k) => grid.spread(k, sharesOf(extents[k].bands[period], nodes)))
        .reduce((product, field) => product.map((share, at) => share * field[at])),
    );
  }

  /** What finer cells and steps would remove. */
  get truncation(): number {
    return addUp([...this.ofBreaks, this.ofSteps], (errors) => addUp(errors));
  }

  /** What only other features would. */
  get defect(): number {
    return addUp(this.leftovers, (leftover) => this.varianceOf(leftover));
  }

  varianceOf({ rest, weights }: Leftover): number {
    const squares = this.regression.meanOfProduct(rest, rest);
    return addUp(squares, (square, node) => square * weights[node]);
  }

  /** Of the paths, at each node. */
  sharesAt(level: number): Field {
    return this.shares[this.periodOf(level)];
  }

  atMaturity(values: Field, samples: Float64Array): void {
    const [shares] = this.shares;
    const mean = addUp(values, (value, node) => value * shares[node]);
    const leftover = { rest: this.regression.restOf(samples), weights: shares };
    this.leftovers.push(leftover);
    const deviations = values.map((value) => value - mean);
    this.ofCondition = this.varianceOf(leftover) + meanSquare(deviations, shares);
    this.differences = [values];
    for (const axis of range(this.stencils.length))
      this.addAlong(axis, values, shares, 1, () => OF_SIXTH_DIFFERENCE[0]);
  }

  afterStep(level: number, values: Field, { drifts, diffusivities, samples }: Tendency): void {
    const { times, ofSteps } = this;
    const shares = this.sharesAt(level);
    const weight = this.weightOf(level);
    for (const axis of range(drifts.length)) {
      const [drift, diffusivity] = [drifts[axis], diffusivities[axis]];
      this.addAlong(axis, values, shares, weight, (node, width) => {
        const ofDrift = OF_SIXTH_DIFFERENCE[1] * Math.abs(drift[node]);
        return (ofDrift + (OF_SIXTH_DIFFERENCE[2] * diffusivity[node]) / width) / width;
      });
    }

    const differences = [values];
    if (isRamp(times, level)) [this.differences, this.start] = [[], level];
    this.differences.slice(0, 3).forEach((earlier, order) => {
      const inverse = 1 / (times[level] - times[level - order - 1]);
      differences.push(combine([inverse, -inverse], [differences[order], earlier]));
    });
    this.differences = differences;
    const { start } = this;
    const steps =
      level === start + 3 ? [level - 2, level - 1, level] : level > start + 3 ? [level] : [];
    for (const step of steps) {
      const earlier = (back: number): number =>
        step - back < start ? 2 * times[start] - times[start + 2] : times[step - back];
      const [span, reach] = [1, 2].map((back) => times[step] - earlier(back));
      const factor = (OF_THIRD_DIFFERENCE * span * reach) / 2;
      ofSteps[step - 1] =
        this.weightOf(step) * factor * factor * meanSquare(differences[3], shares);
    }

    this.unrecorded += weight;
    const endsPeriod =
      level + 1 === times.length || this.periodOf(level + 1) > this.periodOf(level);
    if (!endsPeriod || this.regression.count === 1) return;
    const weights = combine([this.unrecorded], [shares]);
    this.leftovers.push({ rest: this.regression.restOf(samples), weights });
    this.unrecorded = 0;
  }

  private periodOf(level: number): number {
    const { times } = this;
    return Math.min(Math.floor((PERIODS * times[level]) / times[times.length - 1]), PERIODS - 1);
  }

  /** A step's length over the density with which trees branch in it, which grows toward the maturity. */
  private weightOf(level: number): number {
    const { times } = this;
    const [from, to] = [times[level - 1], times[level]];
    return (to - from) * Math.sqrt((from + to) * times[times.length - 1]);
  }

  private addAlong(
    axis: number,
    values: Field,
    shares: Field,
    weight: number,
    factorAt: (node: number, width: number) => number,
  ): void {
    const { lines, stride, breaks } = this.grid.axes[axis];
    const [errors, stencil] = [this.ofBreaks[axis], this.stencils[axis]];
    // Each line's differences, between two zeros.
    const differences = new Float64Array(errors.length + 2);
    for (const start of lines) {
      for (let first = 0; first < errors.length; first++) {
        let difference = 0;
        for (let k = 0; k <= SPAN; k++)
          difference += stencil[first * (SPAN + 1) + k] * values[start + (first + k) * stride];
        differences[first + 1] = difference;
      }
      for (let first = 0; first < errors.length; first++) {
        const own = differences[first + 1];
        const beside = differences[first] + differences[first + 2];
        const zigzag = Math.min(Math.max(-beside / own || 0, 0), 2);
        const middle = start + (first + SPAN / 2) * stride;
        const width = (breaks[first + 2] - breaks[first]) / 2;
        const error = own * (1 + OF_ZIGZAG * zigzag * zigzag) * factorAt(middle, width);
        errors[first] += weight * shares[middle] * error * error;
      }
    }
  }
}

/** For each inner break, the weights of the seven nodes around it in width⁶ × the sixth derivative. */
function sixthDifferences({ nodes, breaks }: Axis): Float64Array {
  return new Float64Array((breaks.length - 2) * (SPAN + 1)).map((_, entry) => {
    const [first, own] = [Math.floor(entry / (SPAN + 1)), entry % (SPAN + 1)];
    const width = (breaks[first + 2] - breaks[first]) / 2;
    let weight = 720;
    for (let k = 0; k <= SPAN; k++)
      if (k !== own) weight *= width / (nodes[first + own] - nodes[first + k]);
    return weight;
  });
}

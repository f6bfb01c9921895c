// Solves a fit's small PDE by collocation, with the second-order backward formula in time. Each step
// takes a few Newton iterations, whose linear systems are split along the axes.
import { breathe } from "../executors/in-thread.js";
import { addUp, range } from "../expression/node.js";
import { rowOfDerivative } from "../expression/spline.js";
import { isRamp } from "../process/timeline.js";
import type { Errors } from "./errors.js";
import { type Extent, distanceFrom } from "./extent.js";
import { type Field, type Grid, addProduct, combine, meanSquare } from "./grid.js";
import type { Iterate } from "./iterate.js";
import type { Projection, Tendency } from "./projection.js";
import { Rim } from "./rim.js";

const MOST_ITERATIONS = 8;
/** With half a cell's width of diffusivity for each unit of drift, differences are upwind and monotone. */
export const UPWIND = 0.5;
/** From this many standard deviations on, a drift that the cells cannot resolve is given diffusion. */
const OUTSKIRTS = 4.5;
/** Counted work for one node, component and axis in one iteration. */
const WORK_PER_NODE = 150;
const WORK_PER_ITERATION = 4e4;

/** The equation of one unknown on the grid. */
export interface Part {
  projection: Projection;
  grid: Grid;
  extents: Extent[];
  errors: Errors;
  /** The least diffusivity for a unit of drift in any cell, as a share of its width. */
  damping: number;
}

/** The unknowns of a system are solved side by side. A Newton iteration takes the others as they were before it. */
export class March {
  /** Counted so far. */
  work = 0;
  private readonly marchers: Marcher[];

  constructor(
    parts: Part[],
    private readonly iterate?: Iterate,
  ) {
    this.marchers = parts.map((part) => new Marcher(part));
  }

  /** The spline's coefficients, unless they have run away or `isOver` has said so. */
  async run(times: Float64Array, isOver: () => boolean): Promise<Float64Array | undefined> {
    const { marchers } = this;
    const size = addUp(marchers, ({ values }) => values.length * values[0].length);
    const coefficients = new Float64Array(times.length * size);
    for (let level = 0, at = 0; level < times.length; level++) {
      await breathe();
      if (isOver()) return undefined;
      if (level > 0) this.step(times, level);
      for (const { values, part } of marchers) {
        if (!values.every((field) => field.every((value) => Math.abs(value) < 1e100)))
          return undefined;
        for (const field of values)
          coefficients.set(part.grid.coefficientsOf(field), (at += field.length) - field.length);
      }
    }
    return coefficients;
  }

  private step(times: Float64Array, level: number): void {
    const { marchers } = this;
    for (const marcher of marchers) marcher.begin(times, level);
    // The first residual is of first order in the step, and the formula's own error of second order.
    const reduction = 0.3 / times.length;
    const sizes: number[] = [];
    for (;;) {
      const coefficients = marchers.map(({ values, part }) =>
        values.map((field) => part.grid.coefficientsOf(field)),
      );
      this.iterate?.update(coefficients.flat());
      const derivatives = marchers.map(({ part }, k) =>
        coefficients[k].map((field) => part.grid.derivativesOf(field)),
      );
      const turns = marchers.map((marcher, k) =>
        marcher.iterate(derivatives[k], derivatives.flat(2)),
      );
      const size = addUp(turns, (turn) => turn.size);
      this.work += addUp(turns, ({ work }) => work);
      const [first = 0] = sizes;
      const isStuck = sizes.length > 1 && !(size < 0.7 * sizes[sizes.length - 1]);
      if (
        size <= reduction * reduction * first ||
        isStuck ||
        sizes.push(size) === MOST_ITERATIONS
      ) {
        marchers.forEach(({ values, part: { errors, projection } }, k) =>
          errors.afterStep(level, projection.regression.blend(values), turns[k].tendency),
        );
        return;
      }
    }
  }
}

class Marcher {
  /** Of each component: at the time that is being solved for, and at the two before it. */
  values: Field[];
  private earlier: Field[][] = [];
  private step = { level: 0, remaining: 0, formula: [0] };
  /** For each axis, the diffusivity that a unit of drift must have at least. */
  private readonly damping: Field[];
  private readonly rim: Rim;

  constructor(readonly part: Part) {
    const { grid, extents, projection, errors } = part;
    this.rim = new Rim(grid, extents, projection);
    this.damping = grid.axes.map(({ nodes, widths }, axis) => {
      const share = (at: number): number => (distanceFrom(extents[axis].whole, at) - OUTSKIRTS) / 4;
      return grid.spread(
        axis,
        nodes.map((at, k) => widths[k] * Math.min(Math.max(share(at), part.damping), UPWIND)),
      );
    });
    const condition = bridgeGaps(projection.condition());
    this.values = projection.regression.componentsOf(condition);
    this.rim.impose(this.values, 0);
    errors.atMaturity(projection.regression.blend(this.values), condition);
  }

  begin(times: Float64Array, level: number): void {
    const span = times[level] - times[level - 1];
    // After a jump the formula starts anew.
    const ratio =
      level > 1 && !isRamp(times, level - 1) ? span / (times[level - 1] - times[level - 2]) : 0;
    const [last, before] = (this.earlier = [this.values, this.earlier[0] ?? this.values]);
    const lead = (1 + 2 * ratio) / (1 + ratio) / span;
    const formula = [-lead, (1 + ratio) / span, (-ratio * ratio) / (1 + ratio) / span];
    this.step = { level, remaining: times[level], formula };
    this.values = last.map((field, k) => combine([1 + ratio, -ratio], [field, before[k]]));
    this.rim.impose(this.values, times[level]);
  }

  /** One Newton step. `size` is the mean square of the residual before it. */
  iterate(own: Field[][], all: Field[]): { size: number; tendency: Tendency; work: number } {
    const [{ values }, [last, before]] = [this, this.earlier];
    const { grid, projection, errors } = this.part;
    const { level, remaining, formula } = this.step;
    const lead = -formula[0];
    const tendency = projection.tendency(remaining, all);
    this.stabilise(tendency, own);
    const residuals = values.map((field, k) =>
      combine([...formula, 1], [field, last[k], before[k], tendency.rates[k]]),
    );
    const floor = projection.obstacleAt(remaining);
    const isHeld = this.rim.exempt(
      residuals,
      floor && this.holdAbove(floor, values, residuals, lead),
    );
    const size = meanSquare(projection.regression.blend(residuals), errors.sharesAt(level));
    this.changesFor(residuals, tendency, lead, isHeld).forEach((change, k) => {
      values[k] = combine([1, 1], [values[k], change]);
    });
    const work =
      WORK_PER_ITERATION +
      projection.work +
      WORK_PER_NODE * grid.size * values.length * grid.axes.length;
    return { size, tendency, work };
  }

  /** Where the equation is not parabolic, or far out, the fit need only stay calm. */
  private stabilise({ rates, drifts, diffusivities }: Tendency, derivatives: Field[][]): void {
    const axes = drifts.length;
    for (const axis of range(axes)) {
      const [drift, own, damping] = [drifts[axis], diffusivities[axis], this.damping[axis]];
      const added = new Float64Array(own.length);
      for (let at = 0; at < own.length; at++) {
        added[at] = Math.max(Math.abs(drift[at]) * damping[at] - own[at], 0);
        own[at] += added[at];
      }
      const row = rowOfDerivative(axes, [axis, axis]);
      rates.forEach((rate, k) => addProduct(rate, added, derivatives[k][row]));
    }
  }

  /** Howard's method: where meeting the obstacle would raise a node more, that becomes its equation. */
  private holdAbove(floor: Field[], values: Field[], residuals: Field[], lead: number): Uint8Array {
    const { regression } = this.part.projection;
    const rises = floor.map((field, k) => combine([lead, -lead], [field, values[k]]));
    const [rise, residual] = [rises, residuals].map((fields) => regression.blend(fields));
    const isHeld = Uint8Array.from(rise, (value, at) => Number(value > residual[at]));
    residuals.forEach((field, k) => {
      for (let at = 0; at < field.length; at++) if (isHeld[at]) field[at] = rises[k][at];
    });
    return isHeld;
  }

  /** One operator serves all components, once the first is taken as the mean at each node. */
  private changesFor(
    residuals: Field[],
    tendency: Tendency,
    lead: number,
    isHeld?: Uint8Array,
  ): Field[] {
    const { regression } = this.part.projection;
    const { growth, drifts, diffusivities } = tendency;
    const spans = new Float64Array(growth.length);
    for (let at = 0; at < spans.length; at++)
      spans[at] = 1 / (isHeld?.[at] ? lead : Math.max(lead - growth[at], lead / 2));
    const sides = [regression.blend(residuals), ...residuals.slice(1)];
    for (const side of sides) for (let at = 0; at < side.length; at++) side[at] *= spans[at];
    if (isHeld) for (let at = 0; at < spans.length; at++) if (isHeld[at]) spans[at] = 0;
    const [mean, ...others] = this.part.grid.axes.reduce(
      (fields, axis, k) => axis.diffuse(fields, spans, drifts[k], diffusivities[k]),
      sides,
    );
    others.forEach((change, k) => addProduct(mean, change, regression.means[k], -1));
    return [mean, ...others];
  }
}

/** The corners of a grid may lie where g is not defined. They take the value next to them. */
function bridgeGaps(values: Float64Array): Float64Array {
  let latest = values.find(Number.isFinite) ?? NaN;
  return values.map((value) => (Number.isFinite(value) ? (latest = value) : latest));
}

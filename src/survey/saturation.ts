// Picard's levels give f noisy estimates. If the noise alone drives f onto a cap, the levels agree
// with each other and are all wrong. So this measures what the noise does to f, level by level.
import { pick } from "../expression/batch.js";
import { addUp, range, spreadOver } from "../expression/node.js";
import { draw } from "../kernel/glimpse.js";
import type { Estimator } from "../scheme/estimator.js";
import { planDraws } from "../scheme/picard.js";
import { Planner } from "../scheme/planner.js";
import { average, finite } from "../statistics/plain.js";
import { ProbePaths } from "./probes.js";

const PLACES = 8;
const MOST_DRAWS = 128;
const FEWEST_DRAWS = 16;
/** Numbers in all the draws. */
const MOST_WORK = 5e5;
/** At a kink the effect of the noise halves from level to level, and where f is smooth it quarters. */
const SLOWEST_DECAY = 0.8;

/** The function gives the bias that the levels hide, if the last is this one. */
export function saturationOf(
  probes: ProbePaths,
  { lowered, settings }: Estimator,
  refinement: number,
): (level: number) => number {
  const { along } = probes.send({ refinement });
  const { maturity, dimension, unknown, scope } = probes.view;
  const places = pick(along, spreadOver(along.remaining.length, PLACES));
  const count = places.remaining.length;
  const points = range(count).map((at) => Float64Array.from(places.x, (row) => row[at]));
  const planner = new Planner(lowered, settings, { points, gradient: false, hessian: false });
  const { plan, forms, nonlinearity } = planDraws(planner, unknown);
  let draws = MOST_DRAWS;
  while (draws > FEWEST_DRAWS && draws * count * (dimension + plan.rows) > MOST_WORK) draws /= 2;
  const table = draw({ ...plan, maturity: maturity / 2 }, scope, draws);
  /** noises[row][place][draw] */
  const noises = range(plan.rows).map((row) =>
    range(count).map((at) =>
      new Float64Array(draws).map((_, tree) => table[(tree * plan.rows + row) * count + at]),
    ),
  );
  const centres = noises.map((row) => row.map(average));
  for (const values of noises.flat()) blend(values);
  for (const rows of forms.filter(({ length }) => length > 1)) {
    for (const at of range(count)) {
      // The mean of a long vector is itself mostly noise, so it is shrunk as James and Stein do.
      const length = addUp(rows, (row) => centres[row][at] * centres[row][at]);
      const noise = addUp(
        rows,
        (row) => average(noises[row][at].map((value) => value * value)) / (draws - 1),
      );
      for (const row of rows) centres[row][at] *= Math.sqrt(Math.max(1 - noise / length, 0)) || 0;
    }
  }

  const view = { ...probes.view, graph: planner.lowered.graph };
  const evaluate = new ProbePaths(view, plan, probes.point).evaluator([nonlinearity]);
  const everywhere = pick(
    places,
    range(count * draws).map((k) => Math.floor(k / draws)),
  );
  const remaining = everywhere.remaining.map(() => maturity / 2);
  const meansAt = (scale: number): Float64Array => {
    const estimates = noises.map((row, k) => {
      const values = new Float64Array(count * draws);
      for (let at = 0; at < count; at++) {
        for (let tree = 0; tree < draws; tree++)
          values[at * draws + tree] = centres[k][at] + scale * row[at][tree];
      }
      return values;
    });
    const [values] = evaluate({ remaining, x: [...everywhere.x, ...estimates] });
    return new Float64Array(count).map((_, at) =>
      average(values.subarray(at * draws, (at + 1) * draws)),
    );
  };
  const exact = meansAt(0);
  const effects: number[] = [];
  /** Level 1 gives f the mean of `nesting` draws, and each later one four times as many. */
  const effectAt = (level: number): number => {
    const scale = 1 / (Math.sqrt(settings.nesting) * (1 << (level - 1)));
    const changes = (): Float64Array => meansAt(scale).map((mean, k) => Math.abs(mean - exact[k]));
    return (effects[level] ??= average(finite(changes())) || 0);
  };
  const rounding = 1e-12 * average(finite(exact.map(Math.abs)));
  return (level) =>
    effectAt(level) > SLOWEST_DECAY * effectAt(level - 1) + rounding
      ? maturity * effectAt(level)
      : 0;
}

/**
 * Turns draws into deviations of the same variance that are as nearly normal as a mean of many is,
 * by a Walsh–Hadamard transform.
 */
function blend(values: Float64Array): void {
  for (let half = 1; half < values.length; half *= 2) {
    for (let at = 0; at < values.length; at++) {
      if (at & half) continue;
      const [a, b] = [values[at] * Math.SQRT1_2, values[at + half] * Math.SQRT1_2];
      values[at] = a + b;
      values[at + half] = a - b;
    }
  }
  // This one held the mean.
  values[0] = -values[1];
}

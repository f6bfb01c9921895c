// In a linear-quadratic problem u is a parabola in x at all times, and no few features describe that. Its
// terms follow Riccati's equations, which this reads off the graph by differences that are exact for parabolas.
import { breathe } from "../executors/in-thread.js";
import { type Places, evaluator, pick } from "../expression/batch.js";
import { type Node, addUp, range, spreadOver } from "../expression/node.js";
import { quadraticJet, termsOfQuadratic } from "../expression/quadratic.js";
import { degreeIn, readsPosition } from "../expression/shape.js";
import type { Fit } from "../guide/guide.js";
import { appliedTo, generatorOf } from "../problem/operator.js";
import type { Pde, View } from "../problem/pde.js";
import { positionOf } from "../process/move.js";
import { average, deviationOf, finite } from "../statistics/plain.js";
import { power } from "../wasm/scalar.js";
import { combine } from "./grid.js";

/** A whole matrix takes d² probes of d² operations each. */
const LARGEST = { whole: 24, diagonal: 400 };
const CHECKED_PLACES = 8;
/** What a parabola may leave of a function that is one. */
const ROUNDING = 1e-8;
const MOST_STEPS = 2000;
const MOST_COEFFICIENTS = 5e5;
/** The relative error of a step in the first fit, and the factor from each to the next. */
const ACCURACY = { first: 1e-5, factor: 1e-3, last: 1e-11 };

type Evaluate = (remaining: number, terms: Float64Array) => Float64Array;

export class Riccati {
  /** Counted so far. */
  work = 0;
  private accuracy = ACCURACY.first;
  private readonly probes: Places;
  private readonly centre: number[];
  private readonly widths: number[];
  /** The pairs of coordinates that are probed together. */
  private readonly pairs: [number, number][];
  private readonly rate: Evaluate;
  private readonly condition: Evaluate;

  private constructor(
    private readonly equation: View<Pde>,
    ordinary: Places,
    private readonly isWhole: boolean,
  ) {
    const { graph, dimension, scope } = equation;
    const axes = range(dimension);
    this.centre = ordinary.x.map((row) => average(finite(row)));
    this.widths = ordinary.x.map(
      (row, k) => Math.max(deviationOf(finite(row)), Math.abs(this.centre[k]) / 10) || 1,
    );
    this.pairs = isWhole ? axes.flatMap((i) => range(i).map((j): [number, number] => [i, j])) : [];
    const checked = pick(ordinary, spreadOver(ordinary.remaining.length, CHECKED_PLACES));
    const x = axes.map((k) => {
      const moves = [
        0,
        ...axes.flatMap((i) => [Number(i === k), -Number(i === k)]),
        ...this.pairs.map((pair) => Number(pair.includes(k))),
      ];
      // A coordinate with no noise must be checked off its path too.
      const others = checked.x[k].map(
        (at, n) => at + (this.widths[k] * (((n + 1) * (k + 2)) % 7)) / 7,
      );
      return Float64Array.of(
        ...moves.map((move) => this.centre[k] + move * this.widths[k]),
        ...others,
      );
    });
    this.probes = { remaining: new Float64Array(x[0].length), x };

    const size = termsOfQuadratic(dimension, isWhole);
    const jet = quadraticJet(graph, positionOf(equation), graph.position(dimension, size));
    const evaluatorOf = (node: Node): Evaluate => {
      const evaluate = evaluator([node], scope);
      return (remaining, terms) => {
        const filled = (value: number): Float64Array => new Float64Array(x[0].length).fill(value);
        this.work += 3e4 + 8 * size * x[0].length;
        return evaluate({
          remaining: filled(remaining),
          x: [...x, ...Array.from(terms, filled)],
        })[0];
      };
    };
    const diffusing = generatorOf(equation, jet);
    const f = appliedTo(equation, equation.nonlinearity, { jets: [jet] });
    this.rate = evaluatorOf(graph.add(diffusing, f));
    this.condition = evaluatorOf(equation.condition);
  }

  /** Nothing unless the equation keeps parabolas parabolas. */
  static of(equation: View<Pde>, ordinary: Places): Riccati | undefined {
    const { dimension, condition, diffusion } = equation;
    if (
      equation.obstacle ||
      degreeIn(condition, readsPosition) > 2 ||
      degreeIn(diffusion.drift, readsPosition) > 1
    )
      return undefined;
    for (const isWhole of [false, true]) {
      if (dimension > LARGEST[isWhole ? "whole" : "diagonal"] || (isWhole && dimension === 1))
        break;
      const riccati = new Riccati(equation, ordinary, isWhole);
      if (riccati.isClosed()) return riccati;
    }
    return undefined;
  }

  get isFinest(): boolean {
    return this.accuracy < ACCURACY.last / 2;
  }

  /** By the classical Runge–Kutta method, with each step checked against two of half its length. */
  async next(isOver: () => boolean): Promise<Fit | undefined> {
    const [{ accuracy }, { maturity }] = [this, this.equation];
    this.accuracy *= ACCURACY.factor;
    let terms = this.termsOf(this.condition(0, this.zeros()));
    const [times, rows] = [[0], [terms, this.slope(0, terms)]];
    for (let [time, step, tries] = [0, maturity / 8, 0]; time < maturity; tries++) {
      if (tries % 8 === 0) await breathe();
      if (isOver() || tries > MOST_STEPS || rows.length * terms.length > MOST_COEFFICIENTS)
        return undefined;
      const end = Math.min(time + step, maturity);
      const [first, middle] = [rows[rows.length - 1], (time + end) / 2];
      const whole = this.advance(time, end, terms, first);
      const halfway = this.advance(time, middle, terms, first);
      const slope = this.slope(middle, halfway);
      const next = this.advance(middle, end, halfway, slope);
      const error =
        this.sizeOf(combine([1, -1], [next, whole])) / (accuracy * this.sizeOf(next)) || 0;
      const isFine = error <= 1 && next.every(Number.isFinite);
      step = (end - time) * (isFine ? Math.min(0.9 * power(error, -0.2), 3) : 0.4);
      if (!isFine) continue;
      times.push(middle, end);
      rows.push(halfway, slope, next, this.slope(end, next));
      [time, terms] = [end, next];
    }
    const coefficients = Float64Array.from(rows.flatMap((row) => [...row]));
    const components = 2 * terms.length;
    const spline = { times: Float64Array.from(times), breaks: [], components, coefficients };
    return { features: [], spline };
  }

  private zeros(): Float64Array {
    return new Float64Array(termsOfQuadratic(this.equation.dimension, this.isWhole));
  }

  /** It is tried on a parabola that has every term, since g may lack some. */
  private isClosed(): boolean {
    const { widths, equation } = this;
    const ofCondition = this.condition(0, this.zeros());
    const scale = Math.max(...ofCondition.map(Math.abs)) || 1;
    const bumps = this.probes.remaining.map((_, at) =>
      this.probes.x.reduce((sum, row, k) => {
        const z = (row[at] - this.centre[k]) / widths[k];
        return sum + z * (1 + z * (1 + k / equation.dimension));
      }, 1),
    );
    const terms = this.termsOf(combine([1, scale / 8], [ofCondition, bumps]));
    const rates = [0.13, 0.87].map((share) => this.rate(share * equation.maturity, terms));
    return [ofCondition, ...rates].every((values) => {
      const own = this.termsOf(values);
      const allowed = ROUNDING * Math.max(...values.map(Math.abs));
      return range(CHECKED_PLACES).every((k) => {
        const at = values.length - 1 - k;
        return Math.abs(this.valueAt(own, at) - values[at]) <= allowed;
      });
    });
  }

  private slope(time: number, terms: Float64Array): Float64Array {
    return this.termsOf(this.rate(time, terms));
  }

  private advance(
    from: number,
    to: number,
    terms: Float64Array,
    first: Float64Array,
  ): Float64Array {
    const step = to - from;
    const second = this.slope(from + step / 2, combine([1, step / 2], [terms, first]));
    const third = this.slope(from + step / 2, combine([1, step / 2], [terms, second]));
    const fourth = this.slope(to, combine([1, step], [terms, third]));
    return combine(
      [1, step / 6, step / 3, step / 3, step / 6],
      [terms, first, second, third, fourth],
    );
  }

  private sizeOf(terms: Float64Array): number {
    const last = this.probes.remaining.length - 1;
    return Math.max(...range(CHECKED_PLACES).map((k) => Math.abs(this.valueAt(terms, last - k))));
  }

  private indexOf(i: number, j: number): number {
    const { dimension } = this.equation;
    return 1 + dimension + (this.isWhole ? i * dimension : 0) + j;
  }

  /** Row i of A times x. */
  private bent(terms: Float64Array, i: number, x: number[]): number {
    return this.isWhole
      ? addUp(x, (at, j) => terms[this.indexOf(i, j)] * at)
      : terms[this.indexOf(i, i)] * x[i];
  }

  private valueAt(terms: Float64Array, probe: number): number {
    const x = this.probes.x.map((row) => row[probe]);
    return x.reduce(
      (sum, at, i) => sum + at * (terms[1 + i] + this.bent(terms, i, x) / 2),
      terms[0],
    );
  }

  /** Of the parabola that has these values at the probes. */
  private termsOf(values: Float64Array): Float64Array {
    const { centre, widths } = this;
    const terms = this.zeros();
    const [middle] = values;
    const [up, down] = [1, 2].map((first) => centre.map((_, i) => values[first + 2 * i] - middle));
    widths.forEach((width, i) => (terms[this.indexOf(i, i)] = (up[i] + down[i]) / (width * width)));
    this.pairs.forEach(([i, j], k) => {
      const mixed = values[1 + 2 * centre.length + k] - middle - up[i] - up[j];
      terms[this.indexOf(i, j)] = terms[this.indexOf(j, i)] = mixed / (widths[i] * widths[j]);
    });
    widths.forEach(
      (width, i) => (terms[1 + i] = (up[i] - down[i]) / (2 * width) - this.bent(terms, i, centre)),
    );
    terms[0] = middle - this.valueAt(terms, 0);
    return terms;
  }
}

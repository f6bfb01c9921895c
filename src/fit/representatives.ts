// Points x at which the features have given values. Each is an ordinary probe path's place, pushed along the
// directions in which the noise would most likely have taken it. The push is a smooth function of its
// goal, so what is averaged over such points varies smoothly from node to node.
import { breathe } from "../executors/in-thread.js";
import { type Places, type Rows, evaluator, pick } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { type Node, range } from "../expression/node.js";
import { isPosition } from "../expression/shape.js";
import type { Equation } from "../problem/pde.js";
import { covary, isRegular } from "../process/diffusions/classify.js";
import { positionOf } from "../process/move.js";
import { deviationOf, finite } from "../statistics/plain.js";
import { joined } from "../survey/probes.js";
import { log } from "../wasm/scalar.js";
import type { Paths } from "./paths.js";

const MOST_PUSHES = 40;
/** A push is over when its step is this short, in standard deviations. */
const ARRIVED = 1e-9;
/** Beside the noise, this much of each coordinate's own variance lets it move. Some have no noise. */
const OWN_SHARE = 1e-3;
/** A coordinate that spans this factor moves in its logarithm. */
const WIDE = 10;
/** Counted work for one coordinate in one push. */
const WORK_PER_COORDINATE = 12;

export class Representatives {
  /** Counted so far. */
  work = 0;
  readonly starts: Places;
  /** 1 or −1 for a coordinate that no probe path has taken across 0, and otherwise 0. */
  private readonly signs: Float64Array;

  constructor(
    private readonly equation: Equation,
    paths: Paths,
  ) {
    this.starts = joined(paths.ordinary.map(({ along }) => along));
    this.signs = Float64Array.from(paths.outermost.x, (row) => {
      const [rises, falls] = [row.some((x) => x > 0), row.some((x) => x < 0)];
      return Number(rises) - Number(falls);
    });
  }

  /** `count` places for each column of the goals, one after the other. Some may not have arrived. */
  async at(features: Node[], goals: Rows, count: number): Promise<Places> {
    const columns = range(goals[0].length * count);
    const probes = this.starts.remaining.length;
    const places = pick(
      this.starts,
      columns.map((k) => Math.floor((((k % count) + 0.5) * probes) / count)),
    );
    const wanted = goals.map((row) =>
      new Float64Array(columns.length).map((_, k) => row[Math.floor(k / count)]),
    );
    if (features.every(isPosition))
      features.forEach(({ index }, k) => (places.x[index] = wanted[k]));
    else await this.push(features, places, wanted);
    return places;
  }

  /** Whether a path could be at each place. */
  arePossible(places: Places): boolean[] {
    const { condition, diffusion, scope } = this.equation;
    const rows = evaluator([condition, diffusion.drift, diffusion.scale], scope)(places);
    return Array.from(
      places.remaining,
      (_, at) =>
        rows.every((row) => Number.isFinite(row[at])) &&
        places.x.every((row, k) => row[at] * this.signs[k] >= 0),
    );
  }

  private async push(features: Node[], places: Places, goals: Rows): Promise<void> {
    const { dimension, scope } = this.equation;
    const step = evaluator(this.stepToward(features), scope);
    let columns = range(places.remaining.length);
    let moving: Places = { ...places, x: [...places.x, ...goals] };
    for (let left = MOST_PUSHES; left > 0 && columns.length > 0; left--) {
      const [lengths, ...next] = step(moving);
      this.work += WORK_PER_COORDINATE * columns.length * (dimension + 4) * features.length;
      moving = { ...moving, x: [...next, ...moving.x.slice(dimension)] };
      const unfinished = range(columns.length).filter((k) => lengths[k] > ARRIVED * ARRIVED);
      if (left > 1 && 2 * unfinished.length > columns.length) continue;
      next.forEach((row, k) => copyFinite(row, columns, places.x[k]));
      moving = pick(moving, unfinished);
      columns = unfinished.map((k) => columns[k]);
      await breathe();
    }
  }

  /** The squared length of a Newton step, and the place after a damped one. Goals follow the coordinates. */
  private stepToward(features: Node[]): Node[] {
    const { equation, signs } = this;
    const { graph, dimension, maturity } = equation;
    const { add, subtract, multiply, divide, select, reciprocal, dot } = graph;
    // Where the noise comes from f, how far the paths spread is all there is to go by.
    const ownShare = isRegular(equation) ? OWN_SHARE : 1;
    const isWide = Float64Array.from(this.starts.x, (row) => {
      const [least, most] = [Math.min(...finite(row)), Math.max(...finite(row))];
      return Number(ownShare === 1 && least > 0 && most > WIDE * least);
    });
    const spreads = Float64Array.from(
      this.starts.x,
      (row, k) => deviationOf(finite(isWide[k] ? row.map((at) => log(at)) : row)) || 1,
    );
    const units = select(graph.vector(isWide), positionOf(equation), graph.one);
    const variances = graph.scale(graph.square(multiply(units, graph.constant(spreads))), ownShare);
    const directionOf = (gradient: Node): Node =>
      add(
        graph.scale(covary(graph, equation.diffusion, gradient), maturity),
        multiply(gradient, variances),
      );
    // Gram and Schmidt's method, so that each direction leaves the earlier features as they are.
    const earlier: { direction: Node; gradient: Node; gain: Node }[] = [];
    let [step, length] = [graph.zero, graph.zero];
    features.forEach((feature, k) => {
      const gradient = gradientOf(graph, feature, dimension, isPosition);
      const direction = earlier.reduce(
        (rest, other) =>
          subtract(rest, multiply(other.direction, divide(dot(rest, other.gradient), other.gain))),
        directionOf(gradient),
      );
      const gain = dot(direction, gradient);
      const goal = graph.position(dimension + k);
      const gap = subtract(subtract(goal, feature), dot(step, gradient));
      step = add(step, multiply(direction, divide(gap, gain)));
      length = add(length, divide(graph.square(gap), gain));
      earlier.push({ direction, gradient, gain });
    });

    // A step stays within about a third of a standard deviation in each coordinate, and half of the way to 0.
    const x = positionOf(equation);
    const isStraight = earlier.every(({ direction }) => direction.values);
    const sign = graph.constant(signs);
    const fall = graph.max(multiply(step, graph.scale(sign, -2)), graph.zero);
    const share = divide(fall, add(graph.abs(x), graph.number(1e-300)));
    const excess = isStraight
      ? graph.zero
      : add(graph.scale(length, 1 / (1 + dimension / 9)), dot(share, share));
    const damping = graph.sqrt(add(excess, graph.one));
    return [length, add(x, multiply(step, reciprocal(damping)))];
  }
}

function copyFinite(row: Float64Array, columns: number[], target: Float64Array): void {
  for (let k = 0; k < columns.length; k++) if (Number.isFinite(row[k])) target[columns[k]] = row[k];
}

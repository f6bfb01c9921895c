// A step for coordinates whose volatility vanishes like a root at an edge, as in CIR and Heston.
//
// The distance from the edge after the step is m·((α + βZ)⁺)², with α and β such that its mean m and
// its variance are those of the process. Far from the edge that is Milstein's step. Near it, the law
// has an atom at the edge and an exponential tail, as in Andersen's QE scheme. Unlike that, it is one
// rising function of Z, so steps h and h/2 can share their noise. Weak order 1.
import { Op } from "../../../assembly/protocol.js";
import { Interpolation, curveTable } from "../../expression/curve.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isOp, range } from "../../expression/node.js";
import { dependsOn, factorsOf } from "../../expression/shape.js";
import { exp } from "../../wasm/scalar.js";
import { movedTo, positionOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import { type Edges, type Group, isRoot, slopeIn, valueAt } from "./coordinates.js";

/** The table runs over w = deviation / (deviation + m), up to a variance of 100 m². */
const WIDEST = 10 / 11;
/** With these, the mean and the variance are right to 10⁻⁵ at the edge, and 10⁻⁹ far from it. */
const PIECES = 96;
const TERMS = 4;
const TINY = 1e-150;
/** Rounding must not carry a coordinate past an edge that is not 0. */
const CLEARANCE = 1e-14;

/** E[((Z + b)⁺)ᵏ] for k = 2 and 4. */
function truncatedMoments(b: number): [second: number, fourth: number] {
  const density = exp((-b * b) / 2) / Math.sqrt(2 * Math.PI);
  let series = 0;
  for (let n = 3, term = b < 9 ? b : 0; series + term !== series; term *= (b * b) / n, n += 2)
    series += term;
  const moments = [b < 9 ? 0.5 + density * series : 1];
  moments.push(density + b * moments[0]);
  for (let k = 2; k <= 4; k++) moments.push(b * moments[k - 1] + (k - 1) * moments[k - 2]);
  return [moments[2], moments[4]];
}

function coefficientsAt(w: number): [alpha: number, beta: number] {
  const wanted = 1 + (w * w) / ((1 - w) * (1 - w));
  let [low, high] = [-3, 4 / w];
  for (let turn = 0; turn < 44; turn++) {
    const middle = (low + high) / 2;
    const [second, fourth] = truncatedMoments(middle);
    if (fourth > wanted * second * second) low = middle;
    else high = middle;
  }
  const beta = 1 / Math.sqrt(truncatedMoments(low)[0]);
  return [low * beta, beta];
}

let table: Float64Array | undefined;

export function matchingTable(): Float64Array {
  if (table) return table;
  const interpolation = new Interpolation(TERMS);
  const breaks = range(PIECES + 1).map((k) => (k * WIDEST) / PIECES);
  const pieces = range(PIECES).map((k) => {
    const values = Array.from(interpolation.nodesIn(breaks[k], breaks[k + 1]), coefficientsAt);
    return [0, 1].map((row) => interpolation.fit(Float64Array.from(values, (pair) => pair[row])));
  });
  return (table = curveTable(breaks, pieces));
}

/** (eᶻ − 1)/z by its Padé approximant, which keeps 1 + z·φ(z) positive however stiff the drift. */
function growthOf(graph: Graph, z: Node): Node {
  const bracket = graph.add(graph.scale(z, 1 / 12), graph.number(-0.5));
  return graph.reciprocal(graph.add(graph.multiply(z, bracket), graph.one));
}

/** The mean after a step, and the time over which noise adds to its variance. */
function forecastOf(process: Process, { x, drift }: Group): { mean: Node; time: Node } {
  const { graph } = process;
  const { step } = stepOf(process);
  const slope = slopeIn(graph, drift, x);
  const exponent = graph.multiply(step, graph.vector(slope ?? Float64Array.of(0)));
  const timeAt = (z: Node): Node => graph.multiply(step, growthOf(graph, z));
  return {
    mean: graph.add(x, graph.multiply(drift, timeAt(exponent))),
    time: timeAt(graph.scale(exponent, 2)),
  };
}

/** Keeps a coordinate `room` inside its edges. */
export function keepInside(graph: Graph, { low, high }: Edges, x: Node, room: Node): Node {
  const inward = (edge: Float64Array, side: number): Node =>
    graph.add(
      graph.vector(edge.map((at) => at + side * CLEARANCE * Math.abs(at))),
      graph.scale(room, side),
    );
  const above = low ? graph.max(x, inward(low, 1)) : x;
  return high ? graph.min(above, inward(high, -1)) : above;
}

/** The distance to the nearer edge, which is negative outside, and the direction away from it. */
export function gapOf(graph: Graph, { low, high }: Edges, x: Node): { gap: Node; side: Node } {
  const above = low && graph.subtract(x, graph.vector(low));
  const below = high && graph.subtract(graph.vector(high), x);
  if (!above || !below) return { gap: above ?? below ?? x, side: graph.number(above ? 1 : -1) };
  const side = graph.select(graph.less(below, above), graph.number(-1), graph.one);
  return { gap: graph.min(above, below), side };
}

interface RootStep {
  position: Node;
  /** Where the coordinate was expected to be halfway. */
  forecast: Node;
  /** The noise that would have made this step if it were Gaussian. */
  noise: Node;
}

export function rootStep(process: Process, group: Group, noise: Node): RootStep {
  const { graph, dimension } = process;
  const { add, subtract, multiply, divide, select, less } = graph;
  const { start, x, scale, variances, edges = {} } = group;
  const { mean, time } = forecastOf(process, group);
  const forecast = graph.average([x, mean]);
  const whole = positionOf(process);
  const around = (from: number, to: number): Node[] =>
    to > from ? [graph.slice(whole, from, to - from)] : [];
  const place = graph.concat([...around(0, start), forecast, ...around(start + x.size, dimension)]);
  // Roots are positive, and the other factors are mostly the same for all ghosts.
  const factors = factorsOf(graph, scale).map((factor) => movedTo(process, factor, place));
  const others = graph.product([
    ...factors.filter((factor) => !isRoot(factor)),
    graph.sqrt(multiply(time, variances)),
  ]);
  const deviation = graph.product([...factors.filter(isRoot), graph.abs(others)]);
  const unit = multiply(graph.apply(Op.Sign, others), graph.sqrt(variances));
  const standard = divide(graph.apply(Op.Sign, others), graph.sqrt(variances));
  let position = matched(graph, edges, mean, deviation, multiply(noise, standard));
  if (!staysInside(graph, group)) {
    const plain = add(mean, graph.product([scale, stepOf(process).root, noise]));
    position = select(less(gapOf(graph, edges, mean).gap, graph.zero), plain, position);
  }
  const deviations = divide(subtract(position, mean), add(deviation, graph.number(TINY)));
  // Without a step of its own to go by, the coordinate passes its noise on as it came.
  const passed = select(less(graph.number(TINY), deviation), multiply(deviations, unit), noise);
  return { position, forecast, noise: passed };
}

/** A drift that points outward takes a coordinate across its edge, and a guard lets it start there. */
function staysInside(graph: Graph, { x, drift, scale, edges }: Group): boolean {
  const isGuarded = dependsOn([scale], (node) => isOp(node, Op.Max) || isOp(node, Op.Abs));
  if (isGuarded || edges?.high || !edges?.low?.every((at) => at === 0)) return false;
  const isAffine = drift.values ?? slopeIn(graph, drift, x);
  return !!isAffine && (valueAt(graph, drift, x, 0)?.every((rate) => rate >= 0) ?? false);
}

function matched(graph: Graph, edges: Edges, mean: Node, deviation: Node, normal: Node): Node {
  const { zero } = graph;
  const { gap, side } = gapOf(graph, edges, mean);
  const width = graph.divide(deviation, graph.total([deviation, graph.number(TINY), gap]));
  const clipped = graph.min(width, graph.number(WIDEST));
  const curve = graph.constant(matchingTable());
  const pairs = range(mean.size).map((k) => graph.apply(Op.Curve, graph.slice(clipped, k), curve));
  const [alpha, beta] = [0, 1].map((row) =>
    graph.concat(pairs.map((pair) => graph.slice(pair, row))),
  );
  const root = graph.max(graph.add(alpha, graph.product([normal, side, beta])), zero);
  const distance = graph.multiply(graph.square(root), gap);
  if (!edges.high && edges.low?.every((at) => at === 0)) return distance;
  const next = graph.add(mean, graph.multiply(side, graph.subtract(distance, gap)));
  return keepInside(graph, edges, next, zero);
}

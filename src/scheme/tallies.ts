// What a path adds up when it follows a guide, and what its leaf makes of that.
//
// With D the discount so far, Y = ∫ D·R is the first-order error. If there is an obstacle h, stopping
// yields Z = Y + D·(h − v), so the error lies between the mean of Z at any stopping time and that of
// its largest value.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { type Node, range } from "../expression/node.js";
import { readsTime } from "../expression/shape.js";
import { remainingOf, stepOf } from "../problem/diffusions/move.js";
import type { Model } from "../problem/model.js";
import { type Passage, weighsAtWalls } from "../problem/walls/passage.js";

/** The rows of a path's sums. After the last that is kept come the weight that walls have left, if they lower it, and the logarithm of the discount. */
enum Row {
  Integral,
  /** ∫ D·|R| until the path stops. */
  Magnitude,
  IsStopped,
  /** Z where it has stopped. */
  Stopped,
  Largest,
}

/** As a share of the remaining time. */
const MOMENT = 0.01;

function countOf({ obstacle }: Model): number {
  return 1 + (obstacle ? Row.Largest : Row.Magnitude);
}

function discountRowOf(model: Model): number {
  return countOf(model) + Number(weighsAtWalls(model));
}

function sumIn({ graph }: Model, row: number): Node {
  return graph.input(Space.Estimates, row, 1, Level.Point);
}

/**
 * R is roughest just before the maturity, so a step takes its coefficients at a time whose square root
 * is uniform. The weight makes up for that, and includes the step's length.
 */
function gradedTime(model: Model): { time: Node; weight: Node } {
  const { graph } = model;
  const { step } = stepOf(model);
  const start = remainingOf(model);
  const rootOf = (node: Node): Node =>
    graph.apply(Op.Sqrt, graph.apply(Op.Max, node, graph.number(0)));
  const fall = graph.subtract(rootOf(start), rootOf(graph.subtract(start, step)));
  const uniform = graph.input(Space.Remaining, 0, 1, Level.Particle);
  const share = graph.divide(graph.subtract(start, uniform), step);
  const root = graph.subtract(rootOf(start), graph.multiply(share, fall));
  return { time: graph.square(root), weight: graph.scale(graph.multiply(root, fall), 2) };
}

/** The outputs of a step: the position, what it adds to each sum, and the logarithm of its discount. */
export function withTallies(model: Model, { position, survival, gifts }: Passage): Node[] {
  const { graph, obstacle } = model;
  const { source = graph.number(0), discountRate = graph.number(0) } = model;
  const { time, weight } = gradedTime(model);
  const atTime = (node: Node): Node =>
    graph.substitute(node, (part) =>
      part.kind === "input" && readsTime(part) && part.index === 0 ? time : undefined,
    );
  const decay = graph.multiply(atTime(discountRate), weight);
  const [zero, one] = [graph.number(0), graph.number(1)];
  const left = weighsAtWalls(model) ? [sumIn(model, countOf(model))] : [];
  const discount = graph.product([
    graph.apply(Op.Exp, sumIn(model, discountRowOf(model))),
    ...left,
  ]);
  const kept = atTime(survival);
  const earned = graph.product([
    atTime(source),
    weight,
    meanOfDecay(model, decay),
    discount,
    graph.average([one, kept]),
  ]);
  const given = gifts.map(({ amount, delay }) => {
    const lost = graph.multiply(decay, graph.divide(delay, stepOf(model).step));
    return graph.product([atTime(amount), graph.apply(Op.Exp, graph.scale(lost, -1)), discount]);
  });
  const gain = graph.total([earned, ...given]);
  const magnitude = graph.total([earned, ...given].map((part) => graph.apply(Op.Abs, part)));
  const outputs = (...sums: Node[]): Node[] => [
    atTime(position),
    ...sums,
    ...left.map((before) => graph.multiply(before, graph.subtract(kept, one))),
    graph.scale(decay, -1),
  ];
  if (!obstacle) return outputs(gain, magnitude);

  const reward = graph.multiply(discount, atTime(obstacle));
  const yielded = graph.add(sumIn(model, Row.Integral), reward);
  const isRunning = graph.subtract(one, sumIn(model, Row.IsStopped));
  // v may lie a little above h where u does not, so a path stops once waiting a moment would lose more.
  // With a whole step for that moment, it would pick out the noise in R.
  const moment = graph.scale(time, MOMENT);
  const loss = graph.product([atTime(source), moment, discount]);
  const stops = graph.multiply(isRunning, graph.apply(Op.Less, loss, reward));
  const rise = graph.subtract(yielded, sumIn(model, Row.Largest));
  const isFirst = graph.apply(Op.Equal, remainingOf(model), graph.number(model.maturity));
  return outputs(
    gain,
    graph.select(stops, graph.apply(Op.Abs, reward), graph.multiply(isRunning, magnitude)),
    stops,
    graph.multiply(stops, yielded),
    graph.select(isFirst, yielded, graph.apply(Op.Max, rise, zero)),
  );
}

/** The same outputs for a nudge, which takes no time but may cross a wall. */
export function afterNudge(model: Model, { position, survival, gifts }: Passage): Node[] {
  const { graph } = model;
  const given = graph.total(gifts.map(({ amount }) => amount));
  const sums = range(countOf(model)).map((row) => (row === Row.Integral ? given : graph.number(0)));
  return [position, ...sums, graph.subtract(survival, graph.number(1)), graph.number(0)];
}

/** (1 − e^−z)/z, which keeps a step right under a rate that it does not resolve. */
function meanOfDecay({ graph }: Model, z: Node): Node {
  const one = graph.number(1);
  const lost = graph.subtract(one, graph.apply(Op.Exp, graph.scale(z, -1)));
  const isSmall = graph.apply(Op.Less, graph.apply(Op.Abs, z), graph.number(1e-5));
  return graph.select(isSmall, graph.subtract(one, graph.scale(z, 0.5)), graph.divide(lost, z));
}

interface Payoffs {
  /** The error to first order, halfway between its bounds. */
  value: Node;
  /** Half the distance between those. */
  gap: Node;
  /** The same as the value, with every addend taken by its size. */
  magnitude: Node;
}

/** At the end of a path, the last sum has become the discount itself. */
export function payoffsOf(model: Model): Payoffs {
  const { graph, condition, obstacle } = model;
  const last = graph.multiply(sumIn(model, discountRowOf(model)), condition);
  const whole = graph.add(sumIn(model, Row.Integral), last);
  const magnitudeWith = (end: Node): Node =>
    graph.add(sumIn(model, Row.Magnitude), graph.apply(Op.Abs, end));
  if (!obstacle) return { value: whole, gap: graph.number(0), magnitude: magnitudeWith(last) };
  const isStopped = sumIn(model, Row.IsStopped);
  const lower = graph.select(isStopped, sumIn(model, Row.Stopped), whole);
  const upper = graph.apply(Op.Max, sumIn(model, Row.Largest), whole);
  return {
    value: graph.average([lower, upper]),
    gap: graph.scale(graph.subtract(upper, lower), 0.5),
    magnitude: magnitudeWith(graph.select(isStopped, graph.number(0), last)),
  };
}

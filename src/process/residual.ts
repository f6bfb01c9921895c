// What a path adds up when it follows a guide, and what its leaf makes of that.
//
// With D the discount so far, Y = ∫ D·R is the first-order error. If there is an obstacle h, stopping
// yields Z = Y + D·(h − v), so the error lies between the mean of Z at any stopping time and that of
// its largest value.
import type { Node } from "../expression/node.js";
import { readsTime } from "../expression/shape.js";
import { remainingOf, stepOf } from "./move.js";
import { PathSums } from "./path.js";
import type { Process } from "./process.js";
import { RAMP } from "./timeline.js";
import type { Passage } from "./walls/passage.js";

/** As a share of the remaining time. */
const MOMENT = 0.01;

/**
 * R is roughest just before the maturity, so a step takes its coefficients at a time whose square root
 * is uniform. The weight makes up for that, and includes the step's length.
 */
function gradedTime(process: Process): { time: Node; weight: Node; moment: Node } {
  const { graph } = process;
  const { step } = stepOf(process);
  const start = remainingOf(process);
  const rootOf = (node: Node): Node => graph.sqrt(graph.max(node, graph.zero));
  const fall = graph.subtract(rootOf(start), rootOf(graph.subtract(start, step)));
  const uniform = graph.remaining;
  const share = graph.divide(graph.subtract(start, uniform), step);
  const root = graph.subtract(rootOf(start), graph.multiply(share, fall));
  const [time, weight] = [graph.square(root), graph.scale(graph.multiply(root, fall), 2)];
  if (!process.timeline) return { time, weight, moment: graph.scale(time, MOMENT) };
  // Across a jump R is constant, and a path must be able to stop before any of it.
  const ramp = RAMP * process.maturity;
  const isJump = graph.less(step, graph.number(1.5 * ramp));
  return {
    time: graph.select(isJump, graph.subtract(start, graph.number(1e-6 * ramp)), time),
    weight: graph.select(isJump, step, weight),
    moment: graph.select(isJump, graph.number(ramp), graph.scale(time, MOMENT)),
  };
}

export function outputsWithSource(
  process: Process,
  { position, survival, boundaryPayoffs }: Passage,
  switched?: Record<"regime" | "sign", Node>,
): Node[] {
  const { graph, obstacle, source = graph.zero, discountRate = graph.zero } = process;
  const path = new PathSums(process);
  const { time, weight, moment } = gradedTime(process);
  const atTime = (node: Node): Node =>
    graph.substitute(node, (part) =>
      part.kind === "input" && readsTime(part) && part.index === 0 ? time : undefined,
    );
  const decay = graph.multiply(atTime(discountRate), weight);
  const { zero, one } = graph;
  const left = path.read("survival");
  const discount = graph.product([graph.exp(path.read("logDiscount")), left, path.sign]);
  const kept = atTime(survival);
  const whole = graph.product([atTime(source), weight, meanOfDecay(process, decay), discount]);
  const earned = graph.multiply(whole, graph.average([one, kept]));
  const given = boundaryPayoffs.map(({ amount, delay }) => {
    const lost = graph.multiply(decay, graph.divide(delay, stepOf(process).step));
    return graph.product([atTime(amount), graph.exp(graph.negate(lost)), discount]);
  });
  const gain = graph.total([earned, ...given]);
  const magnitude = graph.total([earned, ...given].map(graph.abs));
  const added = {
    ...(switched && { regime: atTime(switched.regime), sign: atTime(switched.sign) }),
    integral: gain,
    magnitude,
    survival: graph.multiply(left, graph.subtract(kept, one)),
    logDiscount: graph.negate(decay),
  };
  if (!obstacle) return path.outputs(atTime(position), added);

  const reward = graph.multiply(discount, atTime(obstacle));
  const yielded = graph.add(path.read("integral"), reward);
  const isRunning = graph.complement(path.read("isStopped"));
  // v may lie a little above h where u does not, so a path stops once waiting a moment would lose more.
  // With a whole step for that moment, it would pick out the noise in R.
  const loss = graph.product([atTime(source), moment, discount]);
  const stops = graph.multiply(isRunning, graph.less(loss, reward));
  const rise = graph.subtract(yielded, path.read("largest"));
  const isFirst = graph.equal(remainingOf(process), graph.number(process.maturity));
  return path.outputs(atTime(position), {
    ...added,
    magnitude: graph.select(stops, graph.abs(reward), graph.multiply(isRunning, magnitude)),
    isStopped: stops,
    stopped: graph.multiply(stops, yielded),
    largest: graph.select(isFirst, yielded, graph.max(rise, zero)),
  });
}

/** (1 − e^−z)/z, which keeps a step right under a rate that it does not resolve. */
function meanOfDecay({ graph }: Process, z: Node): Node {
  const lost = graph.complement(graph.exp(graph.negate(z)));
  const isSmall = graph.less(graph.abs(z), graph.number(1e-5));
  return graph.select(isSmall, graph.complement(graph.scale(z, 0.5)), graph.divide(lost, z));
}

export interface Payoffs {
  /** The error to first order, halfway between its bounds. */
  value: Node;
  /** Half the distance between those. */
  gap: Node;
  /** The same as the value, with every addend taken by its size. */
  magnitude: Node;
}

/** For a path that ends where `condition` applies. */
export function payoffsOf(process: Process, condition: Node): Payoffs {
  const { graph, obstacle } = process;
  const path = new PathSums(process);
  const last = graph.product([path.read("logDiscount"), path.sign, condition]);
  const whole = graph.add(path.read("integral"), last);
  const magnitudeWith = (end: Node): Node => graph.add(path.read("magnitude"), graph.abs(end));
  if (!obstacle) return { value: whole, gap: graph.zero, magnitude: magnitudeWith(last) };
  const isStopped = path.read("isStopped");
  const lower = graph.select(isStopped, path.read("stopped"), whole);
  const upper = graph.max(path.read("largest"), whole);
  return {
    value: graph.average([lower, upper]),
    gap: graph.scale(graph.subtract(upper, lower), 0.5),
    magnitude: magnitudeWith(graph.select(isStopped, graph.zero, last)),
  };
}

// Exact moves for affine diffusions: y' = Φy + m + LZ, with LLᵀ the covariance C. No bias, at any stiffness.
//
// With M(t) and V(t) the mean and covariance of a path that starts from 0 at time 0, a move from s to
// t has m = M(t) − ΦM(s) and C = V(t) − ΦV(s)Φᵀ. So tables of one variable serve every move.
import { Op } from "../../../assembly/protocol.js";
import type { Node } from "../../expression/node.js";
import { type MalliavinWeight, type Step, positionOf, remainingOf, stepOf } from "../move.js";
import type { Process } from "../process.js";

/** It holds numbers and no nodes, so it serves every plan of a problem. */
export interface Transition {
  /** Whether the noise has full rank at all times, so that weights can give derivatives. */
  isRegular: boolean;
  /** Whether a move over the whole maturity has noise in all directions, if only through the drift. */
  isRegularInTheEnd: boolean;
  /** Whether its steps give their discount. */
  discounts: boolean;
  step(process: Process, draws: number): Step;
  weight(process: Process): MalliavinWeight;
}

/** A table's rows at the start of a step and at its end. */
export function atBothEnds(process: Process, table: Float64Array): [start: Node, end: Node] {
  const { graph, maturity } = process;
  const birth = graph.subtract(graph.number(maturity), remainingOf(process));
  const at = (time: Node): Node => graph.apply(Op.Curve, time, graph.constant(table));
  return [at(birth), at(graph.add(birth, stepOf(process).step))];
}

/** Between x and y. */
export class Chart {
  /** `isRead` says which logarithms the drift or the rate depends on. The others may be of any sign. */
  constructor(
    private readonly isLog: Float64Array,
    private readonly isRead: Float64Array,
  ) {}

  /** A logarithm that nothing reads is counted from the birthplace. */
  coordinates(process: Process): Node {
    const { graph } = process;
    const x = positionOf(process);
    const logs = graph.select(graph.vector(this.isRead), graph.log(x), graph.zero);
    return graph.select(graph.vector(this.isLog), logs, x);
  }

  position(process: Process, next: Node): Node {
    const { graph } = process;
    const factor = graph.exp(graph.subtract(next, this.coordinates(process)));
    return graph.select(
      graph.vector(this.isLog),
      graph.multiply(positionOf(process), factor),
      next,
    );
  }

  /** dy/dx, and the part of it that is not 1. */
  slopes(process: Process): { slope: Node; bend?: Node } {
    const { graph } = process;
    const inverse = graph.reciprocal(positionOf(process));
    const orElse = (value: number): Node =>
      graph.select(graph.vector(this.isLog), inverse, graph.number(value));
    return { slope: orElse(1), bend: this.isLog.includes(1) ? orElse(0) : undefined };
  }
}

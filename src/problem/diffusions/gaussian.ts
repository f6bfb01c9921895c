// Exact moves for affine diffusions: y' = Φy + m + LZ, with LLᵀ the covariance C. No bias, at any stiffness.
//
// With M(t) and V(t) the mean and covariance of a path that starts from 0 at time 0, a move from s to
// t has m = M(t) − ΦM(s) and C = V(t) − ΦV(s)Φᵀ. So tables of one variable serve every move.
import { Op } from "../../../assembly/protocol.js";
import type { Node } from "../../expression/node.js";
import type { Model } from "../model.js";
import { type Score, type Step, positionOf, remainingOf, stepOf } from "./move.js";

/** It holds numbers and no nodes, so it serves every plan of a model. */
export interface Transition {
  /** Whether the noise has full rank at all times, so that weights can give derivatives. */
  isRegular: boolean;
  /** Whether a move over the whole maturity has noise in all directions, if only through the drift. */
  isRegularInTheEnd: boolean;
  /** Whether its steps give their discount. */
  discounts: boolean;
  step(model: Model, draws: number): Step;
  score(model: Model): Score;
}

/** A table's rows at the start of a step and at its end. */
export function atBothEnds(model: Model, table: Float64Array): [start: Node, end: Node] {
  const { graph, maturity } = model;
  const birth = graph.subtract(graph.number(maturity), remainingOf(model));
  const at = (time: Node): Node => graph.apply(Op.Curve, time, graph.constant(table));
  return [at(birth), at(graph.add(birth, stepOf(model).step))];
}

/** Between x and y. */
export class Chart {
  /** `isRead` says which logarithms the drift or the rate depends on. The others may be of any sign. */
  constructor(
    private readonly isLog: Float64Array,
    private readonly isRead: Float64Array,
  ) {}

  /** A logarithm that nothing reads is counted from the birthplace. */
  coordinates(model: Model): Node {
    const { graph } = model;
    const x = positionOf(model);
    const logs = graph.select(graph.vector(this.isRead), graph.apply(Op.Log, x), graph.number(0));
    return graph.select(graph.vector(this.isLog), logs, x);
  }

  position(model: Model, next: Node): Node {
    const { graph } = model;
    const factor = graph.apply(Op.Exp, graph.subtract(next, this.coordinates(model)));
    return graph.select(graph.vector(this.isLog), graph.multiply(positionOf(model), factor), next);
  }

  /** dy/dx, and the part of it that is not 1. */
  slopes(model: Model): { slope: Node; bend?: Node } {
    const { graph } = model;
    const inverse = graph.divide(graph.number(1), positionOf(model));
    const orElse = (value: number): Node =>
      graph.select(graph.vector(this.isLog), inverse, graph.number(value));
    return { slope: orElse(1), bend: this.isLog.includes(1) ? orElse(0) : undefined };
  }
}

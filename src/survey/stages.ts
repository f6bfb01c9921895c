// One equation before and after lowering, in a graph that the survey may fill as it likes.
import type { Node } from "../expression/node.js";
import { type Lowered, errorOf } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import type { System } from "../lower/system.js";
import { type View, forked, viewOf } from "../problem/pde.js";
import { atTypicalDraws } from "../process/draws.js";

export interface Stages {
  /** The problem's own data, and its guide. */
  posed: View<Posed>;
  /** What the guide leaves, with all terms still in f. */
  readonly error: View<System>;
  /** What the trees sample. */
  sampled: View<Lowered>;
}

export function stagesOf(lowered: Lowered, unknown: number): Stages {
  const own = forked(lowered);
  // Probe paths carry no draws.
  const typical = (node?: Node): Node | undefined => node && atTypicalDraws(own.graph, node);
  const equations = own.equations.map((one) => ({
    ...one,
    source: typical(one.source),
    discountRate: typical(one.discountRate),
  }));
  const sampled = viewOf({ ...own, equations }, unknown);
  const posed = viewOf(forked(lowered.posed, sampled.graph), unknown);
  let error: View<System> | undefined;
  return {
    posed,
    sampled,
    get error() {
      return (error ??= viewOf(errorOf(posed), unknown));
    },
  };
}

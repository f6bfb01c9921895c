// A guide is an approximation v of u. It is a control variate: trees estimate only the error u − v.
// This is all that the other layers know of one, whatever its kind.
import { type Jet, jetOf } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import { readsTime } from "../expression/shape.js";
import type { Spline } from "../expression/spline.js";
import type { Frame } from "../process/process.js";

export interface Guide {
  /** As the setting `guide` names it. */
  name: string;
  /** The sums and coordinates through which it sees x, as text. */
  features: string[];
  /** For each unknown. */
  parts: Approximation[];
  /** The cells and steps in which its residual may have spikes that no path meets by chance. */
  mesh?: { times: Float64Array; axes: { feature: Node; breaks: Float64Array }[] };
  /** What has to be stored beside the name, to make it again. Nothing for a user's. */
  fit?: Fit;
}

/** A smooth function of t and x. It makes its nodes in the graph of the frame that it is given. */
export interface Approximation {
  jet(frame: Frame): Jet;
  atMaturity(frame: Frame): Node;
  /** The indices of the walls whose condition it is known to meet. */
  metWalls?: number[];
}

/**
 * v = Φ₀ + Φ₁ψ₁ + …, for each unknown in turn, where the Φ are splines in time and in the first features,
 * and the ψ are the others. With no features, see parabola.ts.
 */
export interface Fit {
  /** Expressions in x. */
  features: string[];
  spline: Spline;
  /** For each unknown, the indices of the walls at which its axes end, and whose condition it meets at all times. */
  walls?: number[][];
}

export function approximationOf(value: Node): Approximation {
  return {
    jet: ({ graph, dimension }) => jetOf(graph, value, dimension),
    atMaturity: ({ graph }) =>
      graph.substitute(value, (part) => (readsTime(part) ? graph.zero : undefined)),
  };
}

// How a particle moves, and what it meets on its way. Nothing in this layer knows g or f.
import type { Motion } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import type { Node } from "../expression/node.js";
import type { Mixer } from "./diffusions/mixer.js";

/** Where and for how long particles move, and the graph in which to describe that. */
export interface Frame {
  graph: Graph;
  dimension: number;
  maturity: number;
}

export interface Process extends Frame {
  diffusion: Diffusion;
  /** Particles stay inside all of them. */
  walls?: Wall[];
  /** Made together at the end of a move. */
  jumps?: Jump[];
  /** Made within the steps of a path that adds up its source. */
  switches?: Switch[];
  /** r, by which a path discounts with e^(−∫r). */
  discountRate?: Node;
  /** What a path adds up over time. */
  source?: Node;
  /** The remaining times on which steps land, in rising order. */
  timeline?: number[];
  /** What a path gets if it stops. */
  obstacle?: Node;
}

/** dX = drift dt + diag(scale) · mixer · dW */
export interface Diffusion {
  motion: Motion;
  drift: Node;
  scale: Node;
  mixer: Mixer;
  /** Everything that μ and σ were typed as, for finding the cause of a NaN. */
  sources: { field: string; nodes: Node[] }[];
  /** The constant drift and scale of x, or of log x in the lognormal case. */
  exact?: { drift: Float64Array; scale: Float64Array };
}

export interface Wall {
  /** Such as `boundary[2]`. */
  field: string;
  /** Inside, `greater` exceeds `less`. They are scalars, or entry k depends on coordinate k alone. */
  greater: Node;
  less: Node;
  /** What the unknown is on the wall. Without it, the wall reflects. */
  value?: Node;
  /** The same for u, as it was typed. */
  given?: Node;
  /** No flux of this diffusion passes a reflecting wall, whatever diffusion the particles follow. */
  diffusion: Diffusion;
  /** The gradient of what has been subtracted from u. Its flux and that of the unknown cancel. */
  slope?: Node;
}

/** A compound Poisson process that commutes with the diffusion. */
export interface Jump {
  intensity: number;
  /** What it adds to each coordinate, or multiplies it by. */
  size: Node;
  multiplies: Float64Array;
}

/** A move to another regime, another place, or both. Its nodes may read the problem's random variables. */
export interface Switch {
  /** If it is negative, the path switches at its size, and turns its sign. */
  intensity: Node;
  /** The index of the process that the path then follows. */
  regime: number;
  place?: Node;
}

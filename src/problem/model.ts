// The normal form of a problem: everything checked, and every expression a node of one graph.
import type { Graph } from "../expression/graph.js";
import type { Jet } from "../expression/jet.js";
import type { Node } from "../expression/node.js";
import type { Expansion } from "../expression/polynomial.js";
import type { Spline } from "../expression/spline.js";
import type { Diffusion } from "./diffusions/diffusion.js";
import type { Problem } from "./problem.js";
import type { Scope } from "./scope.js";

export interface Model {
  problem: Problem;
  scope: Scope;
  graph: Graph;
  dimension: number;
  maturity: number;
  point: Float64Array;
  /** `terminal` or `initial`. Inside, time always counts what remains until g applies. */
  conditionField: string;
  /** g */
  condition: Node;
  /** f */
  nonlinearity: Node;
  /** `nonlinearity` or `equation`. */
  nonlinearityField: string;
  /** All terms of an equation but ∂ₜu. The diffusion cuts off a variance that is negative, and this shows it. */
  unsplit?: Node;
  expansion: Expansion;
  diffusion: Diffusion;
  /** h, if u ≥ h is to hold at all times. */
  obstacle?: Node;
  /** u lives inside all of them. */
  walls?: Wall[];
  /** A function that takes the values of the walls. The model is that of u less this. */
  lift?: Node;
  /** A term of f that no unknown enters, and that paths add up instead of branching for it. */
  source?: Node;
  /** r, if a term −r·u has left f, and paths discount by e^(−∫r) instead. */
  discountRate?: Node;
  /** An approximation of u, so that trees need only estimate its error. */
  guide?: Guide;
}

export interface Wall {
  /** Such as `boundary[2]`. */
  field: string;
  /** Inside, `greater` exceeds `less`. They are scalars, or entry k depends on coordinate k alone. */
  greater: Node;
  less: Node;
  /** What the model's unknown is on the wall. Without it, the wall reflects. */
  value?: Node;
  /** The same for u, as it was typed. */
  given?: Node;
  /** No flux of this diffusion passes a reflecting wall, whatever diffusion the particles follow. */
  diffusion: Diffusion;
  /** The gradient of what has been subtracted from u. Its flux and that of the unknown cancel. */
  slope?: Node;
}

/** Its functions make nodes, which last until the graph is reverted. */
export interface Guide {
  /** As the setting `guide` names it. */
  text: string;
  /** The sums and coordinates through which it sees x, as text. */
  features: string[];
  jet(): Jet;
  atMaturity(): Node;
  /** Unless it is the user's. */
  fit?: Fit;
  /** The variables of that fit's splines. */
  axes?: Node[];
}

/** v = Φ₀ + Φ₁ψ₁ + …, where the Φ are splines in time and in the first features, and the ψ are the others. With no features, see quadratic.ts. */
export interface Fit {
  /** Expressions in x. */
  features: string[];
  spline: Spline;
  /** The indices of the walls at which its axes end, and whose condition it meets at all times. */
  walls?: number[];
}

/** The highest order of derivative in f. */
export function orderOf({ nonlinearity }: Model): number {
  return nonlinearity.unknowns >= 4 ? 2 : Number(nonlinearity.unknowns >= 2);
}

// The normal form of a problem: everything checked, and every expression a node of one graph.
import type { Graph } from "../expression/graph.js";
import type { Jet } from "../expression/jet.js";
import { type Node, reachable } from "../expression/node.js";
import { type Expansion, expand } from "../expression/polynomial.js";
import type { Spline } from "../expression/spline.js";
import type { Diffusion } from "./diffusions/diffusion.js";
import type { Owners } from "./non-local.js";
import type { Problem } from "./problem.js";
import type { Scope } from "./scope.js";

export interface Model {
  problem: Problem;
  scope: Scope;
  graph: Graph;
  dimension: number;
  maturity: number;
  point: Float64Array;
  /** The index of the unknown whose equation this is. All that follows belongs to it, up to `others`. */
  owner: number;
  /** `terminal` or `initial`. Inside, time always counts what remains until g applies. */
  conditionField: string;
  /** g */
  condition: Node;
  /** f */
  nonlinearity: Node;
  /** Such as `equation` or `nonlinearity.fox`. */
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
  /** Terms λ·(E u(y) − u) that have left f, since the particles jump. */
  jumps?: Jump[];
  /** Whether moves keep the coefficients of their birthplace, and f has the difference. */
  isFrozen?: boolean;
  /** The other equations of a system. They have none of their own. */
  others: Model[];
  owners: Owners;
}

export interface Jump {
  intensity: number;
  /** What it adds to each coordinate, or multiplies it by. */
  size: Node;
  multiplies: Float64Array;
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
  /** The indices of the walls whose condition it meets. */
  metWalls?: number[];
  /** The variables of that fit's splines. */
  axes?: Node[];
}

/** v = Φ₀ + Φ₁ψ₁ + …, for each unknown in turn, where the Φ are splines in time and in the first features, and the ψ are the others. With no features, see quadratic.ts. */
export interface Fit {
  /** Expressions in x. */
  features: string[];
  spline: Spline;
  /** For each unknown, the indices of the walls at which its axes end, and whose condition it meets at all times. */
  walls?: number[][];
}

/** In the order of the unknowns. None has others. */
export function equationsOf(model: Model): Model[] {
  if (model.others.length === 0) return [model];
  return [{ ...model, others: [] }, ...model.others].toSorted((a, b) => a.owner - b.owner);
}

/** The system of these equations, as the first or another sees it. */
export function systemOf(equations: Model[], owner = 0): Model {
  return { ...equations[owner], others: equations.filter((equation) => equation.owner !== owner) };
}

/** Changes each equation on its own. */
export function eachEquation(model: Model, change: (equation: Model) => Model): Model {
  return model.others.length === 0
    ? change(model)
    : systemOf(equationsOf(model).map(change), model.owner);
}

/** The f of every equation, and what they take means of. */
export function integrandsOf(model: Model): Node[] {
  const all = equationsOf(model).map(({ nonlinearity }) => nonlinearity);
  for (const root of all) {
    for (const { kind, owner } of model.owners.some(Boolean) ? reachable([root]) : []) {
      const term = kind === "unknown" ? model.owners[owner] : undefined;
      if (term && "body" in term && !all.includes(term.body)) all.push(term.body);
    }
  }
  return all;
}

/** The highest order of derivative in any f. */
export function orderOf(model: Model): number {
  return 31 - Math.clz32(integrandsOf(model).reduce((bits, { unknowns }) => bits | unknowns, 1));
}

/** Whether it is one equation of at most the second order, with no non-local term. */
export function isClassical(model: Model): boolean {
  return model.owners.length === 1 && orderOf(model) <= 2;
}

export function isPolynomial(model: Model): boolean {
  const bodies = integrandsOf(model).slice(model.others.length + 1);
  return (
    equationsOf(model).every(({ expansion }) => "terms" in expansion) &&
    bodies.every((body) => "terms" in expand(model.graph, body))
  );
}

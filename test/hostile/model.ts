// What the oracle solves: ∂ₛv + ½σ²v″ + μv′ + control + terms = 0 for s < 1, where v > obstacle.
import { type Formula, type Separable, formula, separable } from "./formula.js";
import type { Grid } from "./grid.js";

export interface Model {
  data: Formula;
  noise: Separable;
  drift: Separable;
  control?: Control;
  /** Adds this share of ½σ²|v″|. */
  ambiguity: number;
  terms: Term[];
  obstacle?: Separable;
  walls: Wall[];
  /** A second unknown has this multiple of σ and data of its own. `rates` are those of leaving. */
  regime?: { noise: number; data: Formula; rates: [number, number] };
  /** Where the domain ends, below and above. An end reflects unless a wall with a value is there. */
  ends: [number?, number?];
  /** How far from the point data can matter. */
  reach: number;
  /** Times at which something jumps. */
  breaks: number[];
  /** Bounds for the coarsest grid, so that grids do not agree by all missing something. */
  longestStep: number;
  widestCell: number;
}

/** A drift a with |a| ≤ most, at the cost ½·price·a². Side 1 seeks a large v, and −1 a small one. */
export interface Control {
  side: number;
  price: number;
  most: number;
}

export interface Wall {
  /** −1 below the point, and 1 above. */
  side: number;
  at: Formula;
  /** Without it, the wall reflects. It then lies at an end. */
  value?: Formula;
  isOn?: Formula;
}

/**
 * Adds to `change`, which is −∂ₛv, and returns a bound on −∂changeₖ/∂vₖ. `spare` is the diffusivity
 * that no drift has used to stay monotone.
 */
export type Stencil = (s: number, v: Float64Array, change: Float64Array, spare: number) => number;

export type Term = (grid: Grid) => Stencil;

export function emptyModel(): Model {
  return {
    data: formula(0),
    noise: separable(0),
    drift: separable(0),
    ambiguity: 0,
    terms: [],
    walls: [],
    ends: [],
    reach: 0,
    breaks: [],
    longestStep: 0.01,
    widestCell: Infinity,
  };
}

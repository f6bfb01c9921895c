// Finds the exact transition of a diffusion, if it has one.
import type { Diffusion, Process } from "../process.js";
import { affineFormOf } from "./affine.js";
import type { Transition } from "./gaussian.js";
import { coupledTransition } from "./gaussian-coupled.js";
import { diagonalTransition } from "./gaussian-diagonal.js";

/** For each diffusion, without a discount rate and with one. Tables are slow to make. */
const known = new WeakMap<Diffusion, Map<boolean, Transition | undefined>>();

export function transitionOf(process: Process): Transition | undefined {
  const found = known.get(process.diffusion) ?? new Map();
  known.set(process.diffusion, found);
  // A path that adds up its source discounts step by step.
  const discountRate = process.source ? undefined : process.discountRate;
  const hasRate = discountRate !== undefined;
  if (!found.has(hasRate))
    found.set(hasRate, find({ ...process, discountRate, graph: process.graph.fork() }));
  return found.get(hasRate);
}

function find(process: Process): Transition | undefined {
  const affine = process.maturity > 0 ? affineFormOf(process) : undefined;
  if (!affine) return undefined;
  const diagonal = diagonalTransition(process, affine);
  if (diagonal && (diagonal.discounts || !affine.rate)) return diagonal;
  return coupledTransition(process, affine) ?? diagonal;
}

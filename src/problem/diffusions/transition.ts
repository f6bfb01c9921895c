// Finds the exact transition of a diffusion, if it has one.
import type { Model } from "../model.js";
import { affineFormOf } from "./affine.js";
import type { Diffusion } from "./diffusion.js";
import { coupledTransition } from "./gaussian-coupled.js";
import { diagonalTransition } from "./gaussian-diagonal.js";
import type { Transition } from "./gaussian.js";

/** For each diffusion, without a discount rate and with one. Tables are slow to make. */
const known = new WeakMap<Diffusion, Map<boolean, Transition | undefined>>();

export function transitionOf(model: Model): Transition | undefined {
  const found = known.get(model.diffusion) ?? new Map();
  known.set(model.diffusion, found);
  const hasRate = model.discountRate !== undefined;
  if (!found.has(hasRate))
    found.set(
      hasRate,
      model.graph.temporarily(() => find(model)),
    );
  return found.get(hasRate);
}

function find(model: Model): Transition | undefined {
  const affine = model.maturity > 0 ? affineFormOf(model) : undefined;
  if (!affine) return undefined;
  const diagonal = diagonalTransition(model, affine);
  if (diagonal && (diagonal.discounts || !affine.rate)) return diagonal;
  return coupledTransition(model, affine) ?? diagonal;
}

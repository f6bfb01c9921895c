// What a run is to estimate, and whether that can be done.
import { Motion } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Posed } from "../lower/pose.js";
import { type Pde, orderOf } from "../problem/pde.js";
import { checkInside } from "../problem/points.js";

export interface Target {
  points: Float64Array[];
  gradient: boolean;
  hessian: boolean;
}

/** The highest derivative that any particle estimates. */
export function highestOrder(pde: Pde, target?: Target): number {
  return Math.max(orderOf(pde), target?.hessian ? 2 : Number(target?.gradient ?? false));
}

/** The one that stands for all points where a single choice must serve them. */
export function middlePoint({ points }: Target): Float64Array {
  return points[Math.floor(points.length / 2)];
}

export function targetOf(
  posed: Posed,
  points: Float64Array[],
  { gradient = false, hessian = false }: { gradient?: boolean; hessian?: boolean },
): Target {
  const { dimension } = posed;
  const derivative = hessian ? "hessian" : gradient ? "gradient" : undefined;
  if (derivative && posed.maturity === 0) {
    throw new InputError(
      derivative,
      "needs a maturity above 0, since it is estimated from the noise. At 0, u is g: differentiate that.",
    );
  }
  if (hessian && dimension > LIMITS.hessianDimension) {
    throw new InputError(
      "hessian",
      `has d² entries and is limited to dimension ${LIMITS.hessianDimension}. Ask for the gradient at nearby points instead.`,
    );
  }
  const outputs =
    points.length *
    posed.equations.length *
    (1 + Number(gradient) * dimension + Number(hessian) * dimension * dimension);
  if (outputs > LIMITS.outputs) {
    throw new InputError(
      "points",
      `ask for ${outputs} numbers, and the limit is ${LIMITS.outputs}. Split the list.`,
    );
  }
  checkInside(posed.equations[0], points, (k) =>
    points[k] === posed.point ? "point" : `points[${k + 1}]`,
  );
  const isStuck =
    posed.equations.some(({ diffusion }) => diffusion.motion === Motion.Lognormal) &&
    points.some((point) => point.includes(0));
  if (isStuck && (derivative || orderOf(posed) > 0)) {
    throw new InputError(
      "point",
      "has a coordinate 0, where this volatility is singular, but derivatives of u need σ⁻¹. Start away from 0.",
    );
  }
  return { points, gradient, hessian };
}

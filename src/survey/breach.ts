// An assumption of the estimator that the survey has found to fail. No number of samples mends one.
import { wallsAndObstacles, landingTimesOf, rampsOf } from "../lower/landings.js";
import type { Lowered } from "../lower/lower.js";
import { forked } from "../problem/pde.js";
import { hasInstant } from "../process/timeline.js";

export type Breach =
  | { code: "not-parabolic" | "no-comparison"; place: string }
  | { code: "no-noise" | "crossed-characteristics" | "singular-wall" | "not-unique" }
  | { code: "unresolved-time"; cause: "instant" | "too many" | "stored" }
  | { code: "near-edge"; edge: "wall" | "free boundary" };

/** Steps see a wall or an obstacle only at their ends, so they must land on all that those do in time. */
export function timeBreachesOf({ posed, strategy }: Lowered): Breach[] {
  const code = "unresolved-time";
  const times = landingTimesOf(posed);
  const own = forked(posed);
  if (hasInstant(own, wallsAndObstacles(own))) return [{ code, cause: "instant" }];
  if (!times) return [{ code, cause: "too many" }];
  return strategy.lands || rampsOf(own)?.length === 0 ? [] : [{ code, cause: "stored" }];
}

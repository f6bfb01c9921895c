// A problem, compiled for one choice of settings.
import type { Lowered } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { planNewton } from "./newton.js";
import { planPaperScheme } from "./paper.js";
import { planPicard } from "./picard.js";
import type { Plan } from "./plan.js";
import { Planner } from "./planner.js";
import type { Settings } from "./settings.js";
import { lowerFor } from "./strategy.js";
import { planSymmetric } from "./symmetric.js";
import type { Target } from "./target.js";

export interface Estimator {
  lowered: Lowered;
  settings: Settings;
  target: Target;
  plan: Plan;
}

export function estimatorOf(posed: Posed, settings: Settings, target: Target): Estimator {
  const lowered = lowerFor(posed, settings);
  return { lowered, settings, target, plan: planWith(new Planner(lowered, settings, target)) };
}

function planWith(planner: Planner): Plan {
  const { scheme } = planner.settings;
  if (scheme === "symmetric") return planSymmetric(planner);
  if (scheme === "picard") return planPicard(planner);
  return scheme === "newton" ? planNewton(planner) : planPaperScheme(planner, scheme);
}

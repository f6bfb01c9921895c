import type { Model } from "../problem/model.js";
import { modelUnder } from "./moves.js";
import { planNewton } from "./newton.js";
import { planPaperScheme } from "./paper.js";
import { planPicard } from "./picard.js";
import type { Plan } from "./plan.js";
import { Planner } from "./planner.js";
import type { Settings } from "./settings.js";
import { planSymmetric } from "./symmetric.js";
import type { Target } from "./target.js";

export function makePlan(model: Model, settings: Settings, target: Target): Plan {
  // The order of nodes reaches the random numbers, so no earlier plan may leave any behind.
  model.graph.revert();
  const planner = new Planner(modelUnder(model, settings), settings, target);
  if (settings.scheme === "symmetric") return planSymmetric(planner);
  if (settings.scheme === "picard") return planPicard(planner);
  if (settings.scheme === "newton") return planNewton(planner);
  return planPaperScheme(planner, settings.scheme);
}

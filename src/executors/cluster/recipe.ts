// A worker builds its own plan from the solver's recipe, with the readers that users' input meets.
import * as z from "zod/mini";
import { InputError } from "../../errors.js";
import { STORED_FIT } from "../../guide/stored.js";
import { LIMITS } from "../../limits.js";
import { pose, withStoredGuide } from "../../lower/pose.js";
import { readPoint } from "../../problem/read.js";
import { estimatorOf } from "../../scheme/estimator.js";
import { type Plan, hasTerm } from "../../scheme/plan.js";
import { STORED_SETTINGS, checkSettings } from "../../scheme/stored-settings.js";
import { targetOf } from "../../scheme/target.js";
import type { Block } from "../block.js";
import type { Recipe } from "../remote.js";
import { JOB, decode, loadBlock } from "./messages.js";

const RECIPE = z.object({
  problem: z.unknown(),
  settings: STORED_SETTINGS,
  fit: z.optional(STORED_FIT),
  points: z.array(z.array(z.number())).check(z.minLength(1), z.maxLength(LIMITS.points)),
  gradient: z.boolean(),
  hessian: z.boolean(),
});

export function encodeRecipe({
  problem,
  settings,
  fit,
  points,
  gradient,
  hessian,
}: Recipe): string {
  return JSON.stringify({ problem, settings, fit, points, gradient, hessian });
}

export function planFrom(text: string): Plan {
  const recipe = decode(RECIPE, text);
  const posed = recipe && withStoredGuide(pose(recipe.problem), recipe.settings.guide, recipe.fit);
  if (!recipe || !posed) throw new InputError("recipe", "is damaged.");
  const points = recipe.points.map((point) => readPoint(posed.scope, "point", point));
  const target = targetOf(posed, points, recipe);
  checkSettings(posed, recipe.settings, target);
  return estimatorOf(posed, recipe.settings, target).plan;
}

export function blockFrom(data: unknown, plan: Plan): Block {
  const job = JOB.safeParse(data).data;
  if (!job || !hasTerm(plan, job)) throw new InputError("job", "is no block of this run.");
  return loadBlock(job);
}

// Checks of an estimator that arrives as data, in a checkpoint or from a cluster.
import * as z from "zod/mini";
import { checkGiven } from "../checks.js";
import type { Posed } from "../lower/pose.js";
import { type AskedSettings, SETTING_CHECKS } from "./asked.js";
import { untunedSettings } from "./defaults.js";
import { MIRRORS, MOVES, SCHEMES, type StoredSettings } from "./settings.js";
import type { Target } from "./target.js";

// A setting that is missing here would be dropped on the way, so the compiler asks for each.
export const STORED_SETTINGS = z.lazy(() =>
  z.object({
    scheme: z.enum(SCHEMES),
    nesting: z.int(),
    rate: z.number(),
    shape: z.number(),
    shift: z.number(),
    mirror: z.enum(MIRRORS),
    guide: z.optional(z.string()),
    follow: z.optional(z.boolean()),
    moves: z.optional(z.enum(MOVES)),
    discount: z.optional(z.boolean()),
    timeStep: z.optional(z.number()),
    refine: z.optional(z.boolean()),
    began: z.optional(z.int()),
  } satisfies Record<keyof StoredSettings, unknown>),
);

/** Throws what `solve` would if it were given these as options. */
export function checkSettings(
  posed: Posed,
  { began, ...settings }: StoredSettings,
  target: Target,
): void {
  const checked: AskedSettings = checkGiven(SETTING_CHECKS, settings);
  untunedSettings(posed, Object.assign(checked, { began }), target);
}

// The settings as a user may give them: any of them, with the rest left to be chosen.
import * as z from "zod/mini";
import { type Check, POSITIVE, SWITCH, numberThat, wholeNumber } from "../checks.js";
import { MIRRORS, MOVES, type Mirror, type Moves, SCHEMES, type Scheme } from "./settings.js";

export interface AskedSettings {
  /** The estimator. Default `auto`, which picks one, and its settings, from short pilot runs. */
  scheme?: Scheme | "auto";
  /** Draws averaged for each factor. Default 1 for a named scheme. */
  nesting?: number;
  /** λ, the rate of the lifetime law. Default 0.4 for the paper's schemes, and otherwise tuned. */
  rate?: number;
  /** κ, the shape of the gamma lifetimes of `original`. Default 0.5. */
  shape?: number;
  /** k: discount by e^(−kΔ) and add k·u to f. Default 0 for the paper's schemes, and otherwise tuned. */
  shift?: number;
  /** Which particles of `symmetric` and `picard` get a ghost that no derivative needs. Default: tuned. */
  mirror?: Mirror;
  /**
   * An approximation of u, whose error the trees then estimate: `auto` to fit one where that pays, `none`,
   * or a smooth expression in t and x. Default `auto` under the schemes `auto` and `newton`, and otherwise `none`.
   */
  guide?: string | number;
  /** Whether particles take the drift, covariance and discount of f, linearised at the guide. Default: chosen under `auto`. */
  follow?: boolean;
  /** How particles move. Default `auto`: exactly where that can be done and no `timeStep` is given. */
  moves?: Moves | "auto";
  /** Whether a term −r(t, x)·u discounts along the path, and does not branch. Default: chosen. */
  discount?: boolean;
  /** The Euler step, unless drift and volatility are constant or lognormal. Default: chosen. */
  timeStep?: number;
  /** Whether to add corrections from ever finer steps. Default: true unless `timeStep` is given. */
  refine?: boolean;
}

export const SCHEME_NAMES = ["auto", ...SCHEMES] as const;

export const SETTING_CHECKS: Record<keyof AskedSettings, Check> = {
  scheme: () => z.optional(z.enum(SCHEME_NAMES, `one of ${SCHEME_NAMES.join(", ")}`)),
  nesting: () => wholeNumber(1, 1000),
  rate: POSITIVE,
  shape: () => numberThat((value) => value >= 0.05 && value <= 100, "a number from 0.05 to 100"),
  shift: () => numberThat(() => true, "a number"),
  mirror: () => z.optional(z.enum(MIRRORS, `one of ${MIRRORS.join(", ")}`)),
  guide: () =>
    z.optional(z.union([z.string(), z.number()], '"auto", "none" or an expression in t and x')),
  follow: SWITCH,
  moves: () => z.optional(z.enum(["auto", ...MOVES], `one of auto, ${MOVES.join(", ")}`)),
  discount: SWITCH,
  timeStep: POSITIVE,
  refine: SWITCH,
};

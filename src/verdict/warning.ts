// What a result says about itself.
import type { Objection } from "./objection.js";

/** Later releases may add codes. docs/accuracy.md describes each one. */
export type WarningCode = Objection["code"] | "notation" | "setting-ignored" | "tolerance-missed";

export interface Warning {
  code: WarningCode;
  /** What was seen, and what to do about it. */
  message: string;
}

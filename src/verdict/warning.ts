// What a result says about itself.

/** Later releases may add codes. docs/accuracy.md describes each one. */
export type WarningCode =
  | "no-samples"
  | "few-samples"
  | "zero-variance"
  | "heavy-tail"
  | "few-large-values"
  | "levels-not-settling"
  | "steps-not-settling"
  | "not-parabolic"
  | "outside-domain"
  | "no-noise"
  | "no-comparison"
  | "notation"
  | "setting-ignored"
  | "overflow"
  | "tolerance-missed";

export interface Warning {
  code: WarningCode;
  /** What was seen, and what to do about it. */
  message: string;
}

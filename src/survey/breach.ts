// An assumption of the estimator that the survey has found to fail. No number of samples mends one.
export type Breach =
  | { code: "not-parabolic" | "no-comparison"; place: string }
  | { code: "no-noise" }
  | { code: "unresolved-time"; cause: "instant" | "too many"; field: string };

// What a solve returns.
import type { StopReason } from "../sampling/stop.js";
import type { Scheme, Settings } from "../scheme/settings.js";
import type { Diagnostics } from "../statistics/diagnostics.js";
import type { Warning } from "../verdict/warning.js";

/** An estimate of Du (`Entries` is a list) or of D²u (a list of rows). */
export interface Derivative<Entries> {
  value: Entries;
  stdError: Entries;
  bias: Entries;
}

export interface TreeStatistics {
  /** Means for one tree. */
  particles: number;
  branchings: number;
  /** Positions at which g or f was evaluated, ghosts included. */
  evaluations: number;
  /** Counted work, which is the same on every machine. A unit is roughly a nanosecond. */
  work: number;
  /** Generations below the root in the deepest tree. */
  maxDepth: number;
}

/** One of the independent means that the value is the sum of. The first includes the guide. */
export interface Level {
  /** The level of `picard`. Under `symmetric`, 1 if the root branches. Otherwise 0. */
  level: number;
  /** 0, or r for the change from halving the Euler step for the rth time. */
  halvings: number;
  samples: number;
  value: number;
  stdError: number;
}

/** The estimate so far. */
export interface Progress {
  value: number;
  stdError: number;
  bias: number;
  /** 95 %, bias included. */
  interval: [low: number, high: number];
  samples: number;
  seconds: number;
  /** Until the first stop rule is expected to be met. Absent if that cannot be told. */
  secondsLeft?: number;
}

/** One unknown of a system. */
export type UnknownResult = Pick<
  Result,
  "value" | "stdError" | "bias" | "interval" | "gradient" | "hessian"
>;

export interface Result {
  /** The estimate of u at the point. NaN if the run ended before any tree had finished. */
  value: number;
  stdError: number;
  /** An estimate of the size of the systematic error. 0 for an unbiased run. */
  bias: number;
  /** 95 %, bias included. */
  interval: [low: number, high: number];
  /** Whether the diagnostics support the error bar. If not, `warnings` says why. */
  reliable: boolean;
  warnings: Warning[];
  /** The trees in the estimate. Pilot runs are not among them. */
  samples: number;
  seconds: number;
  /** The part of `seconds` that went into choosing the settings. */
  tuningSeconds: number;
  seed: number;
  /** The scheme that ran; never `auto`. */
  scheme: Scheme;
  stopReason: StopReason;
  /** `solve(problem, { ...settings, samples, seed })` repeats the run bit for bit. */
  settings: Settings;
  trees: TreeStatistics;
  diagnostics: Diagnostics;
  /** Present when the value is a sum of several means. */
  levels?: Level[];
  /** Present if a guide was used. `value` is its own at the point, and `seconds` went into fitting it. */
  guide?: { value: number; features: string[]; seconds: number };
  gradient?: Derivative<number[]>;
  hessian?: Derivative<number[][]>;
  /** Present if the problem has `unknowns`. The fields above are those of the first, but `reliable` is for all. */
  unknowns?: Record<string, UnknownResult>;
}

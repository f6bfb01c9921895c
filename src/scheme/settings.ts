export const SCHEMES = [
  "original",
  "ghost",
  "antithetic",
  "two-step",
  "two-step-antithetic",
  "symmetric",
  "picard",
  "newton",
] as const;
export const MIRRORS = ["all", "root", "none"] as const;

export const MOVES = ["exact", "euler", "plain-euler", "frozen"] as const;

/** An estimator. docs/schemes.md describes each one, and later releases may add more. */
export type Scheme = (typeof SCHEMES)[number];

/** Which particles of `symmetric` and `picard` get a mirrored ghost that no derivative needs. */
export type Mirror = (typeof MIRRORS)[number];

/** How particles move. docs/diffusions.md describes each way, and later releases may add more. */
export type Moves = (typeof MOVES)[number];

/** Everything that defines an estimator. Passed back as options, these repeat it without tuning. */
export interface Settings {
  scheme: Scheme;
  nesting: number;
  rate: number;
  shape: number;
  shift: number;
  mirror: Mirror;
  /** The approximation of u whose error is estimated, if there is one. */
  guide?: string;
  /** Present if the particles take f's linear terms into their moves, at the guide if there is one. */
  follow?: boolean;
  /** Absent where drift and volatility are constant or lognormal, and there is nothing to choose. */
  moves?: Moves;
  /** Only if f has a term −r(t, x)·u whose rate varies. */
  discount?: boolean;
  /** Only for moves that take steps. */
  timeStep?: number;
  /** Only for moves that take steps. */
  refine?: boolean;
}

export interface StoredSettings extends Settings {
  /**
   * The format in which a stored run began, if that is an earlier one. It goes on with the estimator of
   * then: up to format 2, no system followed its guide, and steps did not land on the timeline.
   */
  began?: number;
}

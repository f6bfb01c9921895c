// What the other layers may know of a scheme. None of them asks for its name.
import type { Scheme } from "./settings.js";

export interface Traits {
  /** Whether it keeps the paper's fixed settings. The others are tuned. */
  isPublished?: boolean;
  /** Whether its rate and its shift are chosen together, to keep the weights of a tree alike. */
  balancesWeights?: boolean;
  /** Whether its levels are a series that a run cuts short. Its trees have no rate of branching. */
  isSeries?: boolean;
  /** Whether nothing branches, and a comparison principle bounds what that leaves out. It always follows a guide. */
  hasBound?: boolean;
  needsPolynomial?: boolean;
  /** Whether it takes a gradient without ghosts, which needs gamma lifetimes. */
  lacksGhosts?: boolean;
  /** Whether its stencils end at the second derivative. */
  lacksHigherOrders?: boolean;
}

const PAPER = { isPublished: true, needsPolynomial: true };

const TRAITS: Record<Scheme | "auto", Traits> = {
  auto: {},
  original: { ...PAPER, lacksGhosts: true, lacksHigherOrders: true },
  ghost: { ...PAPER, lacksHigherOrders: true },
  antithetic: PAPER,
  "two-step": PAPER,
  "two-step-antithetic": PAPER,
  symmetric: { balancesWeights: true, needsPolynomial: true },
  picard: { isSeries: true },
  newton: { hasBound: true },
};

/** The schemes among which `auto` chooses, by what each is for. */
export const SCHEME_FOR = {
  polynomials: "symmetric",
  /** Where `symmetric` would give every branching as many children as the highest power needs. */
  highDegrees: "antithetic",
  anything: "picard",
  bounds: "newton",
} as const satisfies Record<string, Scheme>;

export function traitsOf({ scheme = "auto" }: { scheme?: Scheme | "auto" }): Traits {
  return TRAITS[scheme];
}

export function isSchemeOpen({ scheme = "auto" }: { scheme?: Scheme | "auto" }): boolean {
  return scheme === "auto";
}

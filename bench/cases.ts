// The reference problems, typed for the benchmarks.
import type { Options, Problem, Scheme } from "branchpde";
import published from "../test/support/cases.json" with { type: "json" };
import fromPractice from "../test/support/practice-cases.json" with { type: "json" };
import fromTheField from "../test/support/field-cases.json" with { type: "json" };
import asOnPaper from "../test/support/notation-cases.json" with { type: "json" };
import withControls from "../test/support/control-cases.json" with { type: "json" };
import withGuides from "../test/support/guide-cases.json" with { type: "json" };
import withWalls from "../test/support/wall-cases.json" with { type: "json" };
import coupled from "../test/support/coupled-cases.json" with { type: "json" };
import hostile from "../test/support/hostile-cases.json" with { type: "json" };
import switching from "../test/support/switching-cases.json" with { type: "json" };
import wider from "../test/support/wider-cases.json" with { type: "json" };

export interface Case {
  name: string;
  kind: string;
  problem: Problem;
  /** `null` if no solution exists. */
  value: number | null;
  /** A bound on the reference's own error. */
  accuracy: number;
  /** The value of each, for a system. */
  unknowns?: Record<string, number>;
  gradient?: number[];
  hessian?: number[][];
  /** Those with which it is meant to be solved. */
  options?: Options;
}

// The paper's schemes for each kind of equation.
export const SEMILINEAR: Scheme[] = ["original", "ghost", "antithetic"];
export const FULLY_NONLINEAR: Scheme[] = ["ghost", "antithetic", "two-step", "two-step-antithetic"];

export const PUBLISHED = published as Case[];
export const CASES = [
  published,
  fromTheField,
  fromPractice,
  wider,
  withGuides,
  withControls,
  asOnPaper,
  withWalls,
  coupled,
  switching,
  hostile,
].flat() as Case[];

export function caseNamed(name: string): Case {
  const found = CASES.find((entry) => entry.name === name);
  if (!found) throw new Error(`No case is named ${name}.`);
  return found;
}

export function casesOfKind(...kinds: string[]): Case[] {
  return CASES.filter(({ kind }) => kinds.includes(kind));
}

// Seeded problems that cross the features on which a solver goes wrong, each with its true value.
import type { Options, Problem } from "branchpde";
import { DISCOUNTS, DRIFTS, JUMPS, MATURITIES, NOISES, REGIMES, SOURCES } from "./coefficients.js";
import { OBSTACLES, WALLS } from "./constraints.js";
import { DATA } from "./data.js";
import { Dice } from "./dice.js";
import { type Draft, type Feature, type Lift, choose, emptyDraft } from "./draft.js";
import { DERIVATIVE_TERMS, REACTIONS } from "./nonlinearities.js";
import { type Reference, referenceOf } from "./oracle.js";
import { spell } from "./spelling.js";

/** One record is drawn from each list. A record sees what those before it have added. */
const CHOICES: Feature[][] = [
  MATURITIES,
  NOISES,
  DRIFTS,
  DERIVATIVE_TERMS,
  REACTIONS,
  JUMPS,
  DATA,
  SOURCES,
  DISCOUNTS,
  REGIMES,
  OBSTACLES,
  WALLS,
];
const LIFTS: Lift[] = ["none", "none", "none", "none", "rotation", "sum"];

export interface HostileProblem extends Reference {
  problem: Problem;
  options?: Options;
  features: string[];
  /** The draws before this one, on which the oracle did not converge. */
  skipped: number;
}

export function drawDraft(lift: Lift, dice: Dice): Draft {
  const draft = emptyDraft(lift);
  for (const choices of CHOICES) choose(choices, draft, dice);
  return draft;
}

/** More `effort` gives the same problem with a finer reference. */
export function hostileProblem(seed: number, effort = 1): HostileProblem {
  const dice = new Dice(seed);
  const lift = dice.pick(LIFTS);
  for (let skipped = 0; ; skipped++) {
    const draft = drawDraft(lift, dice);
    const first = referenceOf(draft);
    if (!first) continue;
    const reference = effort > 1 ? (referenceOf(draft, effort) ?? first) : first;
    const { problem, level, size } = spell(draft, dice);
    return {
      problem,
      options: { seed },
      value: level + size * reference.value,
      accuracy: size * reference.accuracy,
      grids: reference.grids.map((value) => level + size * value),
      features: [...new Set(draft.features)],
      skipped,
    };
  }
}

// Lowering moves terms out of f and into the process, where they need no branching. What is left is the
// problem that trees sample. It is done once for each strategy, by passes in a fixed order.
import { remembered } from "../expression/node.js";
import { withLinearTermsAbsorbed } from "../problem/absorb.js";
import { forked } from "../problem/pde.js";
import { continued } from "./continuation.js";
import { withDiscount } from "./discount.js";
import { followed } from "./follow.js";
import { frozen } from "./freeze.js";
import { withJumps } from "./jumps.js";
import { withTimeline } from "./landings.js";
import type { Posed } from "./pose.js";
import { lessGuide } from "./subtract.js";
import { withSwitches } from "./switch.js";
import type { Sampled, System } from "./system.js";

/** Which passes run. */
export interface Strategy {
  /** f is continued beyond its domain. Without this, a refusal can still point to the user's own text. */
  continues?: boolean;
  /** Terms that are linear in Du and D²u join the diffusion. */
  absorbs?: boolean;
  /** A term −r(t, x)·u becomes a discount along the path. */
  discounts?: boolean;
  /** f is linearised at the guide, or at 0 if there is none. That takes the place of the two above. */
  follows?: boolean;
  /** Beside that, paths switch for its terms in other unknowns and places. Nothing is left to branch. */
  switches?: boolean;
  /** Steps land on the times at which a wall or an obstacle changes. */
  lands?: boolean;
  /** A move keeps the coefficients of its birthplace, and f gains the difference. */
  freezes?: boolean;
}

/** What the planner, the survey, the tuner and the verdict all read. */
export interface Lowered extends System {
  readonly posed: Posed;
  readonly strategy: Strategy;
}

type Pass = (system: System, posed: Posed) => System;

function inEach(change: (equation: Sampled) => Sampled): Pass {
  return (system) => ({ ...system, equations: system.equations.map((one) => change(one)) });
}

const PASSES: [pass: Pass, isWanted: (strategy: Strategy) => unknown][] = [
  [continued, ({ continues }) => continues],
  [inEach(withLinearTermsAbsorbed), ({ absorbs }) => absorbs],
  [inEach(withDiscount), ({ discounts }) => discounts],
  [followed, ({ follows, switches }) => follows && !switches],
  [withSwitches, ({ switches }) => switches],
  [lessGuide, ({ follows }) => !follows],
  [withJumps, ({ follows }) => !follows],
  [inEach(frozen), ({ freezes }) => freezes],
  [withTimeline, ({ lands }) => lands],
];

const lowerings = new WeakMap<Posed, Map<string, Lowered>>();

export function lower(posed: Posed, strategy: Strategy): Lowered {
  const wanted = PASSES.map(([, isWanted]) => Boolean(isWanted(strategy)));
  const known = lowerings.get(posed) ?? new Map<string, Lowered>();
  lowerings.set(posed, known);
  return remembered(known, wanted.join(), () => {
    const passes = PASSES.filter((_, k) => wanted[k]);
    const system = passes.reduce<System>((before, [pass]) => pass(before, posed), forked(posed));
    system.graph.settle();
    return { ...system, posed, strategy };
  });
}

/** The equation of the guide's error, with all terms still in f. It is made in the graph of `posed`. */
export function errorOf(posed: Posed): System {
  return lessGuide(continued(posed), posed);
}

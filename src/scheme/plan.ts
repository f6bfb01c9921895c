// A plan is all that the kernel needs to sample an estimator, as plain data.
// assembly/tree/plan.ts holds the same records, and says what their fields mean.
import { Law, Motion } from "../../assembly/protocol.js";
import { LIMITS } from "../limits.js";
import type { Draws } from "../process/draws.js";
import type { PathSums } from "../process/path.js";
import type { Box } from "../process/walls/box.js";
import type { Program } from "../wasm/program.js";

/** What a program computes, so that a NaN can be traced to the field that it came from. */
export enum Purpose {
  Condition,
  Nonlinearity,
  Weights,
  Movement,
  Place,
}

export interface Lifetime {
  law: Law;
  rate: number;
  shape: number;
  shift: number;
}

export interface Part {
  mix: number[];
  channel: number;
  rows: number;
  targetRow: number;
  targetStep: number;
  weightRow: number;
}

export interface Species {
  /** multiples[draw][ghost] */
  multiples: number[][];
  order: number;
  lifetime: Lifetime;
  parts: Part[];
  weights?: Program;
  subtractsBirth: boolean;
  /** An index into the plan's movements. */
  movement: number;
  /** The remaining time at which its life ends, and what it does there. At the maturity, those are 0 and g. */
  horizon: number;
  atHorizon: Branch;
  readsDiscount: boolean;
  draws?: Draws;
  /** Indices into the plan's branches, and their chances unless those are equal. */
  branches: number[];
  chances?: number[];
}

export interface Brood {
  /** An index into the plan's species. */
  species: number;
  slots: number;
  draws: number;
  firstRow: number;
  slotRows: number;
  place?: Program;
}

export interface Branch {
  broods: Brood[];
  rows: number;
  combine: Program;
}

export interface Jumps extends Draws {
  intensity: number;
  program: Program;
  multiplies: Float64Array;
}

export type Movement = Diffusing & { jumps?: Jumps[] };

type Diffusing =
  | {
      motion: Motion.Constant | Motion.Lognormal;
      drift: Float64Array;
      scale: Float64Array;
      mixing?: Program;
      box?: Box;
    }
  | {
      motion: Motion.Steps;
      single: Program;
      double: Program;
      plain: Program;
      coarse?: Program;
      startsApart: boolean;
      /** For probe paths, which need only their positions, if that saves adding up a source. */
      bare?: Program;
      closing?: Program;
      mirrorsClosingOnly: boolean;
      drawsTimes: boolean;
      timeline?: number[];
      /** What each step draws beside its noise, if it may switch. */
      draws?: Draws;
      rows: PathSums["rows"];
      /** Infinite if every move is one step. */
      timeStep: number;
      isExact: boolean;
    };

export interface Plan {
  dimension: number;
  maturity: number;
  /** positions[coordinate][point] */
  positions: Float64Array;
  /** Each unknown at each position counts as a point, and the positions vary fastest. */
  points: number;
  unknowns: number;
  /** What a tree returns for each point: u, then Du and D²u if they are wanted. */
  rows: number;
  movements: Movement[];
  /** The index of each unknown's movement. */
  movementOf: number[];
  species: Species[];
  branches: Branch[];
  /** The estimator is the sum of these independent parts. Each lists the broods at its root. */
  levels: Brood[][];
  /** Whether the levels are a series that a run cuts short, and not a finite sum. */
  isSeries: boolean;
  /** A level that is no part of the sum, and that bounds its bias. */
  boundLevel?: number;
}

/** Whether the size of a tree is random. */
export function branchesByChance(plan: Plan): boolean {
  const { species, levels } = plan;
  return [...levels.flat(), ...childrenIn(plan)].some((brood) =>
    [Law.Exponential, Law.Gamma].includes(species[brood.species].lifetime.law),
  );
}

function childrenIn({ species, branches }: Plan): Brood[] {
  return [...branches, ...species.map(({ atHorizon }) => atHorizon)].flatMap(
    ({ broods }) => broods,
  );
}

export function hasChildren(plan: Plan): boolean {
  return childrenIn(plan).length > 0;
}

/** Nothing if the moves have no bias. */
export function timeStepOf({ movements, maturity }: Plan): number | undefined {
  const [timeStep] = movements.flatMap((one) =>
    one.motion === Motion.Steps && !one.isExact ? [one.timeStep] : [],
  );
  return maturity > 0 ? timeStep : undefined;
}

/** With the movement of this unknown alone, which is what probe paths follow. */
export function planOfUnknown(plan: Plan, unknown: number): Plan {
  return { ...plan, movements: [plan.movements[plan.movementOf[unknown]]] };
}

/** Whether a run of this plan can come to sample that level and time-step level. */
export function hasTerm(
  plan: Plan,
  { level, stepLevel }: { level: number; stepLevel: number },
): boolean {
  const { maturity, levels } = plan;
  const step = timeStepOf(plan);
  const isRefinable =
    step !== undefined &&
    (stepLevel <= 2 || (maturity / step) * 2 ** stepLevel <= LIMITS.eulerSteps);
  return level < levels.length && (stepLevel === 0 || isRefinable);
}

// The kernel's exports. src/kernel/ builds a plan with the `create…` functions and then samples it.
import { mark, release } from "./arena";
import { counts, resetCounts } from "./meter";
import { bind } from "./program/operand";
import { Program, runProgram } from "./program/program";
import { Space } from "./protocol";
import { createOrigin } from "./tree/batch";
import { createTable } from "./tree/estimate";
import { Brood } from "./tree/plan";
import { raise } from "./tree/recursion";

export { allocate, mark, release } from "./arena";
export {
  createJumps,
  saveMovement,
  setDiscretisation,
  setStepPrograms,
  useBox,
  useExactMotion,
  useSteps,
  usePathSums,
  useSwitches,
  useTimeline,
} from "./diffusion/diffusion";
export { applyToScalars } from "./program/elementwise";
export { createProgram } from "./program/program";
export { fillUniforms, seedGenerator } from "./random/generator";
export { createLifetime, drawLifetimes, fillLikelihoodWeights } from "./random/lifetime";
export { fillNormals } from "./random/ziggurat";
export { collectExtremes, computeMoments } from "./statistics";
export { walk } from "./tree/move";
export {
  createBranch,
  createBrood,
  createPart,
  createSpecies,
  createStencil,
  setBranches,
  setHorizon,
  setLife,
} from "./tree/plan";
export { configureRecursion } from "./tree/recursion";

export function countsAddress(): usize {
  return counts;
}

/**
 * Grows `trees` trees from position[coordinate][point]. To the recursion they are the slots of one
 * parent whose ghosts are the points, so all points share their random numbers.
 * Returns the address of estimates[tree][row][point], which holds until the next allocation.
 */
export function sampleTrees(
  roots: Brood,
  trees: i32,
  maturity: f64,
  position: usize,
  points: i32,
): usize {
  const start = mark();
  resetCounts();
  const origin = createOrigin(position, points, maturity);
  const table = createTable(trees * roots.slotRows, origin.stride);
  let brood: Brood | null = roots;
  while (brood != null) {
    brood.slots = trees;
    raise(brood, origin, table, 0);
    brood = brood.next;
  }
  release(start);
  return table.address;
}

/** Runs a program of t and x alone, on position[coordinate][particle][ghost]. */
export function evaluateProgram(
  program: Program,
  particles: i32,
  ghosts: i32,
  remaining: usize,
  position: usize,
  stride: usize,
  output: usize,
): void {
  bind(Space.Remaining, remaining, 0);
  bind(Space.Position, position, stride);
  runProgram(program, particles, ghosts, output);
}

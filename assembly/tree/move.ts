// Takes a cohort from its birth to its death.
import { allocateRow, allocateRows, mark, release, rowBytes, writeInteger } from "../arena";
import { box, diffusion, fillNoise, stepper } from "../diffusion/diffusion";
import { moveExactly } from "../diffusion/exact";
import { drawVariables, jump } from "../diffusion/jumps";
import { placeAtBirth } from "../diffusion/placement";
import { moveBySteps, setFirstSteps } from "../diffusion/steps";
import { fillExp } from "../math/exponential";
import { Program } from "../program/program";
import { Motion } from "../protocol";
import { fillRow, multiplyRows } from "../rows";
import { Cloud, Cohort, allocateCloud, createCohort, createOrigin } from "./batch";
import { Weights, allocateWeights, computeWeights } from "./estimate";
import { Species, Stencil } from "./plan";
import { createQueue } from "./tickets";

/** Fills the cloud with the positions at death. Returns the derivative weights of that move. */
export function move(cohort: Cohort, program: Program | null, cloud: Cloud): Weights | null {
  const weights = program != null ? allocateWeights(program, cohort) : null;
  const takesSteps = diffusion.motion == Motion.Steps;
  if (takesSteps) allocateSums(cloud);
  else {
    cloud.sums = cloud.boundaryPayoffs = 0;
    cloud.discounts = box.bases && box.absorbs ? allocateRows(1, cloud.stride) : 0;
    const isLeaf = cohort.spans == cohort.remainingAtBirth;
    if (box.bases && diffusion.motion == Motion.Lognormal && !isLeaf)
      cloud.logarithms = allocateRows(diffusion.dimension, cloud.stride);
  }
  const start = mark();
  if (takesSteps) setFirstSteps(cohort);
  cohort.takeRootsOfSteps();
  const normals = i32(rowBytes(cohort.count) >> 3) * diffusion.dimension * cohort.stencil.draws;
  // Where each normal becomes one coordinate, it can do so in place, which halves the cache needed.
  const isInPlace = !takesSteps && cloud.ghosts == 1 && cohort.stencil.draws == 1;
  cohort.noise = isInPlace
    ? cloud.position
    : allocateRow(takesSteps && stepper.coarse != null ? 2 * normals : normals);
  fillNoise(cohort.noise, normals);
  if (program != null && weights != null) computeWeights(program, cohort, weights);
  if (takesSteps) moveBySteps(cohort, cloud, cloud.sums);
  else moveExactly(cohort, cloud);
  if (takesSteps && cloud.discounts) finishDiscounts(cloud);
  let jumps = diffusion.jumps;
  while (jumps != null) {
    jump(jumps, cohort, cloud);
    jumps = jumps.next;
  }
  release(start);
  return weights;
}

/** An instant particle stays where it is born, and draws the problem's random variables. */
export function stay(cohort: Cohort, species: Species, cloud: Cloud): void {
  placeAtBirth(cohort, 1, cloud);
  cloud.sums = cloud.discounts = cloud.boundaryPayoffs = 0;
  cloud.normals = drawVariables(species.normals, species.uniforms, cohort.count);
  cloud.uniforms = cloud.normals + species.normals * rowBytes(cohort.count);
}

function allocateSums(cloud: Cloud): void {
  cloud.sums = allocateRows(stepper.sums, cloud.stride);
  memory.fill(cloud.sums, 0, stepper.sums * cloud.stride);
  cloud.discounts = rowOfSum(cloud, stepper.logDiscountRow);
  cloud.boundaryPayoffs = rowOfSum(cloud, stepper.boundaryPayoffRow);
  const survival = rowOfSum(cloud, stepper.survivalRow);
  if (!survival) return;
  for (let at = survival; at < survival + cloud.stride; at += 16) v128.store(at, f64x2.splat(1));
}

function rowOfSum(cloud: Cloud, row: i32): usize {
  return row < 0 ? 0 : cloud.sums + row * cloud.stride;
}

/** The logarithm gives way to the discount factor, times the chance of survival. */
function finishDiscounts(cloud: Cloud): void {
  const discounts = cloud.discounts;
  const survival = rowOfSum(cloud, stepper.survivalRow);
  fillExp(1, 1, discounts, cloud.stride, discounts);
  if (survival) multiplyRows(discounts, survival, cloud.particles * cloud.ghosts, discounts);
}

/**
 * Moves `count` particles from one point, without a tree. `spans` must not rise. Returns the address
 * of position[coordinate][particle][ghost].
 */
export function walk(
  stencil: Stencil,
  point: usize,
  maturity: f64,
  spans: usize,
  count: i32,
): usize {
  const routes = allocateRow(count);
  fillRow(routes, count, 0);
  const queue = createQueue(0, spans, routes, count);
  for (let child = 0; child < count; child++) writeInteger(queue.tickets, child, 8 * child);
  const cohort = createCohort(createOrigin(point, 1, maturity), stencil, queue, 0, count, 0);
  const cloud = allocateCloud(cohort, stencil.ghosts, diffusion.dimension, cohort.remainingAtDeath);
  move(cohort, null, cloud);
  return cloud.position;
}

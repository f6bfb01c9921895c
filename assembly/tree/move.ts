// Takes a cohort from its birth to its death.
import { allocateRow, allocateRows, mark, release, rowBytes, writeInteger } from "../arena";
import { diffusion, fillNoise, stepper } from "../diffusion/diffusion";
import { moveExactly } from "../diffusion/exact";
import { moveBySteps, setFirstSteps } from "../diffusion/steps";
import { fillExp } from "../math/exponential";
import { Program } from "../program/program";
import { Motion } from "../protocol";
import { fillRow, multiplyRows } from "../rows";
import { Cloud, Cohort, allocateCloud, createCohort, createOrigin } from "./batch";
import { Weights, allocateWeights, computeWeights } from "./estimate";
import { Stencil } from "./plan";
import { createQueue } from "./tickets";

/** Fills the cloud with the positions at death. Returns the derivative weights of that move. */
export function move(cohort: Cohort, program: Program | null, cloud: Cloud): Weights | null {
  const weights = program != null ? allocateWeights(program, cohort) : null;
  const takesSteps = diffusion.motion == Motion.Steps;
  const sumRows = takesSteps ? stepper.sums : 0;
  const sums = allocateRows(sumRows, cloud.stride);
  if (sumRows > 0) memory.fill(sums, 0, sumRows * cloud.stride);
  const survives = takesSteps && stepper.survives;
  const survivals = sums + (sumRows - 2) * cloud.stride;
  if (survives) fillRow(survivals, cloud.particles * cloud.ghosts, 1);
  const start = mark();
  if (takesSteps) setFirstSteps(cohort);
  cohort.takeRootsOfSteps();
  const normals = i32(rowBytes(cohort.count) >> 3) * diffusion.dimension * cohort.stencil.draws;
  // Where each normal becomes one coordinate, it can do so in place, which halves the cache needed.
  const isInPlace = !takesSteps && cloud.ghosts == 1 && cohort.stencil.draws == 1;
  cohort.noise = isInPlace ? cloud.position : allocateRow(normals);
  fillNoise(cohort.noise, normals);
  if (program != null && weights != null) computeWeights(program, cohort, weights);
  if (takesSteps) moveBySteps(cohort, cloud, sums);
  else moveExactly(cohort, cloud);
  cloud.sums = sums;
  cloud.discounts = takesSteps && stepper.discounts ? sums + (sumRows - 1) * cloud.stride : 0;
  if (cloud.discounts) fillExp(1, 1, cloud.discounts, cloud.stride, cloud.discounts);
  if (survives)
    multiplyRows(cloud.discounts, survivals, cloud.particles * cloud.ghosts, cloud.discounts);
  cloud.gifts = survives && stepper.gives ? survivals - cloud.stride : 0;
  release(start);
  return weights;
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
  const cohort = createCohort(createOrigin(point, 1, maturity), stencil, queue, 0, count);
  const cloud = allocateCloud(cohort, stencil.ghosts, diffusion.dimension, cohort.remainingAtDeath);
  move(cohort, null, cloud);
  return cloud.position;
}

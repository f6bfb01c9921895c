// Places the ghosts of a cohort: every ghost of a child's parent, moved by each of the child's
// displacements μΔ + σ√Δ · Σ multiple·Z. This is the only work that grows with the product of the two.
import { allocate, allocateRow, read, rowBytes, write } from "../arena";
import { fillExp } from "../math/exponential";
import { tally } from "../meter";
import { spreadToMany } from "../program/spread";
import { Count } from "../protocol";
import { fillRow } from "../rows";
import { Cloud, Cohort, allocateCloud } from "../tree/batch";
import { diffusion } from "./diffusion";
import { addDisplacements, inputs, multiplyByFactors, outputs, parents, task } from "./loops";

const LARGEST_UNROLLED: i32 = 8;
const WORK_PER_NUMBER: f64 = 0.3;
const WORK_PER_DISPLACEMENT: f64 = 0.3;
export const WORK_PER_EXP: f64 = 2.2;

function aim(cohort: Cohort, cloud: Cloud): void {
  parents.set(cohort.parent.position, cohort.parent.stride);
  outputs.set(cloud.position, cloud.stride);
  task.sources = cohort.sources;
  task.parentGhosts = cohort.parent.ghosts;
}

function finish(cloud: Cloud): void {
  const points = cloud.particles * cloud.ghosts;
  tally(Count.Work, WORK_PER_NUMBER * f64(points) * f64(diffusion.dimension));
  if (!(points & 1)) return;
  // The padding should hold an ordinary number.
  for (let coordinate = 0; coordinate < diffusion.dimension; coordinate++) {
    const row = cloud.position + coordinate * cloud.stride;
    write(row, points, read(row, 0));
  }
}

/** `noise` is correlated already. */
export function placeMoved(cohort: Cohort, noise: usize, cloud: Cloud, isLognormal: bool): void {
  const stencil = cohort.stencil;
  inputs.set(noise, rowBytes(cohort.count));
  task.children = cohort.count;
  task.size = stencil.ghosts;
  task.multiples = stencil.multiples;
  task.drawBytes = (stencil.draws - 1) * diffusion.dimension * inputs.stride;
  task.spans = cohort.spans;
  task.roots = cohort.rootsOfSteps;
  task.isAlike = cohort.isAlike;
  if (isLognormal) turnNoiseIntoFactors();
  aim(cohort, cloud);
  if (isLognormal) multiplyByFactors();
  else addDisplacements();
  finish(cloud);
  const workEach = WORK_PER_DISPLACEMENT + (isLognormal ? WORK_PER_EXP : 0);
  tally(Count.Work, workEach * f64(diffusion.dimension) * f64(stencil.ghosts * cohort.count));
}

/** Moves log x from 0, and takes the exponentials. */
function turnNoiseIntoFactors(): void {
  const zeros = allocateRow(task.children);
  fillRow(zeros, task.children, 0);
  parents.set(zeros, 0);
  task.sources = zeros;
  task.parentGhosts = 1;
  const stride = rowBytes(task.children * task.size);
  const bytes = diffusion.dimension * stride;
  const factors = allocate(bytes);
  outputs.set(factors, stride);
  addDisplacements();
  fillExp(1, 1, factors, bytes, factors);
  inputs.set(factors, stride);
}

/** Puts `size` ghosts on each ghost of each child's parent. */
export function placeAtBirth(cohort: Cohort, size: i32, cloud: Cloud): void {
  if (size > LARGEST_UNROLLED) {
    placeManyAtBirth(cohort, size, cloud);
    return;
  }
  inputs.set(allocateRow(cohort.count * size), 0);
  fillRow(inputs.address, cohort.count * size, 1);
  task.children = cohort.count;
  task.size = size;
  aim(cohort, cloud);
  multiplyByFactors();
  finish(cloud);
}

function placeManyAtBirth(cohort: Cohort, size: i32, cloud: Cloud): void {
  const few = birthplaces(cohort, 1);
  for (let coordinate = 0; coordinate < diffusion.dimension; coordinate++) {
    const from = few.position + coordinate * few.stride;
    const end = from + (usize(few.particles * few.ghosts) << 3);
    spreadToMany(from, end, usize(size) << 3, cloud.position + coordinate * cloud.stride);
  }
  finish(cloud);
}

export function birthplaces(cohort: Cohort, size: i32): Cloud {
  const cloud = allocateCloud(cohort, size, diffusion.dimension, cohort.remainingAtBirth);
  placeAtBirth(cohort, size, cloud);
  return cloud;
}

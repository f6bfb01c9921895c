// The one recursion behind every scheme:
//
//   raise      draws a brood's lifetimes and splits it into leaves and branchers;
//   simulate   moves a cohort, values its ghosts by `evaluateBranch`, and mixes them;
//   evaluateBranch   raises the children that a branch needs, and combines their estimates.
//
// A leaf is a particle that lives to its horizon, where it takes a branch like any other.
//
// Each step takes hundreds of particles from different trees. All ghosts of a particle share
// every random number below it, because draws are made per particle and never per ghost.
import { allocateRow, allocateRows, mark, read, readInteger, release, rowBytes } from "../arena";
import { diffusion, takeMovement } from "../diffusion/diffusion";
import { birthplaces } from "../diffusion/placement";
import { sortByStepCount } from "../diffusion/steps";
import { tooDeep, traceParticle } from "../host";
import { pauseIfDue, recordDepth, tally } from "../meter";
import { bind } from "../program/operand";
import { Program, runProgram } from "../program/program";
import { Count, Law, Limit, Motion, Space } from "../protocol";
import { restoreGenerator, saveGenerator } from "../random/generator";
import { fillLikelihoodWeights } from "../random/lifetime";
import { fillRow, multiplyRows, subtractRows } from "../rows";
import { Cloud, Cohort, Queue, allocateCloud, createCloud, createCohort } from "./batch";
import { Table, Weights, createTable, deliver } from "./estimate";
import { move, stay } from "./move";
import { Branch, Brood, Species } from "./plan";
import { drawFates, groupAtRandom } from "./tickets";

const CHILDREN_AT_ONCE: i32 = 16384;
const WORK_PER_COHORT: f64 = 400;
const WORK_PER_PARTICLE: f64 = 9;
const WORK_PER_POINT: f64 = 1;

let sliceGhosts: i32 = 0;
let isTracing = false;

/** `slice` is the most ghosts of one particle that descend together. It must be even. */
export function configureRecursion(slice: i32, tracing: bool): void {
  sliceGhosts = slice;
  isTracing = tracing;
}

/** Adds the estimates of a brood, at every point of the parent cloud, to the table. */
export function raise(brood: Brood, parent: Cloud, table: Table, depth: i32): void {
  if (depth > Limit.Depth) tooDeep();
  recordDepth(depth);
  const species = brood.species;
  const place = brood.place;
  const before = mark();
  if (place != null) parent = displaced(parent, place);
  const children = i64(parent.particles) * brood.slots * brood.draws;
  for (let done: i64 = 0; done < children; done += CHILDREN_AT_ONCE) {
    const start = mark();
    const count = i32(min(children - done, CHILDREN_AT_ONCE));
    const fates = drawFates(brood, parent, table.stride, done, count);
    const branchers = fates.branchers;
    simulateAll(
      brood,
      species.atHorizon,
      parent,
      fates.leaves,
      0,
      fates.leaves.count,
      table,
      depth,
    );

    const choices = species.branchCount;
    const ends = choices > 1 ? groupAtRandom(branchers, choices, species.thresholds) : 0;
    for (let choice = 0, from = 0; from < branchers.count; choice++) {
      const to = choices > 1 ? readInteger(ends, choice) : branchers.count;
      const branch = changetype<Branch>(readInteger(species.branches, choice));
      simulateAll(brood, branch, parent, branchers, from, to - from, table, depth);
      from = to;
    }
    tally(Count.Particles, f64(count));
    tally(Count.Branchings, f64(branchers.count));
    release(start);
  }
  release(before);
}

function displaced(parent: Cloud, place: Program): Cloud {
  const stride = rowBytes(parent.particles * parent.ghosts);
  const position = allocateRows(diffusion.dimension, stride);
  parent.bindAsInput();
  runProgram(place, parent.particles, parent.ghosts, position);
  return createCloud(
    parent.particles,
    parent.ghosts,
    parent.unslicedGhosts,
    parent.remaining,
    position,
    stride,
  );
}

/** Cuts children with the same fate into cohorts that fit the cache. */
function simulateAll(
  brood: Brood,
  branch: Branch,
  parent: Cloud,
  queue: Queue,
  first: i32,
  count: i32,
  table: Table,
  depth: i32,
): void {
  if (count == 0) return;
  const species = brood.species;
  takeMovement(species.movement);
  if (diffusion.motion == Motion.Steps && species.lifetime.law != Law.Instant)
    sortByStepCount(queue, first, count, species.horizon);
  const points = f64(
    branch == species.atHorizon && branch.broods == null
      ? species.leafPoints
      : species.branchPoints,
  );
  const fitting = i32(points / (parent.unslicedGhosts * f64(species.stencil.ghosts)));
  const size = isTracing ? 1 : max(fitting & ~1, 1);
  for (let done = 0; done < count; done += size) {
    const start = mark();
    const cohort = createCohort(
      parent,
      species.stencil,
      queue,
      first + done,
      min(size, count - done),
      species.horizon,
    );
    simulate(species, branch, cohort, 1 / f64(brood.draws), table, depth);
    release(start);
    pauseIfDue();
  }
}

function simulate(
  species: Species,
  branch: Branch,
  cohort: Cohort,
  share: f64,
  table: Table,
  depth: i32,
): void {
  const count = cohort.count;
  const ghostsEach = species.stencil.ghosts;
  const cloud = allocateCloud(cohort, ghostsEach, diffusion.dimension, cohort.remainingAtDeath);
  const lifetime = species.lifetime;
  cohort.growth = (lifetime.law == Law.Exponential ? lifetime.rate : 0) - lifetime.shift;
  takeMovement(species.movement);
  const isInstant = lifetime.law == Law.Instant;
  let weights: Weights | null = null;
  if (isInstant) stay(cohort, species, cloud);
  else weights = move(cohort, species.weights, cloud);
  const points = count * cloud.ghosts;
  if (isTracing) {
    const remaining = read(cloud.remaining, 0);
    traceParticle(depth, species.stencil.order, remaining, points, cloud.position, cloud.stride);
  }

  const isLeaf = branch == species.atHorizon;
  const channels = branch.combine.outputRows;
  const values = allocateRows(channels, cloud.stride);
  // An instant is no generation.
  evaluateInSlices(branch, cloud, values, isInstant && !isTracing ? depth - 1 : depth);
  const end = values + channels * cloud.stride;
  if (cloud.discounts && !(isLeaf && species.readsDiscount))
    for (let row = values; row < end; row += cloud.stride)
      multiplyRows(row, cloud.discounts, points, row);
  if (isLeaf && species.subtractsBirth && branch.broods == null)
    subtractBirthValues(branch.combine, cohort, values);
  fillRow(end, 1, 0);

  const likelihoods = allocateRow(count);
  const births = cohort.untilHorizon;
  const distinct = cohort.isAlike ? 1 : count;
  fillLikelihoodWeights(lifetime, isLeaf, share, births, cohort.spans, distinct, likelihoods);
  if (distinct < count) fillRow(likelihoods, count, read(likelihoods, 0));
  deliver(cohort, species.parts, values, cloud.stride, likelihoods, weights, table);
  // A particle that always branches has a sibling that never does, and that one meets the walls.
  if (cloud.boundaryPayoffs && (isLeaf || lifetime.law == Law.Exponential)) {
    fillRow(likelihoods, count, share);
    deliver(cohort, species.parts, cloud.boundaryPayoffs, 0, likelihoods, weights, table);
  }
  tally(Count.Points, f64(points));
  tally(
    Count.Work,
    WORK_PER_COHORT + WORK_PER_PARTICLE * f64(count) + WORK_PER_POINT * f64(points),
  );
}

function subtractBirthValues(condition: Program, cohort: Cohort, values: usize): void {
  const cloud = birthplaces(cohort, cohort.stencil.ghosts);
  cloud.remaining = cohort.remainingAtDeath;
  const atBirth = allocateRows(condition.outputRows, cloud.stride);
  cloud.bindAsInput();
  runProgram(condition, cloud.particles, cloud.ghosts, atBirth);
  subtractRows(values, atBirth, condition.outputRows * i32(cloud.stride >> 3), values);
}

/**
 * Ghosts multiply with depth, so a particle that has too many descends a slice at a time. The
 * shape of a tree never depends on positions: with the generator rewound, all slices draw alike.
 */
function evaluateInSlices(branch: Branch, cloud: Cloud, values: usize, depth: i32): void {
  const total = cloud.ghosts;
  if (branch.broods == null || cloud.particles > 1 || total <= sliceGhosts || isTracing) {
    evaluateBranch(branch, cloud, values, depth);
    return;
  }
  const generator = saveGenerator();
  for (let done = 0; done < total; done += sliceGhosts) {
    const start = mark();
    const offset = usize(done) << 3;
    const ghosts = min(sliceGhosts, total - done);
    const slice = cloud.sliced(offset, ghosts);
    const channels = branch.combine.outputRows;
    const own = allocateRows(channels, rowBytes(ghosts));
    restoreGenerator(generator);
    evaluateBranch(branch, slice, own, depth);
    for (let channel = 0; channel < channels; channel++)
      memory.copy(
        values + channel * cloud.stride + offset,
        own + channel * rowBytes(ghosts),
        rowBytes(ghosts),
      );
    release(start);
  }
}

function evaluateBranch(branch: Branch, cloud: Cloud, values: usize, depth: i32): void {
  const start = mark();
  const table = createTable(branch.combine.estimateRows, rowBytes(cloud.particles * cloud.ghosts));
  let brood = branch.broods;
  while (brood != null) {
    raise(brood, cloud, table, depth + 1);
    brood = brood.next;
  }
  cloud.bindAsInput();
  bind(Space.Estimates, table.address, table.stride);
  runProgram(branch.combine, cloud.particles, cloud.ghosts, values);
  release(start);
}

// The one recursion behind every scheme:
//
//   raise      draws a brood's lifetimes and splits it into leaves and branchers;
//   simulate   moves a cohort, values its ghosts by g or by `evaluateBranch`, and mixes them;
//   evaluateBranch   raises the children that f needs, and combines their estimates.
//
// Each step takes hundreds of particles from different trees. All ghosts of a particle share
// every random number below it, because draws are made per particle and never per ghost.
import { allocateRow, mark, read, readInteger, release, rowBytes } from "../arena";
import { diffusion } from "../diffusion/diffusion";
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
import { Table, createTable, deliver } from "./estimate";
import { move } from "./move";
import { Branch, Brood, Species } from "./plan";
import { drawFates, groupAtRandom } from "./tickets";

const CHILDREN_AT_ONCE: i32 = 16384;
const WORK_PER_COHORT: f64 = 400;
const WORK_PER_PARTICLE: f64 = 9;
const WORK_PER_POINT: f64 = 1;

let terminal: Program = changetype<Program>(0);
let sliceGhosts: i32 = 0;
let isTracing = false;

/** `slice` is the most ghosts of one particle that descend together. It must be even. */
export function configureRecursion(g: Program, slice: i32, tracing: bool): void {
  terminal = g;
  sliceGhosts = slice;
  isTracing = tracing;
}

/** Adds the estimates of a brood, at every point of the parent cloud, to the table. */
export function raise(brood: Brood, parent: Cloud, table: Table, depth: i32): void {
  if (depth > Limit.Depth) tooDeep();
  recordDepth(depth);
  const species = brood.species;
  const children = i64(parent.particles) * brood.slots * brood.draws;
  for (let done: i64 = 0; done < children; done += CHILDREN_AT_ONCE) {
    const start = mark();
    const count = i32(min(children - done, CHILDREN_AT_ONCE));
    const fates = drawFates(brood, parent, table.stride, done, count);
    const branchers = fates.branchers;
    simulateAll(brood, null, parent, fates.leaves, 0, fates.leaves.count, table, depth);

    const choices = species.branchCount;
    const ends = choices > 1 ? groupAtRandom(branchers, choices) : 0;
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
}

/** Cuts children with the same fate into cohorts that fit the cache. No branch means a leaf. */
function simulateAll(
  brood: Brood,
  branch: Branch | null,
  parent: Cloud,
  queue: Queue,
  first: i32,
  count: i32,
  table: Table,
  depth: i32,
): void {
  if (count == 0) return;
  const species = brood.species;
  if (diffusion.motion == Motion.Steps) sortByStepCount(queue, first, count);
  const points = f64(branch != null ? species.branchPoints : species.leafPoints);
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
    );
    simulate(species, branch, cohort, 1 / f64(brood.draws), table, depth);
    release(start);
    pauseIfDue();
  }
}

function simulate(
  species: Species,
  branch: Branch | null,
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
  const weights = move(cohort, species.weights, cloud);
  const points = count * cloud.ghosts;
  if (isTracing) {
    const remaining = read(cloud.remaining, 0);
    traceParticle(depth, species.stencil.order, remaining, points, cloud.position, cloud.stride);
  }

  const values = allocateRow(points);
  const payoff = branch == null ? species.payoff : null;
  if (branch != null) evaluateInSlices(branch, cloud, values, depth);
  else evaluateAtMaturity(payoff != null ? payoff : terminal, cloud, values);
  if (cloud.discounts && payoff == null) multiplyRows(values, cloud.discounts, points, values);
  if (branch == null && species.subtractsBirth) subtractBirthValues(cohort, values);

  const likelihoods = allocateRow(count);
  const births = cohort.remainingAtBirth;
  const isLeaf = branch == null;
  const distinct = cohort.isAlike ? 1 : count;
  fillLikelihoodWeights(lifetime, isLeaf, share, births, cohort.spans, distinct, likelihoods);
  if (distinct < count) fillRow(likelihoods, count, read(likelihoods, 0));
  deliver(cohort, species.parts, values, likelihoods, weights, table);
  // A particle that always branches has a sibling that never does, and that one meets the walls.
  if (cloud.gifts && (isLeaf || lifetime.law == Law.Exponential)) {
    fillRow(likelihoods, count, share);
    deliver(cohort, species.parts, cloud.gifts, likelihoods, weights, table);
  }
  tally(Count.Points, f64(points));
  tally(
    Count.Work,
    WORK_PER_COHORT + WORK_PER_PARTICLE * f64(count) + WORK_PER_POINT * f64(points),
  );
}

function evaluateAtMaturity(program: Program, cloud: Cloud, values: usize): void {
  cloud.bindAsInput();
  bind(Space.Estimates, cloud.sums, cloud.stride);
  runProgram(program, cloud.particles, cloud.ghosts, values);
}

function subtractBirthValues(cohort: Cohort, values: usize): void {
  const cloud = birthplaces(cohort, cohort.stencil.ghosts);
  cloud.remaining = cohort.remainingAtDeath;
  const points = cloud.particles * cloud.ghosts;
  const atBirth = allocateRow(points);
  evaluateAtMaturity(terminal, cloud, atBirth);
  subtractRows(values, atBirth, points, values);
}

/**
 * Ghosts multiply with depth, so a particle that has too many descends a slice at a time. The
 * shape of a tree never depends on positions: with the generator rewound, all slices draw alike.
 */
function evaluateInSlices(branch: Branch, cloud: Cloud, values: usize, depth: i32): void {
  const total = cloud.ghosts;
  if (cloud.particles > 1 || total <= sliceGhosts || isTracing) {
    evaluateBranch(branch, cloud, values, depth);
    return;
  }
  const generator = saveGenerator();
  for (let done = 0; done < total; done += sliceGhosts) {
    const start = mark();
    const offset = usize(done) << 3;
    const ghosts = min(sliceGhosts, total - done);
    const position = cloud.position + offset;
    const slice = createCloud(
      1,
      ghosts,
      cloud.unslicedGhosts,
      cloud.remaining,
      position,
      cloud.stride,
    );
    if (cloud.logarithms) slice.logarithms = cloud.logarithms + offset;
    restoreGenerator(generator);
    evaluateBranch(branch, slice, values + offset, depth);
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

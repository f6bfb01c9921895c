// The batches that the recursion passes around, all in structure-of-arrays form.
import {
  allocate,
  allocateRow,
  allocateRows,
  create,
  read,
  readInteger,
  rowBytes,
  writeInteger,
} from "../arena";
import { gather } from "../math/lanes";
import { bind } from "../program/operand";
import { Space } from "../protocol";
import { addToRow, fillRow, subtractRows } from "../rows";
import { Stencil } from "./plan";

/** Particles with their ghosts, laid out as position[coordinate][particle][ghost]. */
@unmanaged
export class Cloud {
  particles: i32;
  ghosts: i32;
  /** The ghosts before any slicing. Batch sizes follow this, so that slicing changes no draw. */
  unslicedGhosts: f64;
  /** One number for each particle. A lone particle has it in both lanes. */
  remaining: usize;
  position: usize;
  stride: usize;
  /** log x, laid out alike, if its children will need that. Otherwise 0. */
  logarithms: usize;
  /** A factor for each point, from the path that led to it. 0 if paths do not discount. */
  discounts: usize;
  /** What walls have given each point on the way. 0 if they give nothing. */
  boundaryPayoffs: usize;
  /** The rows that its steps have added up. */
  sums: usize;
  /** The draws of its particles, if they are instant. */
  normals: usize;
  uniforms: usize;

  bindAsInput(): void {
    bind(Space.Remaining, this.remaining, 0);
    bind(Space.Position, this.position, this.stride);
    bind(Space.PathSums, this.sums, this.stride);
    bind(Space.Normals, this.normals, rowBytes(this.particles));
    bind(Space.Uniforms, this.uniforms, rowBytes(this.particles));
  }

  /** Some ghosts of a lone particle, from this many bytes into each row. */
  sliced(offset: usize, ghosts: i32): Cloud {
    const slice = create<Cloud>();
    memory.copy(changetype<usize>(slice), changetype<usize>(this), offsetof<Cloud>());
    slice.ghosts = ghosts;
    slice.position += offset;
    slice.sums += offset;
    if (this.logarithms) slice.logarithms += offset;
    return slice;
  }
}

export function createCloud(
  particles: i32,
  ghosts: i32,
  unslicedGhosts: f64,
  remaining: usize,
  position: usize,
  stride: usize,
): Cloud {
  const cloud = create<Cloud>();
  cloud.particles = particles;
  cloud.ghosts = ghosts;
  cloud.unslicedGhosts = unslicedGhosts;
  cloud.remaining = remaining;
  cloud.position = position;
  cloud.stride = stride;
  cloud.logarithms = 0;
  return cloud;
}

/** The parent of all roots: one particle whose ghosts are position[coordinate][point]. */
export function createOrigin(position: usize, points: i32, maturity: f64): Cloud {
  const remaining = allocateRow(1);
  fillRow(remaining, 1, maturity);
  return createCloud(1, points, f64(points), remaining, position, usize(points) << 3);
}

/** Children that are still to be simulated. A ticket is the byte offset of a child in three rows. */
@unmanaged
export class Queue {
  tickets: usize;
  count: i32;
  /** The time from its birth to its horizon. */
  births: usize;
  /** Δ: how long it moves. For leaves this is the same row as `births`. */
  spans: usize;
  /**
   * Two 32-bit offsets: from the start of a parent row to the first ghost of the particle that
   * it is born from, and from the start of a table's row to where its estimate goes.
   */
  routes: usize;
}

/** Children of one species that move together and meet the same fate. */
@unmanaged
export class Cohort {
  parent: Cloud;
  stencil: Stencil;
  count: i32;
  /** The two halves of their routes. */
  sources: usize;
  destinations: usize;
  untilHorizon: usize;
  remainingAtBirth: usize;
  remainingAtDeath: usize;
  spans: usize;
  /** The length of the move on which the stencil acts: the span, or its first step. */
  firstSteps: usize;
  rootsOfSteps: usize;
  /** The remaining time at which that move takes its coefficients. */
  remainingInFirstStep: usize;
  /** Whether they are leaves of one parent, and so all live equally long. */
  isAlike: bool;
  /** The rate at which the weight of what walls give grows with age. */
  growth: f64;
  /** That move's standard normals, as noise[draw][coordinate][child]. */
  noise: usize;

  takeRootsOfSteps(): void {
    const steps = this.firstSteps;
    const roots = (this.rootsOfSteps = allocateRow(this.count));
    const bytes: usize = this.isAlike ? 0 : rowBytes(this.count);
    if (this.isAlike) fillRow(roots, this.count, Math.sqrt(read(steps, 0)));
    for (let at: usize = 0; at < bytes; at += 16) {
      v128.store(roots + at, f64x2.sqrt(v128.load(steps + at)));
    }
  }

  bindSteps(): void {
    bind(Space.Step, this.firstSteps, this.rootsOfSteps - this.firstSteps);
  }
}

/** Takes `count` children of the queue, from number `first` on. */
export function createCohort(
  parent: Cloud,
  stencil: Stencil,
  queue: Queue,
  first: i32,
  count: i32,
  horizon: f64,
): Cohort {
  const areLeaves = queue.spans == queue.births;
  const cohort = create<Cohort>();
  cohort.parent = parent;
  cohort.stencil = stencil;
  cohort.count = count;
  cohort.growth = 0;
  cohort.sources = allocate(usize(count) << 2);
  cohort.destinations = allocate(usize(count) << 2);
  cohort.untilHorizon = allocateRow(count);
  cohort.remainingAtDeath = allocateRow(count);
  cohort.firstSteps = cohort.spans = areLeaves ? cohort.untilHorizon : allocateRow(count);
  cohort.isAlike = areLeaves && parent.particles == 1;

  // The last child is repeated in the padding, so that every lane holds sensible numbers.
  const tickets = queue.tickets + (usize(first) << 2);
  const following = readInteger(tickets, count);
  writeInteger(tickets, count, readInteger(tickets, count - 1));
  gatherRoutes(queue.routes, tickets, count, cohort.sources, cohort.destinations);
  if (parent.particles == 1)
    fillRow(cohort.untilHorizon, count, max(read(parent.remaining, 0) - horizon, 0));
  else gatherRow(queue.births, tickets, count, cohort.untilHorizon);
  if (areLeaves) fillRow(cohort.remainingAtDeath, count, 0);
  else {
    gatherRow(queue.spans, tickets, count, cohort.spans);
    subtractRows(cohort.untilHorizon, cohort.spans, count, cohort.remainingAtDeath);
  }
  cohort.remainingInFirstStep = cohort.remainingAtBirth = delayed(
    cohort.untilHorizon,
    count,
    horizon,
  );
  cohort.remainingAtDeath = delayed(cohort.remainingAtDeath, count, horizon);
  writeInteger(tickets, count, following);
  return cohort;
}

/** From times until the horizon to times until the maturity. */
function delayed(times: usize, count: i32, horizon: f64): usize {
  if (horizon == 0) return times;
  const row = allocateRow(count);
  fillRow(row, count, horizon);
  addToRow(row, times, rowBytes(count));
  return row;
}

function gatherTwo(row: usize, tickets: usize): v128 {
  return gather(row + load<u32>(tickets), row + load<u32>(tickets, 4));
}

function gatherRow(row: usize, tickets: usize, count: i32, target: usize): void {
  for (const end = target + rowBytes(count); target < end; target += 16, tickets += 8) {
    v128.store(target, gatherTwo(row, tickets));
  }
}

function gatherRoutes(
  routes: usize,
  tickets: usize,
  count: i32,
  sources: usize,
  destinations: usize,
): void {
  for (let at: usize = 0; at < usize(count) << 2; at += 8) {
    const two = gatherTwo(routes, tickets + at);
    const sorted = v128.shuffle<i32>(two, two, 0, 2, 1, 3);
    v128.store64_lane(sources + at, sorted, 0);
    v128.store64_lane(destinations + at, sorted, 1);
  }
}

/** Room for `ghostsEach` ghosts in place of each of the parent's. */
export function allocateCloud(
  cohort: Cohort,
  ghostsEach: i32,
  dimension: i32,
  remaining: usize,
): Cloud {
  const ghosts = cohort.parent.ghosts * ghostsEach;
  const unsliced = cohort.parent.unslicedGhosts * f64(ghostsEach);
  const stride = rowBytes(cohort.count * ghosts);
  return createCloud(
    cohort.count,
    ghosts,
    unsliced,
    remaining,
    allocateRows(dimension, stride),
    stride,
  );
}

// Draws the lifetimes of a brood, and sorts its children by what happens to them.
import {
  allocate,
  allocateRow,
  create,
  mark,
  read,
  readInteger,
  release,
  rowBytes,
  write,
  writeInteger,
} from "../arena";
import { Law } from "../protocol";
import { fillUniforms } from "../random/generator";
import { drawLifetimes, makeGraded, makeMortal } from "../random/lifetime";
import { Cloud, Queue } from "./batch";
import { Brood } from "./plan";

@unmanaged
class Fates {
  leaves: Queue;
  branchers: Queue;
}

/** For each set of four lanes, the tickets of its members, packed to the front. */
const PACKED = memory.data(16 * 16, 16);
for (let members = 0; members < 16; members++) {
  for (let lane = 0, taken = 0; lane < 4; lane++) {
    if ((members >> lane) & 1) writeInteger(PACKED, 4 * members + taken++, 8 * lane);
  }
}

/** Children are numbered by slot, then draw, then parent. This takes `count` of them from `start`. */
export function drawFates(
  brood: Brood,
  parent: Cloud,
  tableStride: usize,
  start: i64,
  count: i32,
): Fates {
  const lifetime = brood.species.lifetime;
  const births = allocateRow(count);
  const routes = allocateRow(count);
  const lifetimes = allocateRow(count);
  describeChildren(brood, parent, tableStride, start, count, births, routes);
  drawLifetimes(lifetime, lifetimes, count);
  if (brood.species.horizon > 0) countToHorizon(births, count, brood.species.horizon);
  if (lifetime.law == Law.Mortal) makeMortal(lifetime.rate, births, count, lifetimes);
  if (lifetime.law == Law.Graded) makeGraded(births, count, lifetimes);
  const fates = create<Fates>();
  fates.leaves = createQueue(births, births, routes, count);
  fates.branchers = createQueue(births, lifetimes, routes, count);
  split(births, lifetimes, count, fates);
  return fates;
}

function countToHorizon(births: usize, count: i32, horizon: f64): void {
  for (let child = 0; child < i32(rowBytes(count) >> 3); child++)
    write(births, child, max(read(births, child) - horizon, 0));
}

export function createQueue(births: usize, spans: usize, routes: usize, room: i32): Queue {
  const queue = create<Queue>();
  queue.births = births;
  queue.spans = spans;
  queue.routes = routes;
  queue.tickets = allocate(usize(room) << 2);
  return queue;
}

function describeChildren(
  brood: Brood,
  parent: Cloud,
  tableStride: usize,
  start: i64,
  count: i32,
  births: usize,
  routes: usize,
): void {
  // Within a run, the children differ in one thing only: the parent, or else the slot or the draw.
  const parents = parent.particles;
  const draws = brood.draws;
  const slotBytes = i32(brood.slotRows * tableStride);
  const runLength = parents > 1 ? parents : draws > 1 ? draws : brood.slots;
  const sourceStep = parents > 1 ? parent.ghosts << 3 : 0;
  const step = parents > 1 ? sourceStep : draws > 1 ? 0 : slotBytes;
  const twoSteps = i32x4(2 * sourceStep, 2 * step, 2 * sourceStep, 2 * step);
  const parentBytes: usize = parents > 1 ? 16 : 0;
  for (let child = start, stop = start + count; child < stop;) {
    const length = min(runLength - (child % runLength), stop - child);
    const which = i32(child % parents);
    const source = which * sourceStep;
    const slot = i32(child / parents / draws);
    const destination = i32(brood.firstRow * tableStride) + slot * slotBytes + source;
    let twoRoutes = i32x4(source, destination, source + sourceStep, destination + step);
    let remaining = parent.remaining + (usize(which) << 3);
    const end = usize(child - start + length) << 3;
    for (let at = usize(child - start) << 3; at < end; at += 32, remaining += 2 * parentBytes) {
      v128.store(births + at, v128.load(remaining));
      v128.store(births + at, v128.load(remaining + parentBytes), 16);
      v128.store(routes + at, twoRoutes);
      twoRoutes = i32x4.add(twoRoutes, twoSteps);
      v128.store(routes + at, twoRoutes, 16);
      twoRoutes = i32x4.add(twoRoutes, twoSteps);
    }
    child += length;
  }
}

/** Four children a turn, without a jump that depends on their fates: no processor could predict it. */
function split(births: usize, lifetimes: usize, count: i32, fates: Fates): void {
  // Whatever lies past the end becomes a leaf, and is not counted.
  for (let past = count; past < count + 3; past++) write(lifetimes, past, Infinity);
  const turn = i32x4.splat(32);
  let first = i32x4.splat(0);
  let leaves = fates.leaves.tickets;
  let branchers = fates.branchers.tickets;
  for (let at: usize = 0; at < usize(count) << 3; at += 32) {
    const low = f64x2.lt(v128.load(lifetimes + at), v128.load(births + at));
    const high = f64x2.lt(v128.load(lifetimes + at, 16), v128.load(births + at, 16));
    const branching = i32x4.bitmask(v128.shuffle<f32>(low, high, 0, 2, 4, 6)) << 4;
    v128.store(branchers, i32x4.add(first, v128.load(branching, PACKED)));
    v128.store(leaves, i32x4.add(first, v128.load(branching ^ 0xf0, PACKED)));
    const taken = usize(popcnt(branching)) << 2;
    branchers += taken;
    leaves += 16 - taken;
    first = i32x4.add(first, turn);
  }
  fates.branchers.count = i32((branchers - fates.branchers.tickets) >> 2);
  fates.leaves.count = count - fates.branchers.count;
}

/** Gives each ticket one of `choices` at random and groups them. Returns where each group ends. */
export function groupAtRandom(queue: Queue, choices: i32, thresholds: usize): usize {
  const count = queue.count;
  const uniforms = allocateRow(count);
  const keys = allocate(usize(count) << 2);
  fillUniforms(uniforms, count);
  for (let child = 0; child < count; child++) {
    const uniform = read(uniforms, child);
    let choice = thresholds ? 0 : min(i32(uniform * f64(choices)), choices - 1);
    if (thresholds) while (choice < choices - 1 && uniform >= read(thresholds, choice)) choice++;
    writeInteger(keys, child, choice);
  }
  return sortByKey(queue.tickets, count, keys, choices);
}

/** A stable counting sort. Returns, for each key, the index at which its tickets end. */
export function sortByKey(tickets: usize, count: i32, keys: usize, keyCount: i32): usize {
  const next = allocate(usize(keyCount + 1) << 2);
  memory.fill(next, 0, usize(keyCount + 1) << 2);
  for (let child = 0; child < count; child++) {
    const following = readInteger(keys, child) + 1;
    writeInteger(next, following, readInteger(next, following) + 1);
  }
  for (let key = 1; key < keyCount; key++) {
    writeInteger(next, key, readInteger(next, key) + readInteger(next, key - 1));
  }
  const scratch = mark();
  const unsorted = allocate(usize(count) << 2);
  memory.copy(unsorted, tickets, usize(count) << 2);
  for (let child = 0; child < count; child++) {
    const key = readInteger(keys, child);
    const place = readInteger(next, key);
    writeInteger(next, key, place + 1);
    writeInteger(tickets, place, readInteger(unsorted, child));
  }
  release(scratch);
  return next;
}

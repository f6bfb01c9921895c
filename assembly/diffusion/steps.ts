// Moves that a program makes, in one step or in many.
//
// The stencil acts on the first step, or on a randomised difference before it, and the ghosts share the later
// increments. A particle that gives no derivative has no weight to match, so its ghosts mirror the
// whole path instead.
import {
  allocate,
  allocateRow,
  allocateRows,
  mark,
  read,
  readInteger,
  release,
  rowBytes,
  write,
  writeInteger,
} from "../arena";
import { pauseIfDue } from "../meter";
import { bind } from "../program/operand";
import { Program, runProgram } from "../program/program";
import { spreadToTwo } from "../program/spread";
import { Clock, Space } from "../protocol";
import { fillUniforms } from "../random/generator";
import { addToRow, fillRow, scaleRow, subtractRows } from "../rows";
import { Cloud, Cohort, Queue } from "../tree/batch";
import { sortByKey } from "../tree/tickets";
import { diffusion, fillNoise, discretisation, stepper } from "./diffusion";
import { drawVariables } from "./jumps";
import { advance, firstPieces, firstStepOf, refinement, stepsInLife } from "./timeline";
import { birthplaces, placeAtBirth } from "./placement";

function coarsening(): i32 {
  return diffusion.isExact ? 1 : discretisation.coarsening;
}

/** Longest first, so that the children who are still moving are always a prefix of their cohort. */
export function sortByStepCount(queue: Queue, first: i32, count: i32, horizon: f64): void {
  if (!isFinite(diffusion.timeStep)) return;
  const tickets = queue.tickets + (usize(first) << 2);
  const start = mark();
  const keys = allocate(usize(count) << 2);
  let most = 0;
  for (let child = 0; child < count; child++) {
    const ticket = readInteger(tickets, child);
    const birth = load<f64>(queue.births + ticket) + horizon;
    writeInteger(keys, child, stepsInLife(birth, load<f64>(queue.spans + ticket)));
    most = max(most, readInteger(keys, child));
  }
  for (let child = 0; child < count; child++) {
    writeInteger(keys, child, most - readInteger(keys, child));
  }
  sortByKey(tickets, count, keys, most);
  release(start);
}

export function setFirstSteps(cohort: Cohort): void {
  if (!isFinite(diffusion.timeStep)) return;
  cohort.firstSteps = allocateRow(cohort.count);
  for (let child = 0; child < i32(rowBytes(cohort.count) >> 3); child++) {
    const birth = read(cohort.remainingAtBirth, child);
    write(cohort.firstSteps, child, firstStepOf(birth, read(cohort.spans, child)));
  }
  if (stepper.drawsTimes) drawTimesWithinSteps(cohort);
}

/**
 * On a fixed grid, steps h and h/2 could both miss what a coefficient does between their points,
 * and agree on a wrong value. A coarse step's time is that of one of its two fine steps.
 */
function drawTimesWithinSteps(cohort: Cohort): void {
  const times = (cohort.remainingInFirstStep = allocateRow(cohort.count));
  fillUniforms(times, cohort.count);
  for (let child = 0; child < i32(rowBytes(cohort.count) >> 3); child++) {
    const uniform = read(times, child);
    const fraction = coarsening() > 1 ? uniform : 2 * uniform - Math.floor(2 * uniform);
    write(
      times,
      child,
      read(cohort.remainingAtBirth, child) - fraction * read(cohort.firstSteps, child),
    );
  }
}

/** `sums` has the rows that the steps add to. */
export function moveBySteps(cohort: Cohort, cloud: Cloud, sums: usize): void {
  const stencil = cohort.stencil;
  if (stepper.mirrorsClosingOnly && stencil.order == 0 && stencil.ghosts == 2) {
    const path = birthplaces(cohort, 1);
    const pathSums = allocateRows(stepper.sums, path.stride);
    memory.fill(pathSums, 0, stepper.sums * path.stride);
    takeSteps(cohort, path, pathSums, false);
    duplicateRows(path.position, diffusion.dimension, path, cloud.position, cloud.stride);
    duplicateRows(pathSums, stepper.sums, path, sums, cloud.stride);
  } else {
    placeAtBirth(cohort, stencil.ghosts, cloud);
    takeSteps(cohort, cloud, sums, true);
  }
  const closing = stepper.closing;
  if (closing != null) close(closing, cohort, cloud, sums);
}

function duplicateRows(source: usize, rows: i32, path: Cloud, target: usize, stride: usize): void {
  const bytes = usize(path.particles * path.ghosts) << 3;
  for (let row = 0; row < rows; row++, source += path.stride, target += stride) {
    spreadToTwo(source, source + bytes, target);
  }
}

function close(closing: Program, cohort: Cohort, cloud: Cloud, sums: usize): void {
  const next = allocateRows(diffusion.dimension, cloud.stride);
  fillNoise(cohort.noise, diffusion.dimension * i32(rowBytes(cohort.count) >> 3));
  bind(Space.Position, cloud.position, cloud.stride);
  bind(Space.Noise, cohort.noise, rowBytes(cohort.count));
  bind(Space.Multiple, multipleRows(cohort, cloud, cohort.stencil.order == 0), cloud.stride);
  bind(Space.PathSums, sums, cloud.stride);
  runProgram(closing, cohort.count, cloud.ghosts, next);
  takeStep(next, cloud, cohort.count * cloud.ghosts, 0);
}

function takeSteps(cohort: Cohort, cloud: Cloud, sums: usize, followsStencil: bool): void {
  const stencil = cohort.stencil;
  const first = stencil.draws > 1 ? stepper.double : stepper.single;
  const coarse = coarsening() == 2 ? stepper.coarse : null;
  const mirrorsPath = stencil.order == 0;
  const startsApart = stepper.startsApart && !mirrorsPath;
  const firstMultiples = multipleRows(cohort, cloud, followsStencil);
  const laterMultiples = mirrorsPath ? firstMultiples : multipleRows(cohort, cloud, false);
  const timeBytes = rowBytes(cohort.count);
  const remaining = allocateRows(Clock.Size, timeBytes);
  memory.copy(remaining, cohort.remainingInFirstStep, timeBytes);
  memory.copy(remaining + timeBytes, cohort.remainingAtBirth, timeBytes);
  if (stepper.boundaryPayoffRow >= 0) {
    memory.copy(remaining + Clock.Birth * timeBytes, cohort.remainingAtBirth, timeBytes);
    fillRow(remaining + Clock.Growth * timeBytes, cohort.count, cohort.growth);
  }
  const next = allocateRows(diffusion.dimension + stepper.sums, cloud.stride);
  const spare = allocateRows(diffusion.dimension, rowBytes(cohort.count));

  const pieces = stepper.times > 0 ? firstPieces(cohort) : null;
  let moving = cohort.count;
  for (let step = startsApart ? -1 : 0, isFirst = true; moving > 0; step++, isFirst = false) {
    const normals = diffusion.dimension * i32(rowBytes(moving) >> 3);
    const isWeighted = isFirst && !mirrorsPath;
    if (!isFirst) fillNoise(cohort.noise, normals);
    const start = mark();
    if (step >= 0) followFinerPath(cohort.noise, spare, moving, isWeighted);
    bind(Space.Remaining, remaining, timeBytes);
    cohort.bindSteps();
    bind(Space.Position, cloud.position, cloud.stride);
    bind(Space.Noise, cohort.noise, rowBytes(moving));
    bind(Space.Multiple, isFirst ? firstMultiples : laterMultiples, cloud.stride);
    bind(Space.PathSums, sums, cloud.stride);
    if (coarse != null && !isWeighted) appendDifference(cohort.noise, spare, normals);
    const program = isWeighted ? first : coarse != null ? coarse : stepper.plain;
    runProgram(program, moving, cloud.ghosts, next);
    takeStep(
      next,
      cloud,
      moving * cloud.ghosts,
      program.outputRows > diffusion.dimension ? sums : 0,
    );
    release(start);
    if (step < 0) continue;
    subtractRows(remaining, cohort.firstSteps, moving, remaining);
    subtractRows(remaining + timeBytes, cohort.firstSteps, moving, remaining + timeBytes);
    moving = stillMoving(cohort, moving, step + 1);
    if (pieces != null) advance(pieces, cohort, moving, remaining, remaining + timeBytes);
    pauseIfDue();
  }
}

function stillMoving(cohort: Cohort, moving: i32, steps: i32): i32 {
  if (!isFinite(diffusion.timeStep)) return 0;
  for (; moving > 0; moving--) {
    const birth = read(cohort.remainingAtBirth, moving - 1);
    if (stepsInLife(birth, read(cohort.spans, moving - 1)) * refinement() > steps) break;
  }
  return moving;
}

/**
 * A coarse increment is the sum of the fine ones. But a weight is nearly proportional to its own
 * normal squared, so coupled paths must share that normal.
 */
function followFinerPath(noise: usize, spare: usize, moving: i32, isWeighted: bool): void {
  const parts = coarsening();
  const count = diffusion.dimension * i32(rowBytes(moving) >> 3);
  const draws = stepper.uniforms > 0 ? drawVariables(stepper.normals, stepper.uniforms, moving) : 0;
  for (let part = 1; part < parts; part++) {
    fillNoise(spare, count);
    if (!isWeighted) addToRow(noise, spare, rowBytes(count));
    if (draws) keepLikelierSwitch(draws, moving, part + 1 == parts ? parts : 1);
  }
  if (parts > 1 && !isWeighted) scaleRow(noise, count, Math.sqrt(1 / f64(parts)));
}

/**
 * A coarse step takes the draws of the fine one that comes nearest to switching, so that both paths switch
 * together. The least of n uniforms is uniform again as 1 − (1 − U)ⁿ.
 */
function keepLikelierSwitch(draws: usize, count: i32, power: i32): void {
  const others = drawVariables(stepper.normals, stepper.uniforms, count);
  const stride = rowBytes(count);
  const last = usize(stepper.normals + stepper.uniforms - 1) * stride;
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < stride; at += 16) {
    const isLikelier = f64x2.lt(v128.load(others + last + at), v128.load(draws + last + at));
    for (let row = at; row < last + stride; row += stride)
      v128.store(
        draws + row,
        v128.bitselect(v128.load(others + row), v128.load(draws + row), isLikelier),
      );
    const rest = f64x2.sub(one, v128.load(draws + last + at));
    let product = rest;
    for (let left = power; left > 1; left--) product = f64x2.mul(product, rest);
    v128.store(draws + last + at, f64x2.sub(one, product));
  }
  bind(Space.Normals, draws, stride);
  bind(Space.Uniforms, draws + stepper.normals * stride, stride);
}

/** (Z₁ − Z₂)/√2, from (Z₁ + Z₂)/√2 and Z₂. */
function appendDifference(noise: usize, second: usize, count: i32): void {
  scaleRow(second, count, Math.SQRT2);
  subtractRows(noise, second, count, noise + rowBytes(count));
}

/** For each draw, a row with what each point multiplies it by: the stencil's multiple, or 1. */
function multipleRows(cohort: Cohort, cloud: Cloud, followsStencil: bool): usize {
  const stencil = cohort.stencil;
  const rows = allocateRows(stencil.draws, cloud.stride);
  for (let draw = 0; draw < stencil.draws; draw++) {
    const row = rows + draw * cloud.stride;
    for (let ghost = 0; ghost < stencil.ghosts; ghost++) {
      write(
        row,
        ghost,
        followsStencil ? read(stencil.multiples, draw * stencil.ghosts + ghost) : 1,
      );
    }
    for (let done = usize(stencil.ghosts) << 3; done < cloud.stride; done *= 2) {
      memory.copy(row + done, row, min(done, cloud.stride - done));
    }
  }
  return rows;
}

function takeStep(next: usize, cloud: Cloud, points: i32, sums: usize): void {
  const bytes = rowBytes(points);
  const dimension = diffusion.dimension;
  // The padding lane may lie on a child that has already arrived, so it is left out.
  if (points == cloud.particles * cloud.ghosts)
    memory.copy(cloud.position, next, dimension * bytes);
  else {
    for (let coordinate = 0; coordinate < dimension; coordinate++) {
      const row = cloud.position + coordinate * cloud.stride;
      memory.copy(row, next + coordinate * bytes, usize(points) << 3);
    }
  }
  if (sums == 0) return;
  for (let row = 0; row < stepper.sums; row++) {
    const addends = next + (dimension + row) * bytes;
    if (points & 1) write(addends, points, 0);
    addToRow(sums + row * cloud.stride, addends, bytes);
  }
}

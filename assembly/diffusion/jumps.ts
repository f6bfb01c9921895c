// Adds the jumps of a move to its end. Their number is that of a Poisson process's arrivals in its span.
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
import { pauseIfDue, tally } from "../meter";
import { bind } from "../program/operand";
import { runProgram } from "../program/program";
import { Count, Space } from "../protocol";
import { fillUniforms } from "../random/generator";
import { fillSignedExponentials } from "../random/ziggurat";
import { fillRow } from "../rows";
import { Cloud, Cohort } from "../tree/batch";
import { Jumps, diffusion, fillNoise } from "./diffusion";

/** Numbers in the jumps that are drawn together. */
const AT_ONCE: i32 = 8192;
const WORK_PER_JUMP: f64 = 4;

export function jump(jumps: Jumps, cohort: Cohort, cloud: Cloud): void {
  const dimension = diffusion.dimension;
  const stride = rowBytes(cohort.count);
  const totals = allocateRows(dimension, stride);
  for (let k = 0; k < dimension; k++)
    fillRow(totals + k * stride, cohort.count, read(jumps.multiplies, k));

  // One process runs through the spans of all children in turn.
  let ahead: f64 = 0;
  for (let child = 0; child < cohort.count; child++) ahead += read(cohort.spans, child);
  let left = read(cohort.spans, 0);
  for (let child = 0; child < cohort.count;) {
    const start = mark();
    const room = i32(min(1.1 * jumps.intensity * max(ahead, 0) + 8, f64(AT_ONCE / dimension + 8)));
    const gaps = allocateRow(room);
    const jumpers = allocate(usize(room) << 2);
    fillSignedExponentials(gaps, room);
    let count = 0;
    while (count < room) {
      const gap = abs(read(gaps, count)) / jumps.intensity;
      ahead -= gap;
      left -= gap;
      while (left < 0 && ++child < cohort.count) left += read(cohort.spans, child);
      if (child == cohort.count) break;
      writeInteger(jumpers, count++, child);
    }
    if (count > 0) addUp(jumps, jumpers, count, totals, stride);
    release(start);
    pauseIfDue();
  }
  for (let k = 0; k < dimension; k++)
    apply(
      read(jumps.multiplies, k) != 0,
      totals + k * stride,
      cloud,
      cloud.position + k * cloud.stride,
    );
  tally(Count.Work, f64(dimension) * f64(cloud.particles * cloud.ghosts));
}

/** Binds fresh draws for this many particles. Returns the address of the normals, which the uniforms follow. */
export function drawVariables(normals: i32, uniforms: i32, count: i32): usize {
  const stride = rowBytes(count);
  const draws = allocateRows(normals + uniforms, stride);
  if (normals > 0) fillNoise(draws, normals * i32(stride >> 3));
  if (uniforms > 0) fillUniforms(draws + normals * stride, uniforms * i32(stride >> 3));
  bind(Space.Normals, draws, stride);
  bind(Space.Uniforms, draws + normals * stride, stride);
  return draws;
}

function addUp(jumps: Jumps, jumpers: usize, count: i32, totals: usize, stride: usize): void {
  const sizes = allocateRows(diffusion.dimension, rowBytes(count));
  drawVariables(jumps.normals, jumps.uniforms, count);
  runProgram(jumps.program, count, 1, sizes);
  for (let k = 0; k < diffusion.dimension; k++) {
    const row = sizes + k * rowBytes(count);
    const total = totals + k * stride;
    const multiplies = read(jumps.multiplies, k) != 0;
    for (let at = 0; at < count; at++) {
      const jumper = readInteger(jumpers, at);
      const size = read(row, at);
      write(total, jumper, multiplies ? read(total, jumper) * size : read(total, jumper) + size);
    }
  }
  tally(Count.Work, (WORK_PER_JUMP + 2 * f64(diffusion.dimension)) * f64(count));
}

function apply(multiplies: bool, totals: usize, cloud: Cloud, row: usize): void {
  for (let child = 0, point = 0; child < cloud.particles; child++) {
    const total = read(totals, child);
    for (const end = point + cloud.ghosts; point < end; point++)
      write(row, point, multiplies ? read(row, point) * total : read(row, point) + total);
  }
}

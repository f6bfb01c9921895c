// Turns the values at a cohort's ghosts into estimates, and adds them to the parent's table.
import { allocateRow, allocateRows, create, mark, release, rowBytes } from "../arena";
import { birthplaces } from "../diffusion/placement";
import { bind } from "../program/operand";
import { Program, runProgram } from "../program/program";
import { Space } from "../protocol";
import { multiplyRows } from "../rows";
import { Cohort } from "./batch";
import { mixGhosts } from "./mix";
import { Part } from "./plan";
import { scatter } from "./scatter";

/** Rows of estimates, with a column for each point of a cloud. */
@unmanaged
export class Table {
  address: usize;
  stride: usize;
}

export function createTable(rows: i32, stride: usize): Table {
  const table = create<Table>();
  table.address = allocateRows(rows, stride);
  table.stride = stride;
  memory.fill(table.address, 0, rows * stride);
  return table;
}

/** Derivative weights: one for each child, or for each ghost of its parent if they depend on x. */
@unmanaged
export class Weights {
  address: usize;
  stride: usize;
  ghosts: i32;
  /** Not the same as several ghosts: a slice of one ghost must round as the whole does. */
  dependsOnPosition: bool;
}

export function allocateWeights(program: Program, cohort: Cohort): Weights {
  const weights = create<Weights>();
  weights.dependsOnPosition = program.readsPosition;
  weights.ghosts = program.readsPosition ? cohort.parent.ghosts : 1;
  weights.stride = rowBytes(cohort.count * weights.ghosts);
  weights.address = allocateRows(program.outputRows, weights.stride);
  return weights;
}

export function computeWeights(program: Program, cohort: Cohort, weights: Weights): void {
  const start = mark();
  if (program.readsPosition) birthplaces(cohort, 1).bindAsInput();
  bind(Space.Remaining, cohort.remainingInFirstStep, 0);
  cohort.bindSteps();
  bind(Space.Noise, cohort.noise, rowBytes(cohort.count));
  runProgram(program, cohort.count, weights.ghosts, weights.address);
  release(start);
}

/** Adds likelihood × weight × Σ mix·ψ to the table, for each part and each ghost of the parent. The channels of `values` lie `stride` apart. */
export function deliver(
  cohort: Cohort,
  parts: Part | null,
  values: usize,
  stride: usize,
  likelihoods: usize,
  weights: Weights | null,
  table: Table,
): void {
  const ghosts = cohort.parent.ghosts;
  const size = cohort.stencil.ghosts;
  let mixed = size == 1 ? values : allocateRow(cohort.count * ghosts);
  const factors = allocateRow(cohort.count * ghosts);
  while (parts != null) {
    const part = parts;
    parts = part.next;
    const own = values + part.channel * stride;
    if (size > 1) mixGhosts(own, part.mix, size, cohort.count * ghosts, mixed);
    else mixed = own;
    for (let row = 0; row < part.rows; row++) {
      const target = table.address + (part.targetRow + row * part.targetStep) * table.stride;
      if (weights == null || part.weightRow < 0) {
        scatter(cohort, likelihoods, mixed, target);
        continue;
      }
      const weightRow = weights.address + (part.weightRow + row) * weights.stride;
      if (!weights.dependsOnPosition) {
        multiplyRows(weightRow, likelihoods, cohort.count, factors);
        scatter(cohort, factors, mixed, target);
      } else {
        multiplyRows(weightRow, mixed, cohort.count * ghosts, factors);
        scatter(cohort, likelihoods, factors, target);
      }
    }
  }
}

// All that is kept of a set of trees. Its size does not depend on their number.
import { Count } from "../../assembly/protocol.js";
import { spreadOver } from "../expression/node.js";
import { MOMENTS, mergeMoments } from "./moments.js";
import { EMPTY_TAIL, type Tail, mergeTails } from "./tails.js";

/** A tree returns columns[row][point]. The first row is u. */
export interface Shape {
  rows: number;
  points: number;
}

export interface Summary {
  trees: number;
  moments: Float64Array;
  /** One for each of the `watchedColumns`. */
  tails: Tail[];
  /** Indexed by `Count`. */
  counts: number[];
}

// Part of the checkpoint format.
const WATCHED_POINTS = 9;
const WATCHED_DERIVATIVES = 4;

/** Tails cost too much to keep for thousands of columns, and neighbouring columns have alike ones. */
export function watchedColumns({ rows, points }: Shape): number[] {
  const derivatives = spreadOver((rows - 1) * points, WATCHED_DERIVATIVES).map(
    (column) => points + column,
  );
  return [...spreadOver(points, WATCHED_POINTS), ...derivatives];
}

export function emptySummary(shape: Shape): Summary {
  return {
    trees: 0,
    moments: new Float64Array(MOMENTS * shape.rows * shape.points),
    tails: watchedColumns(shape).map(() => EMPTY_TAIL),
    counts: Array.from({ length: Count.Size }, () => 0),
  };
}

export function mergeSummaries(a: Summary, b: Summary): Summary {
  return {
    trees: a.trees + b.trees,
    moments: mergeMoments(a.moments, a.trees, b.moments, b.trees),
    tails: a.tails.map((tail, k) => mergeTails(tail, b.tails[k])),
    counts: mergeCounts(a.counts, b.counts),
  };
}

export function mergeCounts(a: readonly number[], b: readonly number[]): number[] {
  return a.map((count, k) => (k === Count.Depth ? Math.max(count, b[k]) : count + b[k]));
}

export function meanOf({ moments }: Summary, column: number): number {
  return moments[MOMENTS * column];
}

/** The variance of one tree. */
export function varianceOf({ moments, trees }: Summary, column: number): number {
  return trees > 1 ? moments[MOMENTS * column + 1] / (trees - 1) : Infinity;
}

export function workPerTree({ counts, trees }: Summary): number {
  return counts[Count.Work] / trees;
}

/** At the best allocation of work, the standard error of a sum is proportional to the sum of these. */
export function effortOf(summary: Summary, column: number): number {
  return Math.sqrt(varianceOf(summary, column) * workPerTree(summary));
}

/** Above level 0 the root always branches, which tells nothing about rare large trees. */
export function chanceBranchings(level: number, { counts, trees }: Summary): number {
  return counts[Count.Branchings] - (level > 0 ? trees : 0);
}

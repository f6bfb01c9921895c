import type { Problem } from "branchpde";
import type { Axis } from "../axes.js";

export interface Request {
  problem: Problem;
  point: number[];
  /** The time of the answer. */
  time: number;
  along: Axis;
  across: Axis;
  columns: number;
  rows: number;
}

export interface Picture {
  /** Row by row, at the middles of the cells. NaN beyond a wall. */
  cells: number[];
  /** Along the line at the time of the answer. */
  curve: { x: number; value: number }[];
}

/** With neither field, the problem has no fit. */
export interface Reply {
  picture?: Picture;
  failure?: string;
}

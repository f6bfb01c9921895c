// The reference for hostile problems: ever finer grids, until they agree. It shares no code with src/.
import { Grid } from "./grid.js";
import { march } from "./march.js";
import type { Model } from "./model.js";

/** In plain units, where the data's scale is 1. */
const WORST_ACCURACY = 1e-3;
const GOOD_ACCURACY = 1e-4;
/** Grids can agree on a plateau and all miss a tail of this size. */
const BEST_ACCURACY = 1e-5;
/** Errors of the first and second order can cancel on three grids, and look smaller than they are. */
const SAFETY = 3;
/** In passes over a cell: a few tenths of a second. */
const BUDGET = 1.2e8;
const CELLS_IN_REACH = 80;
const FEWEST_CELLS = 24;

export interface Reference {
  value: number;
  accuracy: number;
  /** The value on each grid, from the coarsest. */
  grids: number[];
}

/** Nothing if the grids do not converge. More `effort` gives finer grids, to check a reference. */
export function referenceOf(model: Model, effort = 1): Reference | undefined {
  const [low, high] = [model.ends[0] ?? -model.reach, model.ends[1] ?? model.reach];
  const widest = Math.min(model.widestCell, model.reach / CELLS_IN_REACH);
  const cells = Math.max(Math.ceil((high - low) / widest), FEWEST_CELLS);
  const width = (high - low) / cells;
  let budget = effort * BUDGET;

  // Two finer grids must follow, and each costs at least four times the last.
  const margin = Math.ceil(model.reach / width / 2);
  const [below, above] = [0, 1].map((end) => (model.ends[end] === undefined ? margin : 0));
  const wideGrid = new Grid(low - below * width, width, cells + below + above);
  const wide = march(model, wideGrid, () => model.longestStep, budget / 12);
  if (Number.isNaN(wide.value)) return undefined;
  // With the same steps, the gap is that of the ends alone.
  const sameSteps = (count: number): number => wide.steps[count] ?? model.longestStep;
  const narrow = march(model, new Grid(low, width, cells), sameSteps, budget);
  const truncation = 2 * Math.abs(wide.value - narrow.value);
  if (!(truncation < WORST_ACCURACY)) return undefined;

  const grids: number[] = [];
  let best = { value: NaN, accuracy: Infinity };
  let [lastWork, growth] = [0, 0];
  while (best.accuracy > GOOD_ACCURACY / effort && growth * lastWork < budget) {
    const fineness = 2 ** grids.length;
    const grid = new Grid(low, width / fineness, cells * fineness);
    const { value, work } = march(model, grid, () => model.longestStep / fineness, budget);
    if (Number.isNaN(value)) break;
    [budget, lastWork, growth] = [budget - work, work, lastWork ? work / lastWork : 4];
    if (grids.push(value) >= 3) best = limitOf(grids);
  }
  // A check reports what it finds, and skips nothing.
  if (effort <= 1 && !(best.accuracy + truncation <= WORST_ACCURACY)) return undefined;
  const accuracy = SAFETY * best.accuracy + truncation + BEST_ACCURACY;
  return { value: best.value, accuracy, grids };
}

/** Extrapolates only if the last three values show an order from about 1 to 2. */
function limitOf(grids: number[]): { value: number; accuracy: number } {
  const [coarse, middle, fine] = grids.slice(-3);
  const [before, last] = [middle - coarse, fine - middle];
  const ratio = before / last;
  if (ratio > 1.7 && ratio < 4.6)
    return { value: fine + last / (ratio - 1), accuracy: Math.abs((1.5 * last) / (ratio - 1)) };
  const slowness = ratio > 0.5 && ratio <= 1.7 ? 8 : 2;
  return { value: fine, accuracy: Math.max(slowness * Math.abs(last), Math.abs(before) / 2) };
}

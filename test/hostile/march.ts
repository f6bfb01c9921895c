// Solves a model on one grid, by explicit steps that are short enough to be monotone.
import type { Grid } from "./grid.js";
import type { Model, Wall } from "./model.js";
import { Motion } from "./motion.js";

const COURANT = 0.8;
/** Puts a time on the known side of a break. */
const NUDGE = 1e-10;
/** What a step costs apart from its cells, in cells. */
const OVERHEAD = 30;

export interface March {
  /** v(0, 0), or NaN if that takes more than the budget. */
  value: number;
  /** Counted, so that no clock decides what is skipped. */
  work: number;
  steps: number[];
}

/** `longestStep` is asked for each step, by its number. */
export function march(
  model: Model,
  grid: Grid,
  longestStep: (count: number) => number,
  budget: number,
): March {
  const { regime, obstacle, terms, walls } = model;
  const unknowns = [{ noise: 1, data: model.data }, ...(regime ? [regime] : [])].map(
    ({ noise, data }) => ({
      v: grid.means(data, 1),
      change: new Float64Array(grid.cells + 2),
      motion: new Motion(model, grid, noise),
      stencils: terms.map((term) => term(grid)),
    }),
  );
  const floor = obstacle && grid.z.map((z) => obstacle.space(0, z));
  const constrain = (s: number): void => {
    for (const { v } of unknowns) {
      if (floor) raise(v, floor, obstacle.time(s, 0));
      v[0] = v[1];
      v[grid.cells + 1] = v[grid.cells];
      for (const wall of walls) if (holdsValue(wall, s)) pin(v, grid, wall, s);
    }
  };
  const findChanges = (s: number): number => {
    let stiffest = 0;
    for (let r = 0; r < unknowns.length; r++) {
      const { v, change, motion, stencils } = unknowns[r];
      let stiffness = motion.apply(s, v, change);
      for (const stencil of stencils) stiffness += stencil(s, v, change, motion.spare);
      if (regime) {
        addMultiple(change, regime.rates[r], unknowns[1 - r].v);
        addMultiple(change, -regime.rates[r], v);
        stiffness += regime.rates[r];
      }
      stiffest = Math.max(stiffest, stiffness);
    }
    return stiffest;
  };

  const passes = 2 + terms.length + (model.control ? 3 : 0) + (regime ? 1 : 0);
  const stops = [...model.breaks.filter((at) => at > 0 && at < 1), 0].toSorted((a, b) => b - a);
  const steps: number[] = [];
  let [s, step, work] = [1, NUDGE, 0];
  for (const stop of stops) {
    constrain(s - NUDGE);
    while (s - stop > NUDGE) {
      // The last step's length is the best guess at the middle of this one.
      const stiffness = findChanges(s - Math.min(step, s - stop) / 2);
      const longest = Math.min(longestStep(steps.length), COURANT / stiffness);
      step = (s - stop) / Math.max(Math.ceil((s - stop) / longest - 1e-6), 1);
      steps.push(step);
      for (const { v, change } of unknowns) addMultiple(v, step, change);
      s -= step;
      constrain(s + NUDGE);
      work += (grid.cells + OVERHEAD) * passes * unknowns.length;
      if (work > budget) return { value: NaN, work, steps };
    }
  }
  return { value: valueAtPoint(unknowns[0].v, grid, walls), work, steps };
}

function addMultiple(to: Float64Array, factor: number, of: Float64Array): void {
  for (let k = 1; k < to.length - 1; k++) to[k] += factor * of[k];
}

function raise(v: Float64Array, floor: Float64Array, factor: number): void {
  for (let k = 0; k < v.length; k++) if (v[k] < factor * floor[k]) v[k] = factor * floor[k];
}

type ValuedWall = Wall & Required<Pick<Wall, "value">>;

function holdsValue(wall: Wall, s: number): wall is ValuedWall {
  return wall.value !== undefined && wall.isOn?.(s, 0) !== 0;
}

/** The first centre inside lies on the line from the wall to the second, so a wall may be anywhere. */
function pin(v: Float64Array, grid: Grid, { side, at, value }: ValuedWall, s: number): void {
  const place = at(s, 0);
  const first = grid.indexOf(place) + (side < 0 ? 1 : 0);
  if (first < 1 || first > grid.cells) return;
  const [held, gap] = [value(s, place), Math.abs(grid.z[first] - place)];
  if (side < 0) v.fill(held, 0, first);
  else v.fill(held, first + 1);
  v[first] = held + ((v[first - side] - held) * gap) / (gap + grid.width);
}

/** The cubic through the four nearest known values, a wall's included. */
function valueAtPoint(v: Float64Array, grid: Grid, walls: Wall[]): number {
  let known = Array.from(grid.z, (z, k) => [z, v[k]]).slice(1, -1);
  for (const wall of walls) {
    if (!holdsValue(wall, NUDGE)) continue;
    const place = wall.at(0, 0);
    known = known.filter(([z]) => wall.side * (place - z) > grid.width);
    known.push([place, wall.value(0, place)]);
  }
  const nearest = known.toSorted(([a], [b]) => Math.abs(a) - Math.abs(b)).slice(0, 4);
  const weightOf = (z: number): number =>
    nearest.reduce((weight, [other]) => (other === z ? weight : (weight * other) / (other - z)), 1);
  return nearest.reduce((total, [z, value]) => total + weightOf(z) * value, 0);
}

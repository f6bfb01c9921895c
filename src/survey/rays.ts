// The lines along which far data are sought. No search can fill a space of many dimensions, but data vary
// along the coordinates that they name, along the vectors that they hold, and along the diagonal.
import { type Places, evaluator, rowsIn } from "../expression/batch.js";
import { type Node, addUp, isAll, reachable, spreadOver } from "../expression/node.js";
import { isPosition } from "../expression/shape.js";
import { positionOf } from "../process/move.js";
import type { Process } from "../process/process.js";
import { isInside } from "../process/walls/geometry.js";

/** Each place on a ray is this much further out than the last. */
export const SPACING = { ratio: 1.06, log: 0.0583 };
/** From a quarter of a standard deviation to three hundred. */
const [NEAREST, PLACES] = [0.25, 122];
/** Places × d, which keeps a search to a few milliseconds. */
const MOST_WORK = 3e5;
const MOST_FLOW_STEPS = 200;

/** In units of the noise. */
export function radii(): Float64Array {
  const all = new Float64Array(PLACES + 1);
  for (let k = 1; k <= PLACES; k++) all[k] = k > 1 ? all[k - 1] * SPACING.ratio : NEAREST;
  return all;
}

/** Unit vectors, the likeliest first. Each stands for two rays. */
export function directionsFrom(centre: Float64Array, data: Node[]): Float64Array[] {
  const dimension = centre.length;
  const most = Math.max(Math.floor(MOST_WORK / (2 * PLACES * dimension)), 1);
  const nodes = reachable(data);
  const axis = (k: number): Float64Array => centre.map((_, at) => Number(at === k));
  const named = nodes.filter((node) => isPosition(node) && node.size < dimension);
  const vectors = nodes.flatMap(({ values }) =>
    values?.length === dimension ? [Float64Array.from(values)] : [],
  );
  const candidates = [
    ...named.slice(0, most).map(({ index }) => axis(index)),
    ...vectors.slice(0, most).flatMap((vector) => [vector.map((x, k) => x - centre[k]), vector]),
    centre.map(() => 1),
    ...spreadOver(dimension, Math.min(most, 4)).map(axis),
  ];
  const found: Float64Array[] = [];
  for (const candidate of candidates) {
    const length = Math.sqrt(along(candidate, candidate));
    const unit = candidate.map((x) => x / length);
    const isNew = found.every((other) => Math.abs(along(unit, other)) < 0.999);
    if (length > 0 && length < Infinity && isNew && found.push(unit) === most) break;
  }
  return found;
}

export function along(vector: Float64Array, direction: Float64Array): number {
  return addUp(vector, (x, k) => x * direction[k]);
}

/** The function gives the place to which the drift alone carries a point. It stops at a wall. */
export function flowOf(process: Process): (point: Float64Array) => Float64Array {
  const { graph, dimension, maturity, diffusion, walls } = process;
  if (isAll(diffusion.drift, 0)) return (point) => point;
  const drift = graph.broadcast(diffusion.drift, dimension);
  const inside = walls ? isInside(process, walls, { x: positionOf(process) }) : graph.one;
  const evaluate = evaluator([graph.select(inside, drift, graph.number(NaN))]);
  const speedAt = (x: Float64Array, remaining: number): Float64Array =>
    Float64Array.from(evaluate(placeAt(x, remaining)), ([entry]) => entry);
  return (point) => {
    let [x, remaining, step] = [point, maturity, maturity / 16];
    let speed = speedAt(x, remaining);
    for (let left = MOST_FLOW_STEPS; left > 0 && remaining > step / 2; left--) {
      const next = x.map((entry, k) => entry + step * speed[k]);
      const later = speedAt(next, Math.max(remaining - step, 0));
      // A step after which the drift has turned round was too long.
      if (along(speed, later) >= 0) [x, speed, remaining] = [next, later, remaining - step];
      else step /= 2;
    }
    return x;
  };
}

/** After x, the places hold the direction. */
export function placesAlong(
  start: Float64Array,
  unit: Float64Array,
  distances: Float64Array,
  remaining: number,
): Places {
  const [{ length: dimension }, { length: count }] = [start, distances];
  const table = new Float64Array(2 * dimension * count);
  for (let k = 0; k < dimension; k++) {
    for (let at = 0; at < count; at++) table[k * count + at] = start[k] + distances[at] * unit[k];
    table.fill(unit[k], (dimension + k) * count, (dimension + k + 1) * count);
  }
  return { remaining: distances.map(() => remaining), x: rowsIn(table, count) };
}

export function placeAt(x: Float64Array, remaining: number): Places {
  return { remaining: Float64Array.of(remaining), x: Array.from(x, (one) => Float64Array.of(one)) };
}

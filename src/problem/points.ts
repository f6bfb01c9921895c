// Where the points of a solve lie: inside, on a wall, or outside.
import { Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Places, evaluator } from "../expression/batch.js";
import { range } from "../expression/node.js";
import { positionOf } from "../process/move.js";
import type { Frame } from "../process/process.js";
import { NO_NOISE, marginOf, planeAt } from "../process/walls/geometry.js";
import type { Equation } from "./pde.js";

/** A margin below this share of its two sides is rounding. */
const ROUNDING = 1e-13;
/** The search for a place inside: how many starts it has, and how often it goes past every wall. */
const [STARTS, ROUNDS] = [32, 60];

export function placesOf({ dimension, maturity }: Frame, points: Float64Array[]): Places {
  return {
    remaining: new Float64Array(points.length).fill(maturity),
    x: range(dimension).map((k) => Float64Array.from(points, (point) => point[k])),
  };
}

/** For each wall and place: 1 inside, 0 on the wall, and −1 or NaN outside. */
function sidesOf(equation: Equation, places: Places): Float64Array[] {
  const { graph, walls = [] } = equation;
  const sides = walls.map((wall) => {
    const margin = marginOf(equation, wall);
    const size = graph.add(graph.abs(wall.greater), graph.abs(wall.less));
    const isClear = graph.less(graph.scale(size, ROUNDING), graph.abs(margin));
    return graph.smallest(graph.multiply(graph.apply(Op.Sign, margin), isClear));
  });
  return evaluator(sides)(places);
}

/** `fieldOf` names each point. */
export function checkInside(
  equation: Equation,
  points: Float64Array[],
  fieldOf: (index: number) => string,
): void {
  const { walls, scope, maturity } = equation;
  if (!walls) return;
  const sides = sidesOf(equation, placesOf(equation, points));
  const isInterior = points.some((_, k) => sides.every((row) => row[k] > 0));
  if (!isInterior && !hasInterior(equation, points[0])) {
    throw new InputError(
      "boundary",
      "leaves no room: no place was found at which all its conditions hold. Check the direction of each inequality.",
    );
  }
  points.forEach((point, k) => {
    const wall = walls.find((_, at) => !(sides[at][k] >= 0));
    if (!wall) return;
    throw new InputError(
      fieldOf(k),
      `is outside the domain: at ${scope.describePlace(maturity, Array.from(point))}, ${wall.field}.inside does not hold. Give a point inside, or on a wall.`,
    );
  });
}

/** From starts at many distances, it steps a little past each wall that it is beyond. */
function hasInterior(equation: Equation, point: Float64Array): boolean {
  const { graph, walls = [], maturity } = equation;
  const everyWay = { ...equation.diffusion, scale: graph.zero };
  const plain = { ...equation, diffusion: everyWay };
  const moved = walls.reduce((x, wall) => {
    const plane = planeAt(plain, { ...wall, diffusion: everyWay }, { x });
    return graph.add(x, plane.wayFor(graph.scale(graph.min(plane.margin, graph.zero), -1.3)));
  }, positionOf(equation));
  const advance = evaluator([moved]);
  const offset = (start: number, axis: number): number =>
    (((((start + 1) * (axis + 1) * 0.6180339887498949) % 1) - 0.5) * (1 << (start >> 1))) / 256;
  const places: Places = {
    remaining: new Float64Array(STARTS).fill(maturity),
    x: Array.from(point, (x, axis) =>
      new Float64Array(STARTS).map((_, start) => x + (1 + Math.abs(x)) * offset(start, axis)),
    ),
  };
  for (let left = ROUNDS; left > 0; left--) {
    const sides = sidesOf(equation, places);
    if (range(STARTS).some((k) => sides.every((row) => row[k] > 0))) return true;
    places.x = advance(places);
  }
  return false;
}

/** u at each point that lies on a wall with a value, if noise crosses it. Otherwise paths may leave the wall. */
export function valuesOnWalls(equation: Equation, points: Float64Array[]): Map<number, number> {
  const { walls = [] } = equation;
  const known = new Map<number, number>();
  if (walls.length === 0) return known;
  const places = placesOf(equation, points);
  sidesOf(equation, places).forEach((row, at) => {
    const { given, field } = walls[at];
    if (!given || !row.includes(0)) return;
    const plane = planeAt(equation, walls[at], { x: positionOf(equation) });
    const [values, variances] = evaluator(
      [given, equation.graph.largest(plane.variance)],
      equation.scope,
    )(places);
    const hasNoise = (k: number): boolean =>
      variances[k] > NO_NOISE || equation.nonlinearity.orders > 3;
    values.forEach((value, k) => {
      if (row[k] !== 0 || !hasNoise(k) || known.has(k)) return;
      if (!Number.isFinite(value))
        throw new InputError(
          `${field}.value`,
          `is ${value} at the point, which lies on that wall. It must be finite there.`,
        );
      known.set(k, value);
    });
  });
  return known;
}

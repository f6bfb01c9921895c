// The walls that a fit can see: those on which one of its axes is constant. That axis ends there.
import { Op } from "../../assembly/protocol.js";
import { type Places, evaluator, pick } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { type Node, isAll, isOp, spreadOver } from "../expression/node.js";
import { degreeIn, dependsOn, isPosition, readsTime } from "../expression/shape.js";
import type { Equation } from "../problem/pde.js";
import { positionOf } from "../process/move.js";
import type { Wall } from "../process/process.js";
import { marginOf, planeAt, projected } from "../process/walls/geometry.js";
import { average, deviationOf, finite } from "../statistics/plain.js";

export interface Edge {
  wall: Wall;
  level: number;
}

export type Edges = [low: Edge | undefined, high: Edge | undefined];

const SAMPLED_PLACES = 32;
/** Each is a few turns of Newton's method. */
const PROJECTIONS = 5;
const ROUNDING = 1e-10;

/** The margins that could be features. */
export function fixedMarginsOf(equation: Equation): Node[] {
  return (equation.walls ?? []).map((wall) => marginOf(equation, wall)).filter(isFixedScalar);
}

function isFixedScalar(margin: Node): boolean {
  return margin.size === 1 && !dependsOn([margin], readsTime);
}

function placesOn(equation: Equation, wall: Wall, near: Places): Places {
  const project = evaluator(
    [projected(equation, wall, { x: positionOf(equation) })],
    equation.scope,
  );
  const places = pick(near, spreadOver(near.remaining.length, SAMPLED_PLACES));
  for (let left = PROJECTIONS; left > 0; left--) places.x = project(places);
  return places;
}

export function edgesOf(equation: Equation, feature: Node, ordinary: Places): Edges {
  const edges: Edges = [undefined, undefined];
  const evaluate = evaluator([feature]);
  const inner = isOp(feature, Op.Log) ? feature.args[0] : feature;
  for (const wall of equation.walls ?? []) {
    const margin = marginOf(equation, wall);
    // A wall of a higher degree may have a second part, which no sample has come near.
    const isLevelSet =
      degreeIn(margin, (node) => node === feature || node === inner || isPosition(node)) === 1;
    if (!isFixedScalar(margin) || !isLevelSet) continue;
    const inside = finite(evaluate(ordinary)[0]);
    const levels = evaluate(placesOn(equation, wall, ordinary))[0].toSorted();
    const level = levels[levels.length >> 1];
    const slack = ROUNDING * (deviationOf(inside) + Math.abs(level));
    if (!levels.every((other) => Math.abs(other - level) <= slack)) continue;
    const side = Number(level > average(inside));
    if (
      !(
        Math.abs(level - average(inside)) >=
        Math.abs((edges[side]?.level ?? Infinity) - average(inside))
      )
    )
      edges[side] = { wall, level };
  }
  return edges;
}

/**
 * The indices of the walls whose condition a fit meets at all times, and not only at its nodes. It is 0
 * at an edge with that value. At one that reflects, it has no flux unless another feature has.
 */
export function wallsMetBy(
  equation: Equation,
  features: Node[],
  edges: Edges[],
  ordinary: Places,
): number[] {
  const { graph, dimension, walls = [], scope } = equation;
  const isMet = (wall: Wall, axis: number): boolean => {
    if (wall.value) return isAll(wall.value, 0);
    const conormal = planeAt(equation, wall, { x: positionOf(equation) }).wayFor(graph.one);
    const terms = features
      .filter((_, k) => k !== axis)
      .map((feature) =>
        graph.multiply(conormal, gradientOf(graph, feature, dimension, isPosition)),
      );
    const excesses = terms.map((term) =>
      graph.subtract(graph.abs(graph.sum(term)), graph.scale(graph.sum(graph.abs(term)), ROUNDING)),
    );
    if (terms.length === 0) return true;
    const rows = evaluator(excesses, scope)(placesOn(equation, wall, ordinary));
    return rows.every((row) => row.every((excess) => excess <= 0));
  };
  return edges.flatMap((pair, axis) =>
    pair.flatMap((edge) => (edge && isMet(edge.wall, axis) ? [walls.indexOf(edge.wall)] : [])),
  );
}

/** The same edges, with the conditions that another equation of the system has there. */
export function edgesFor(
  { walls = [] }: Equation,
  { walls: own = [] }: Equation,
  [low, high]: Edges,
): Edges {
  const forOwn = (edge?: Edge): Edge | undefined =>
    edge && { ...edge, wall: own[walls.indexOf(edge.wall)] };
  return [forOwn(low), forOwn(high)];
}

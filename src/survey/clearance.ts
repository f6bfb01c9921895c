// How near paths come to the walls and to the free boundary, beside the length of a step.
import { type Places, evaluator } from "../expression/batch.js";
import type { Node } from "../expression/node.js";
import { positionOf } from "../process/move.js";
import type { Process, Wall } from "../process/process.js";
import { planeAt, projected } from "../process/walls/geometry.js";
import { timeStepOf } from "../scheme/plan.js";
import { finite, median } from "../statistics/plain.js";
import { type ProbePaths, joined } from "./probes.js";

/** A step of ℓ²/6 moves a path by ℓ/2.4, so it seldom feels a wall on both sides of it. */
const STEPS_ACROSS = 6;
/** A second derivative is blurred over this many standard deviations of the whole way. Calibrated. */
const BLUR = 0.25;

/** The distance to the nearest of these walls, in standard deviations of a unit of time. */
function clearanceOf(process: Process, walls: Wall[]): Node {
  const { graph } = process;
  return walls
    .map((wall) => planeAt(process, wall, { x: positionOf(process) }))
    .map(({ margin, variance }) => graph.smallest(graph.divide(margin, graph.sqrt(variance))))
    .reduce(graph.min);
}

/** The steps that resolve the room between the walls. Nine paths in ten are nearer to one than ℓ. */
export function stepsForWalls(probes: ProbePaths, sampled: Process): number {
  if (!sampled.walls) return 0;
  const { along } = probes.send({ refinement: 4 });
  const rooms = finite(
    probes.evaluator([clearanceOf(sampled, sampled.walls)])(along)[0],
  ).toSorted();
  const room = rooms[Math.floor(0.9 * rooms.length)];
  return room > 0 ? (STEPS_ACROSS * sampled.maturity) / (room * room) : 0;
}

/** Whether the noise dies out at an absorbing wall, yet so slowly that paths get there: like √x, and not like x. */
export function hasSingularWall(probes: ProbePaths, sampled: Process): boolean {
  const { graph, walls = [] } = sampled;
  const x = positionOf(sampled);
  return walls.some((wall) => {
    if (!wall.value || wall.greater.size > 1 || wall.less.size > 1) return false;
    const foot = projected(sampled, wall, { x });
    const variances = [1e-4, 1e-6].map((share) => {
      const near = graph.add(foot, graph.scale(graph.subtract(x, foot), share));
      return planeAt(sampled, wall, { x: near }, near).variance;
    });
    const [[near], [nearer]] = evaluator(
      variances,
      probes.view.scope,
    )(probes.start(sampled.maturity));
    // The variance goes like the distance to a power between 0.15 and 1.85.
    return near > 2 * nearer && near < 5000 * nearer;
  });
}

/** u goes like a root at such a wall. A guide cannot, and no step comes near enough to meet the residual that this leaves. */
export function hidesResidualAtWall(
  probes: ProbePaths,
  sampled: Process,
  reached: Places,
): boolean {
  if (!probes.view.guide || !sampled.walls || !hasSingularWall(probes, sampled)) return false;
  const [clearances] = probes.evaluator([clearanceOf(sampled, sampled.walls)])(reached);
  return clearances.some((clearance) => clearance < BLUR * Math.sqrt(sampled.maturity));
}

/** D²u jumps at a free boundary, and is cut off at a wall. Steps and fits both smear that over a distance. */
export function edgeBeside(
  probes: ProbePaths,
  sampled: Process,
  ends: Places,
): "wall" | "free boundary" | undefined {
  const { graph, maturity, walls, obstacle, source = graph.zero } = sampled;
  const start = probes.start(maturity);
  if (walls && timeStepOf(probes.plan) !== undefined) {
    const [[clearance]] = evaluator([clearanceOf(sampled, walls)], probes.view.scope)(start);
    if (clearance < BLUR * Math.sqrt(maturity)) return "wall";
  }
  if (!obstacle) return undefined;
  const spreads = evaluator(
    [graph.broadcast(sampled.diffusion.scale, sampled.dimension)],
    probes.view.scope,
  )(start);
  const around: Places = {
    remaining: ends.remaining.map(() => maturity),
    x: ends.x.map((row, k) => {
      const middle = median(row);
      return row.map(
        (x) => probes.point[k] + BLUR * Math.sqrt(maturity) * spreads[k][0] * Math.sign(x - middle),
      );
    }),
  };
  const stops = graph.less(graph.scale(source, 0.01 * maturity), obstacle);
  const sides = new Set(finite(probes.evaluator([stops])(joined([start, around]))[0]));
  return sides.size > 1 ? "free boundary" : undefined;
}

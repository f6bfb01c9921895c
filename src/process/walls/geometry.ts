// A wall as a path sees it from nearby: a plane, at a distance that is counted in units of the noise.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { gradientOf } from "../../expression/differentiate.js";
import type { Node } from "../../expression/node.js";
import { degreeIn, dependsOn, isPosition, readsTime } from "../../expression/shape.js";
import { covary } from "../diffusions/classify.js";
import { movedTo, noiseOf } from "../move.js";
import type { Process, Wall } from "../process.js";

/** Without `remaining`, the time is that which the program is given. */
export interface Place {
  x: Node;
  remaining?: Node;
}

/** Scalars, or an entry for each coordinate if the wall has one. */
export interface Plane {
  /** Positive inside. */
  margin: Node;
  /** That of the margin, in a unit of time. */
  variance: Node;
  /** The way along the conormal that changes the margin by this much. */
  wayFor(change: Node): Node;
  /** The standard normal by which a draw of a step's noise changes the margin. */
  noiseOf(draw: number): Node;
}

/** Where there is no noise across a wall, this much of it picks the plain normal. */
const FAINT = 1e-100;
/** A plane's variance below this is only that. */
export const NO_NOISE = 1e-80;
/** How far a wall is moved while it does not stand. */
export const OUT_OF_REACH = 1e30;
/** Newton's method doubles the digits each time, and starts a step's length from the wall. */
const PROJECTIONS = 3;

export function marginOf({ graph }: Process, { greater, less }: Wall): Node {
  return graph.subtract(greater, less);
}

export function isFlat(process: Process, wall: Wall): boolean {
  return degreeIn(marginOf(process, wall), isPosition) === 1;
}

/** The covariance is that of `diffusion` at `noisyAt`, or else where the step starts. */
export function planeAt(
  process: Process,
  wall: Wall,
  { x, remaining }: Place,
  noisyAt?: Node,
): Plane {
  const { graph, dimension } = process;
  const diffusion = wall.value ? process.diffusion : wall.diffusion;
  const own = marginOf(process, wall);
  const slope = movedTo(process, gradientOf(graph, own, dimension, isPosition), x, remaining);
  const margin = graph.finite(movedTo(process, own, x, remaining));
  const taken = (node: Node): Node => (noisyAt ? movedTo(process, node, noisyAt) : node);
  const scale = taken(diffusion.scale);
  const spread = (vector: Node): Node =>
    graph.add(covary(graph, { ...diffusion, scale }, vector), graph.scale(vector, FAINT));
  const noiseFor =
    (variance: Node) =>
    (draw: number): Node => {
      const changes = graph.product([
        diffusion.mixer.mix(graph, noiseOf(process, draw)),
        scale,
        slope,
      ]);
      const change = own.size > 1 ? changes : graph.sum(changes);
      const multiple = graph.input(Space.Multiple, 0, 1, Level.Point);
      return graph.finite(graph.divide(graph.multiply(change, multiple), graph.sqrt(variance)));
    };
  if (own.size === 1) {
    const conormal = spread(slope);
    const variance = graph.dot(conormal, slope);
    const wayFor = (change: Node): Node =>
      graph.multiply(conormal, graph.finite(graph.divide(change, variance)));
    return { margin, variance, wayFor, noiseOf: noiseFor(variance) };
  }
  const variances = graph.multiply(graph.square(scale), diffusion.mixer.variances(graph));
  const variance = graph.multiply(graph.add(variances, graph.number(FAINT)), graph.square(slope));
  const wayFor = (change: Node): Node =>
    spread(graph.finite(graph.multiply(change, graph.divide(slope, variance))));
  return { margin, variance, wayFor, noiseOf: noiseFor(variance) };
}

/** Where the noise is typical of the way from a place to the wall. */
export function halfwayTo(process: Process, wall: Wall, { x, remaining }: Place): Node {
  const { graph, dimension } = process;
  const own = marginOf(process, wall);
  const [margin, slope] = [own, gradientOf(graph, own, dimension, isPosition)].map((node) =>
    movedTo(process, node, x, remaining),
  );
  const steepness = own.size > 1 ? graph.square(slope) : graph.dot(slope, slope);
  const way = dependsOn([own], readsTime)
    ? graph.select(graph.less(margin, graph.number(OUT_OF_REACH / 2)), margin, graph.zero)
    : margin;
  return graph.add(x, graph.multiply(slope, graph.divide(graph.scale(way, -0.5), steepness)));
}

/** 1 or 0. */
export function isInside(process: Process, walls: Wall[], { x, remaining }: Place): Node {
  const { graph } = process;
  const margins = walls.map((wall) =>
    graph.smallest(movedTo(process, marginOf(process, wall), x, remaining)),
  );
  const least = margins.reduce(graph.min);
  return graph.finite(graph.apply(Op.LessOrEqual, graph.zero, least));
}

/**
 * A place that is outside becomes its mirror image. A reflection must follow the conormal of the wall
 * itself: that of a place beside it would leave an error like √h.
 */
export function mirrored(process: Process, wall: Wall, place: Place): Node {
  const { graph } = process;
  const near = planeAt(process, wall, place);
  const excess = graph.min(near.margin, graph.zero);
  const foot = graph.subtract(place.x, near.wayFor(excess));
  const plane = wall.value ? near : planeAt(process, wall, { ...place, x: foot }, foot);
  return graph.add(place.x, graph.finite(plane.wayFor(graph.scale(excess, -2))));
}

/**
 * The nearest place on the wall. `gapFor` gives the change of the margin that each turn aims at.
 */
export function projected(
  process: Process,
  wall: Wall,
  place: Place,
  gapFor = ({ margin }: Plane): Node => process.graph.scale(margin, -1),
): Node {
  let { x } = place;
  for (let left = isFlat(process, wall) ? 1 : PROJECTIONS; left > 0; left--) {
    const plane = planeAt(process, wall, { ...place, x });
    x = process.graph.add(x, plane.wayFor(gapFor(plane)));
  }
  return x;
}

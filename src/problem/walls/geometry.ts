// A wall as a path sees it from nearby: a plane, at a distance that is counted in units of the noise.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { gradientOf } from "../../expression/differentiate.js";
import type { Node } from "../../expression/node.js";
import { degreeIn, isPosition } from "../../expression/shape.js";
import { movedTo, noiseOf } from "../diffusions/move.js";
import type { Model, Wall } from "../model.js";
import { covary } from "../operator.js";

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
/** Newton's method doubles the digits each time, and starts a step's length from the wall. */
const PROJECTIONS = 3;

export function marginOf({ graph }: Model, { greater, less }: Wall): Node {
  return graph.subtract(greater, less);
}

export function isFlat(model: Model, wall: Wall): boolean {
  return degreeIn(marginOf(model, wall), isPosition) === 1;
}

/** 0 in place of what is not finite. */
export function guarded({ graph }: Model, node: Node): Node {
  return graph.apply(Op.Within, node, graph.number(Infinity));
}

/** The covariance is that of `diffusion` at `noisyAt`, or else where the step starts. */
export function planeAt(model: Model, wall: Wall, { x, remaining }: Place, noisyAt?: Node): Plane {
  const { graph, dimension } = model;
  const diffusion = wall.value ? model.diffusion : wall.diffusion;
  const own = marginOf(model, wall);
  const slope = movedTo(model, gradientOf(graph, own, dimension, isPosition), x, remaining);
  const margin = guarded(model, movedTo(model, own, x, remaining));
  const taken = (node: Node): Node => (noisyAt ? movedTo(model, node, noisyAt) : node);
  const scale = taken(diffusion.scale);
  const spread = (vector: Node): Node =>
    graph.add(
      covary({ graph, diffusion: { ...diffusion, scale } }, vector),
      graph.scale(vector, FAINT),
    );
  const noiseFor =
    (variance: Node) =>
    (draw: number): Node => {
      const changes = graph.product([diffusion.mixer.mix(noiseOf(model, draw)), scale, slope]);
      const change = own.size > 1 ? changes : graph.apply(Op.Sum, changes);
      const shift = graph.input(Space.Shift, 0, 1, Level.Point);
      return guarded(
        model,
        graph.divide(graph.multiply(change, shift), graph.apply(Op.Sqrt, variance)),
      );
    };
  if (own.size === 1) {
    const conormal = spread(slope);
    const variance = graph.apply(Op.Dot, conormal, slope);
    const wayFor = (change: Node): Node =>
      graph.multiply(conormal, guarded(model, graph.divide(change, variance)));
    return { margin, variance, wayFor, noiseOf: noiseFor(variance) };
  }
  const variances = graph.multiply(graph.square(scale), diffusion.mixer.variances());
  const variance = graph.multiply(graph.add(variances, graph.number(FAINT)), graph.square(slope));
  const wayFor = (change: Node): Node =>
    spread(guarded(model, graph.multiply(change, graph.divide(slope, variance))));
  return { margin, variance, wayFor, noiseOf: noiseFor(variance) };
}

/** Where the noise is typical of the way from a place to the wall. */
export function halfwayTo(model: Model, wall: Wall, { x, remaining }: Place): Node {
  const { graph, dimension } = model;
  const own = marginOf(model, wall);
  const [margin, slope] = [own, gradientOf(graph, own, dimension, isPosition)].map((node) =>
    movedTo(model, node, x, remaining),
  );
  const steepness = own.size > 1 ? graph.square(slope) : graph.apply(Op.Dot, slope, slope);
  return graph.add(x, graph.multiply(slope, graph.divide(graph.scale(margin, -0.5), steepness)));
}

/** 1 or 0. */
export function isInside(model: Model, walls: Wall[], { x, remaining }: Place): Node {
  const { graph } = model;
  const margins = walls.map((wall) =>
    graph.apply(Op.Smallest, movedTo(model, marginOf(model, wall), x, remaining)),
  );
  const least = margins.reduce((a, b) => graph.apply(Op.Min, a, b));
  return guarded(model, graph.apply(Op.LessOrEqual, graph.number(0), least));
}

/**
 * A place that is outside becomes its mirror image. A reflection must follow the conormal of the wall
 * itself: that of a place beside it would leave an error like √h.
 */
export function mirrored(model: Model, wall: Wall, place: Place): Node {
  const { graph } = model;
  const near = planeAt(model, wall, place);
  const excess = graph.apply(Op.Min, near.margin, graph.number(0));
  const foot = graph.subtract(place.x, near.wayFor(excess));
  const plane = wall.value ? near : planeAt(model, wall, { ...place, x: foot }, foot);
  return graph.add(place.x, guarded(model, plane.wayFor(graph.scale(excess, -2))));
}

/**
 * The nearest place on the wall. `gapFor` gives the change of the margin that each turn aims at.
 */
export function projected(
  model: Model,
  wall: Wall,
  place: Place,
  gapFor = ({ margin }: Plane): Node => model.graph.scale(margin, -1),
): Node {
  let { x } = place;
  for (let left = isFlat(model, wall) ? 1 : PROJECTIONS; left > 0; left--) {
    const plane = planeAt(model, wall, { ...place, x });
    x = model.graph.add(x, plane.wayFor(gapFor(plane)));
  }
  return x;
}

// Walls that a move can meet exactly: half-spaces, and slabs between two parallel planes, across which
// the noises are independent. A box is a slab for each coordinate.
import { Motion } from "../../../assembly/protocol.js";
import { type Node, isAll } from "../../expression/node.js";
import { positionOf } from "../move.js";
import type { Process, Wall } from "../process.js";
import { type Affine, affineOf } from "./planes.js";

export interface End {
  level: Node;
  wall: Wall;
}

/**
 * Its coordinate is z = normal·y + speed·remaining, where y is x or log x. With no normal, it stands
 * for a slab in each coordinate, and z is y. All nodes are constants.
 */
export interface Slab {
  normal?: Node;
  speed: number;
  /** The change of y that changes z by 1, and leaves what is independent of z. */
  direction: Node;
  /** Of z, in a unit of time. */
  variance: Node;
  drift: Node;
  low?: End;
  high?: End;
}

/** Cosines and ratios closer than this are equal but for rounding. */
const ROUNDING = 1e-12;
const MOST_SLABS = 64;

/** Nothing unless all walls are such, and every reflecting one has no drift across it. */
export function slabsOf(process: Process): Slab[] | undefined {
  const { walls = [], diffusion, dimension } = process;
  if (!diffusion.exact) return undefined;
  const slabs: Slab[] = [];
  for (const wall of walls) {
    const affine = affineOf(process, wall);
    if (affine?.offset.every((offset) => offset === Infinity)) continue;
    const hasOwnNoise =
      dimension === 1 ||
      (wall.diffusion.scale === diffusion.scale && wall.diffusion.mixer === diffusion.mixer);
    const found = affine && (wall.value ?? hasOwnNoise) && slabOf(process, wall, affine);
    if (!found || slabs.length > MOST_SLABS) return undefined;
    const parallel = slabs.find((slab) => areParallel(slab, found));
    if (
      parallel
        ? (parallel.low && found.low) || (parallel.high && found.high)
        : !slabs.every((slab) => areIndependent(process, slab, found))
    )
      return undefined;
    if (parallel) Object.assign(parallel, found);
    else slabs.push(found);
  }
  const isTreatable = ({ low, high, drift }: Slab): boolean =>
    (isAll(drift, 0) || [low, high].every((end) => !end || end.wall.value)) &&
    (!low ||
      !high ||
      constantOf(process.graph.subtract(high.level, low.level)).every((width) => width > 0));
  return slabs.every(isTreatable) ? slabs : undefined;
}

export function constantOf({ values = Float64Array.of(NaN) }: Node): Float64Array {
  return values;
}

function slabOf(process: Process, wall: Wall, { slope, speed, offset }: Affine): Slab | undefined {
  const [{ graph }, { exact, mixer }] = [process, process.diffusion];
  if (!exact || !offset.every(Number.isFinite)) return undefined;
  const [scale, drift] = [exact.scale, exact.drift].map((values) => graph.vector(values));
  const isWhole = offset.length > 1;
  const unit = isWhole ? slope : Float64Array.of(slope.find(Boolean) ?? 1);
  const level = graph.vector(offset.map((value, k) => -value / unit[k]));
  const end = { [unit[0] > 0 ? "low" : "high"]: { level, wall } };
  if (isWhole) {
    const isBox =
      mixer.isIdentity &&
      speed === 0 &&
      !exact.scale.includes(0) &&
      unit.every((entry) => entry * unit[0] > 0);
    return isBox
      ? { speed, direction: graph.one, variance: graph.square(scale), drift, ...end }
      : undefined;
  }
  const normal = graph.constant(slope.map((entry) => entry / unit[0]));
  const conormal = graph.multiply(scale, mixer.covary(graph, graph.multiply(scale, normal)));
  const variance = graph.dot(conormal, normal);
  const size = graph.dot(graph.square(scale), graph.square(normal));
  if (!(constantOf(variance)[0] > ROUNDING * constantOf(size)[0])) return undefined;
  const own = speed / unit[0];
  const relative = graph.subtract(graph.dot(normal, drift), graph.number(own));
  const direction = graph.divide(conormal, variance);
  return { normal, speed: own, direction, variance, drift: relative, ...end };
}

function areParallel(a: Slab, b: Slab): boolean {
  if (!a.normal || !b.normal) return a.normal === b.normal;
  const isClose = (p: number, q: number): boolean => Math.abs(p - q) <= ROUNDING * Math.abs(p);
  const other = constantOf(b.normal);
  return (
    isClose(a.speed, b.speed) && constantOf(a.normal).every((entry, k) => isClose(entry, other[k]))
  );
}

function areIndependent({ graph }: Process, a: Slab, b: Slab): boolean {
  if (!a.normal || !b.normal) return false;
  const [share] = constantOf(graph.dot(a.direction, b.normal));
  return (
    Math.abs(share) <= ROUNDING * Math.sqrt(constantOf(b.variance)[0] / constantOf(a.variance)[0])
  );
}

/** The part of a vector in y that lies across the slab. */
export function across({ graph }: Process, { normal }: Slab, vector: Node): Node {
  if (!normal) return vector;
  const axis = axisOf(normal);
  return axis === undefined
    ? graph.dot(graph.broadcast(vector, normal.size), normal)
    : graph.slice(vector, axis);
}

/** The one coordinate in which a constant vector is not 0. */
export function axisOf(vector: Node): number | undefined {
  const values = constantOf(vector);
  const first = values.findIndex(Boolean);
  return first === values.findLastIndex(Boolean) ? first : undefined;
}

/** z at the position. */
export function coordinateOf(process: Process, slab: Slab, remaining: Node): Node {
  const { graph, diffusion } = process;
  const x = positionOf(process);
  const isRead =
    slab.normal && axisOf(slab.normal) === undefined && constantOf(slab.normal).includes(0);
  const read = isRead && slab.normal ? graph.select(slab.normal, x, graph.one) : x;
  const y = diffusion.motion === Motion.Lognormal ? graph.log(read) : x;
  return graph.add(across(process, slab, y), graph.scale(remaining, slab.speed));
}

/** The position after a change of y. */
export function displaced(process: Process, change: Node): Node {
  const { graph, diffusion } = process;
  const x = positionOf(process);
  return diffusion.motion === Motion.Lognormal
    ? graph.multiply(x, graph.exp(change))
    : graph.add(x, change);
}

// A slab's coordinate, with the mirror images of its walls.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../../expression/graph.js";
import type { Node } from "../../expression/node.js";
import type { End, Slab } from "./slabs.js";

/** The largest variance of one move. Over a longer one, signs would cancel to less than a tenth. */
export const SQUARED_WIDTHS = 1 / 2.1;

/** From `base` up by `width`. Without that, the half-line above `base`, or below it if `side` is −1. */
export interface Interval {
  base: Node;
  width?: Node;
  side: number;
}

/** A slab with one end of each kind is half of one that has a value at both. */
export function intervalsOf(
  graph: Graph,
  { low, high }: Slab,
): { absorbing?: Interval; reflecting?: Interval } {
  const kindOf = ({ wall }: End): string => (wall.value ? "absorbing" : "reflecting");
  const between = (from: Node, to: Node): Interval => ({
    base: from,
    width: graph.subtract(to, from),
    side: 1,
  });
  if (!low || !high) {
    const end = low ?? high;
    return end ? { [kindOf(end)]: { base: end.level, side: low ? 1 : -1 } } : {};
  }
  if (kindOf(low) === kindOf(high)) return { [kindOf(low)]: between(low.level, high.level) };
  const image = (of: End, mirror: End): Node =>
    graph.subtract(graph.scale(mirror.level, 2), of.level);
  return low.wall.value
    ? {
        absorbing: between(low.level, image(low, high)),
        reflecting: { base: high.level, side: -1 },
      }
    : {
        absorbing: between(image(high, low), high.level),
        reflecting: { base: low.level, side: 1 },
      };
}

interface Image {
  /** The nearest wall, or image of a wall. */
  wall: Node;
  /** 1 if that has the inside above it, and −1 if below. */
  parity: Node;
  /** From the wall to the place, and its size. */
  gap: Node;
  distance: Node;
  /** The place inside of which this is an image. */
  folded: Node;
}

export function nearestImage(graph: Graph, { base, width, side }: Interval, z: Node): Image {
  const { add, subtract, multiply, reciprocal } = graph;
  if (!width) {
    const gap = subtract(z, base);
    const distance = graph.abs(gap);
    const sign = graph.number(side);
    return {
      wall: base,
      parity: sign,
      gap,
      distance,
      folded: add(graph.scale(distance, side), base),
    };
  }
  const inverse = reciprocal(width);
  const offset = subtract(graph.number(0.5), multiply(base, inverse));
  const count = graph.apply(Op.Floor, add(multiply(z, inverse), offset));
  const isOdd = add(graph.scale(graph.apply(Op.Floor, graph.scale(count, 0.5)), -2), count);
  const wall = add(multiply(count, width), base);
  const parity = add(graph.scale(isOdd, -2), graph.one);
  const gap = subtract(z, wall);
  const distance = graph.abs(gap);
  const folded = add(multiply(parity, distance), add(multiply(isOdd, width), base));
  return { wall, parity, gap, distance, folded };
}

export function foldedInto(graph: Graph, interval: Interval, z: Node): Node {
  return nearestImage(graph, interval, z).folded;
}

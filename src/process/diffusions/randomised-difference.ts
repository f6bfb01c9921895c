// Derivatives for any diffusion: before its first step, a particle's ghosts are set a small random
// distance apart, and then they share all noise. This needs no σ⁻¹. The distance is proportional to √h,
// so its bias is proportional to h, and is measured along with that of the steps.
//
// The distances decide what a time-step level's mean is, so they are part of the checkpoint format.
import { type Node, addUp, isAll, range } from "../../expression/node.js";
import { dependsOn, readsTime } from "../../expression/shape.js";
import { type MalliavinWeight, kickOf, movedTo, noiseOf, positionOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import { type Group, groupsOf } from "./coordinates.js";
import { identityInverse } from "./mixer.js";
import { gapOf, keepInside } from "./square-root.js";

/**
 * As a share of a step's own noise. A difference across a jump has a variance like 1/distance, and
 * down a tree the differences are taken of each other.
 */
const DISTANCE = { smooth: 0.125, rough: 0.5, nested: 1 };
/** Keeps a price positive up to a normal of 10. */
const LARGEST_RELATIVE = 0.1;
/** A volatility that vanishes at an edge is taken where the drift leads in this share of the maturity. */
const OFF_THE_EDGE = 1 / 16;
/** For a coordinate that no noise reaches, as a share of the way that it goes. */
const UNREACHED = 0.5;
/** Reaches the end of a chain such as noise → speed → place → average. */
const LONGEST_CHAIN = 3;

interface RandomisedDifference {
  positionAfter(draws: number): Node;
  weight: MalliavinWeight;
}

export function randomisedDifferenceOf(
  process: Process,
  data: keyof typeof DISTANCE,
): RandomisedDifference {
  const { graph, dimension } = process;
  const { add, multiply, select, less, reciprocal, zero, one } = graph;
  const unit = graph.scale(stepOf(process).root, DISTANCE[data]);
  const groups = groupsOf(process);
  const unlimited = multiply(unit, volatilitiesOf(process, groups));
  const distances = graph.concat(
    groups.map(({ start, x, relative }) => {
      const distance = graph.slice(unlimited, start, x.size);
      const most = graph.scale(graph.abs(x), LARGEST_RELATIVE);
      return relative ? select(most, graph.min(distance, most), distance) : distance;
    }),
  );

  const positionAfter = (draws: number): Node => {
    const offsets = multiply(
      distances,
      kickOf(process, draws, (noise) => noise),
    );
    const sizes = range(draws).map((draw) => graph.abs(noiseOf(process, draw)));
    const reaches = multiply(distances, graph.total(sizes));
    const parted = groups.map(({ start, x, edges }) => {
      const [offset, reach] = [offsets, reaches].map((node) => graph.slice(node, start, x.size));
      if (!edges) return add(x, offset);
      // At an edge all ghosts make room together, which keeps their differences.
      const parting = add(keepInside(graph, edges, x, reach), offset);
      const inside = keepInside(graph, edges, parting, zero);
      return select(less(gapOf(graph, edges, x).gap, zero), add(x, offset), inside);
    });
    return graph.concat(parted);
  };
  const inverseScale = reciprocal(distances);
  return {
    positionAfter,
    weight: { ...identityInverse(graph, dimension), inverseScale, root: one, square: one },
  };
}

/**
 * A size above 0 for each coordinate. A weight picks up the effect of every offset, so they should all
 * move u alike: one without noise of its own, such as an average, spreads as its drift's arguments do.
 */
function volatilitiesOf(process: Process, groups: Group[]): Node {
  const { graph, dimension, maturity } = process;
  const { add, subtract, multiply, select } = graph;
  const { scale, drift, mixer } = process.diffusion;
  const magnitude = (node: Node): Node => graph.abs(node);
  const orElse = (size: Node, other: Node): Node => select(size, size, other);
  const x = positionOf(process);
  const inland = groups.map(({ edges, ...group }) => {
    if (!edges) return group.x;
    const { side } = gapOf(graph, edges, group.x);
    const inward = graph.max(multiply(group.drift, side), graph.zero);
    const push = graph.scale(multiply(inward, side), OFF_THE_EDGE * maturity);
    return keepInside(graph, edges, add(group.x, push), graph.zero);
  });
  // Noise that comes later spreads the paths as well.
  const variance = multiply(graph.square(scale), mixer.variances(graph));
  const remaining = graph.remaining;
  const later = dependsOn([variance], readsTime)
    ? [0.5, 0.05].map((share) => movedTo(process, variance, x, graph.scale(remaining, share)))
    : [];
  const own = graph.sqrt(graph.average([variance, ...later]));
  let sizes = graph.broadcast(movedTo(process, own, graph.concat(inland)), dimension);

  const parts = scale.kind === "concat" ? scale.args : [scale];
  const silent = addUp(parts, ({ values }) => values?.filter((entry) => entry === 0).length ?? 0);
  // Unequal shares keep a difference of two coordinates from cancelling.
  const shares = graph.constant(
    new Float64Array(dimension).map((_, k) => Math.sqrt(maturity) / (8 + (k % 5))),
  );
  for (let link = 0; link < Math.min(silent, LONGEST_CHAIN) && !isAll(sizes, 0); link++) {
    const change = subtract(movedTo(process, drift, add(x, multiply(sizes, shares))), drift);
    sizes = orElse(sizes, graph.scale(magnitude(change), 4 * Math.sqrt(maturity)));
  }
  const { one } = graph;
  const way = orElse(
    graph.scale(magnitude(drift), maturity),
    orElse(graph.min(magnitude(x), one), one),
  );
  return graph.broadcast(
    orElse(sizes, graph.scale(way, UNREACHED / Math.sqrt(maturity))),
    dimension,
  );
}

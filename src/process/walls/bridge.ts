// Any wall, under any diffusion, with weak order 1. Within a step, the wall is taken to be a plane and
// the path a Brownian bridge, which stays clear of it with the chance 1 − exp(−2ab/h) for distances a
// and b. A step that ends beyond a reflecting wall is mirrored.
import { Op } from "../../../assembly/protocol.js";
import { type Node, isAll } from "../../expression/node.js";
import { movedTo, positionOf, remainingOf } from "../move.js";
import type { Process, Wall } from "../process.js";
import {
  type Place,
  halfwayTo,
  isFlat,
  isInside,
  mirrored,
  planeAt,
  projected,
} from "./geometry.js";
import type { Passage } from "./passage.js";

export interface Stride {
  /** Where it would end without walls. */
  end: Node;
  duration: Node;
  /** The length of a step of the path. */
  step: Node;
  /** Whether a derivative's weight acts on it. */
  isWeighted: boolean;
  /** Whether the second draw of noise tells where a finer path is halfway through it. */
  knowsMiddle?: boolean;
}

/** A wall, or the entry of it that `chosen` marks, as one step meets it. */
interface Encounter {
  wall: Wall;
  survival: Node;
  /** The share of the step after which it is met. */
  share: Node;
  chosen: Node;
  /** The survival, given where that entry is halfway through the step. */
  refined(): Node;
}

/** In units of a step's noise: a turn of a projection goes no further, and it ends this far inside. */
const [FURTHEST, CLEARANCE] = [3, 1e-11];

/** A distance that is nothing beside any noise, and far beside the faint one that stands for none. */
const ON_THE_WALL = 1e-60;

export function passageOfBridge(process: Process, stride: Stride): Passage {
  const { graph, walls = [] } = process;
  const remaining = graph.max(graph.subtract(remainingOf(process), stride.duration), graph.zero);
  const through = (some: Wall[], from: Node): Node =>
    some.reduce((x, wall) => mirrored(process, wall, { x, remaining }), from);
  const reflecting = walls.filter(({ value }) => !value);
  const absorbing = walls.filter(({ value }) => value);
  // In a corner, one reflection may lead beyond another wall.
  const once = through(reflecting, stride.end);
  const isCornered = reflecting.length > 1 && process.dimension > 1;
  const reflected = isCornered ? through(reflecting, once) : once;
  const end = { x: through(absorbing, reflected), remaining };

  const encounters = absorbing.map((wall) =>
    encounterOf(process, wall, { x: reflected, remaining }, stride),
  );
  const survival = graph.product(
    stride.knowsMiddle
      ? refinedSurvivals(process, encounters)
      : encounters.map((encounter) => encounter.survival),
  );
  return {
    position: graph.select(isInside(process, walls, end), end.x, positionOf(process)),
    survival,
    boundaryPayoffs: [
      ...valuesMet(process, encounters, { ...stride, end: reflected }, survival),
      ...fluxMet(process, stride, reflected),
    ],
  };
}

/**
 * A weight needs what follows the step to be a function of its end alone. There, the unknown is
 * continued beyond the wall as an odd function.
 */
function encounterOf(
  process: Process,
  wall: Wall,
  end: Place,
  { step, isWeighted }: Stride,
): Encounter {
  const { graph } = process;
  const { add, multiply, divide, select, less, equal, complement, zero, one } = graph;
  const start = { x: positionOf(process), remaining: remainingOf(process) };
  const noisyAt = halfwayTo(process, wall, { ...end, x: graph.average([start.x, end.x]) });
  const [before, after] = [start, end].map((place) => planeAt(process, wall, place, noisyAt));
  // A path that starts on the wall leaves it if there is no noise across it.
  const [a, b] = [
    graph.max(before.margin, graph.number(ON_THE_WALL)),
    graph.max(after.margin, zero),
  ];
  const sum = graph.finite(add(before.variance, after.variance));
  const variances = select(sum, sum, graph.scale(planeAt(process, wall, end).variance, 2));
  const spread = multiply(variances, graph.scale(step, -0.25));
  const exponent = graph.finite(divide(multiply(a, b), spread));
  const survivals = isWeighted
    ? select(less(after.margin, zero), graph.number(-1), one)
    : complement(graph.exp(exponent));
  const chosen = survivals.size > 1 ? equal(survivals, graph.smallest(survivals)) : one;
  const [from, to] = [a, graph.abs(after.margin)].map((distance) => graph.dot(distance, chosen));
  const share = isWeighted ? one : graph.finite(divide(from, add(from, to)));
  const refined = (): Node => {
    const [spreadOfHalf, noise] = [
      graph.scale(spread, 0.5),
      planeAt(process, wall, start).noiseOf(1),
    ];
    const detour = multiply(noise, graph.sqrt(graph.scale(spread, -0.5)));
    const middle = graph.max(add(graph.average([a, b]), detour), zero);
    const halves = [a, b].map((distance) =>
      complement(graph.exp(graph.finite(divide(multiply(distance, middle), spreadOfHalf)))),
    );
    return graph.apply(Op.Product, select(chosen, graph.product(halves), survivals));
  };
  return { wall, survival: graph.apply(Op.Product, survivals), share, chosen, refined };
}

/**
 * A coarse step that looks at the middle of its fine path stays close to it, as Giles has shown. The mean is the
 * same only for one wall at a time, so it takes the likeliest.
 */
function refinedSurvivals({ graph }: Process, encounters: Encounter[]): Node[] {
  const least = encounters.reduce((most, { survival }) => graph.min(most, survival), graph.one);
  return encounters.map(({ survival, refined }) =>
    encounters.length > 1
      ? graph.select(graph.equal(survival, least), refined(), survival)
      : refined(),
  );
}

/** Walls share the lost weight by their chances. Among those with one value, the likeliest stands for all. */
function valuesMet(
  process: Process,
  encounters: Encounter[],
  stride: Stride,
  survival: Node,
): Passage["boundaryPayoffs"] {
  const { graph } = process;
  const lossOf = (kept: Node): Node => graph.complement(kept);
  const totalOf = (some: Encounter[]): Node => graph.total(some.map((one) => lossOf(one.survival)));
  const values = new Set(
    encounters.flatMap(({ wall: { value } }) => (value && !isAll(value, 0) ? [value] : [])),
  );
  return [...values].map((value) => {
    const own = encounters.filter(({ wall }) => wall.value === value);
    const { x, share } = own
      .map((encounter) => ({ ...encounter, x: placeOf(process, encounter, stride) }))
      .reduce((best, other) => {
        const isLikelier = graph.less(other.survival, best.survival);
        const pick = (key: "x" | "share" | "survival"): Node =>
          graph.select(isLikelier, other[key], best[key]);
        return { ...best, x: pick("x"), share: pick("share"), survival: pick("survival") };
      });
    const delay = graph.multiply(share, stride.duration);
    const remaining = graph.max(graph.subtract(remainingOf(process), delay), graph.zero);
    const walls = process.walls ?? [];
    const inside =
      walls.length > 1 && process.dimension > 1
        ? walls.reduce((at, wall) => mirrored(process, wall, { x: at, remaining }), x)
        : x;
    const part =
      own.length < encounters.length
        ? graph.finite(graph.divide(totalOf(own), totalOf(encounters)))
        : graph.one;
    const loss = graph.multiply(lossOf(survival), part);
    const amount = graph.multiply(loss, movedTo(process, value, inside, remaining));
    return { amount: graph.select(loss, amount, graph.zero), delay };
  });
}

function placeOf(
  process: Process,
  { wall, share, chosen }: Encounter,
  { end, duration, step }: Stride,
): Node {
  const { graph } = process;
  const start = positionOf(process);
  const x = graph.add(start, graph.multiply(graph.subtract(end, start), share));
  const remaining = graph.max(
    graph.subtract(remainingOf(process), graph.multiply(share, duration)),
    graph.zero,
  );
  return projected(process, wall, { x, remaining }, ({ margin, variance }) => {
    const noise = graph.sqrt(graph.multiply(variance, step));
    const gap = graph.subtract(graph.scale(noise, CLEARANCE), margin);
    const isCurved = !variance.values && !isFlat(process, wall);
    return graph.multiply(isCurved ? graph.max(gap, graph.scale(noise, -FURTHEST)) : gap, chosen);
  });
}

/** u is the same at a place and at its mirror image, so the unknown differs by what was subtracted. */
function fluxMet(
  process: Process,
  { end, duration }: Stride,
  reflected: Node,
): Passage["boundaryPayoffs"] {
  const { graph, walls = [] } = process;
  const slope = walls.find((wall) => wall.slope)?.slope;
  if (!slope) return [];
  const way = graph.subtract(reflected, end);
  const delay = graph.scale(duration, 0.5);
  const middle = graph.average([end, reflected]);
  const atWall = movedTo(process, slope, middle, graph.subtract(remainingOf(process), delay));
  return [{ amount: graph.dot(graph.select(way, atWall, graph.zero), way), delay }];
}

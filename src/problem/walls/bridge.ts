// Any wall, under any diffusion, with weak order 1. Within a step, the wall is taken to be a plane and
// the path a Brownian bridge, which stays clear of it with the chance 1 − exp(−2ab/h) for distances a
// and b. A step that ends beyond a reflecting wall is mirrored.
import { Op } from "../../../assembly/protocol.js";
import { type Node, isAll } from "../../expression/node.js";
import { movedTo, positionOf, remainingOf } from "../diffusions/move.js";
import type { Model, Wall } from "../model.js";
import {
  type Place,
  guarded,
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

export function passageOfBridge(model: Model, stride: Stride): Passage {
  const { graph, walls = [] } = model;
  const remaining = graph.apply(
    Op.Max,
    graph.subtract(remainingOf(model), stride.duration),
    graph.number(0),
  );
  const through = (some: Wall[], from: Node): Node =>
    some.reduce((x, wall) => mirrored(model, wall, { x, remaining }), from);
  const reflecting = walls.filter(({ value }) => !value);
  const absorbing = walls.filter(({ value }) => value);
  // In a corner, one reflection may lead beyond another wall.
  const once = through(reflecting, stride.end);
  const isCornered = reflecting.length > 1 && model.dimension > 1;
  const reflected = isCornered ? through(reflecting, once) : once;
  const end = { x: through(absorbing, reflected), remaining };

  const encounters = absorbing.map((wall) =>
    encounterOf(model, wall, { x: reflected, remaining }, stride),
  );
  const survival = graph.product(
    stride.knowsMiddle
      ? refinedSurvivals(model, encounters)
      : encounters.map((encounter) => encounter.survival),
  );
  return {
    position: graph.select(isInside(model, walls, end), end.x, positionOf(model)),
    survival,
    gifts: [
      ...valuesMet(model, encounters, { ...stride, end: reflected }, survival),
      ...fluxMet(model, stride, reflected),
    ],
  };
}

/**
 * A weight needs what follows the step to be a function of its end alone. There, the unknown is
 * continued beyond the wall as an odd function.
 */
function encounterOf(
  model: Model,
  wall: Wall,
  end: Place,
  { step, isWeighted }: Stride,
): Encounter {
  const { graph } = model;
  const [zero, one] = [graph.number(0), graph.number(1)];
  const start = { x: positionOf(model), remaining: remainingOf(model) };
  const noisyAt = halfwayTo(model, wall, { ...end, x: graph.average([start.x, end.x]) });
  const [before, after] = [start, end].map((place) => planeAt(model, wall, place, noisyAt));
  const [a, b] = [before, after].map(({ margin }) => graph.apply(Op.Max, margin, zero));
  const sum = guarded(model, graph.add(before.variance, after.variance));
  const variances = graph.select(sum, sum, graph.scale(planeAt(model, wall, end).variance, 2));
  const spread = graph.multiply(variances, graph.scale(step, -0.25));
  const exponent = guarded(model, graph.divide(graph.multiply(a, b), spread));
  const survivals = isWeighted
    ? graph.select(graph.apply(Op.Less, after.margin, zero), graph.number(-1), one)
    : graph.subtract(one, graph.apply(Op.Exp, exponent));
  const chosen =
    survivals.size > 1
      ? graph.apply(Op.Equal, survivals, graph.apply(Op.Smallest, survivals))
      : one;
  const [from, to] = [a, graph.apply(Op.Abs, after.margin)].map((distance) =>
    graph.apply(Op.Dot, distance, chosen),
  );
  const share = isWeighted ? one : guarded(model, graph.divide(from, graph.add(from, to)));
  const refined = (): Node => {
    const [spreadOfHalf, noise] = [
      graph.scale(spread, 0.5),
      planeAt(model, wall, start).noiseOf(1),
    ];
    const detour = graph.multiply(noise, graph.apply(Op.Sqrt, graph.scale(spread, -0.5)));
    const middle = graph.apply(Op.Max, graph.add(graph.average([a, b]), detour), zero);
    const halves = [a, b].map((distance) =>
      graph.subtract(
        one,
        graph.apply(
          Op.Exp,
          guarded(model, graph.divide(graph.multiply(distance, middle), spreadOfHalf)),
        ),
      ),
    );
    return graph.apply(Op.Product, graph.select(chosen, graph.product(halves), survivals));
  };
  return { wall, survival: graph.apply(Op.Product, survivals), share, chosen, refined };
}

/**
 * A coarse step that looks at its twin's middle stays close to it, as Giles has shown. The mean is the
 * same only for one wall at a time, so it takes the likeliest.
 */
function refinedSurvivals({ graph }: Model, encounters: Encounter[]): Node[] {
  const least = encounters.reduce(
    (most, { survival }) => graph.apply(Op.Min, most, survival),
    graph.number(1),
  );
  return encounters.map(({ survival, refined }) =>
    encounters.length > 1
      ? graph.select(graph.apply(Op.Equal, survival, least), refined(), survival)
      : refined(),
  );
}

/** Walls share the lost weight by their chances. Among those with one value, the likeliest stands for all. */
function valuesMet(
  model: Model,
  encounters: Encounter[],
  stride: Stride,
  survival: Node,
): Passage["gifts"] {
  const { graph } = model;
  const lossOf = (kept: Node): Node => graph.subtract(graph.number(1), kept);
  const totalOf = (some: Encounter[]): Node => graph.total(some.map((one) => lossOf(one.survival)));
  const values = new Set(
    encounters.flatMap(({ wall: { value } }) => (value && !isAll(value, 0) ? [value] : [])),
  );
  return [...values].map((value) => {
    const own = encounters.filter(({ wall }) => wall.value === value);
    const { x, share } = own
      .map((encounter) => ({ ...encounter, x: placeOf(model, encounter, stride) }))
      .reduce((best, other) => {
        const isLikelier = graph.apply(Op.Less, other.survival, best.survival);
        const pick = (key: "x" | "share" | "survival"): Node =>
          graph.select(isLikelier, other[key], best[key]);
        return { ...best, x: pick("x"), share: pick("share"), survival: pick("survival") };
      });
    const delay = graph.multiply(share, stride.duration);
    const remaining = graph.apply(
      Op.Max,
      graph.subtract(remainingOf(model), delay),
      graph.number(0),
    );
    const walls = model.walls ?? [];
    const inside =
      walls.length > 1 && model.dimension > 1
        ? walls.reduce((at, wall) => mirrored(model, wall, { x: at, remaining }), x)
        : x;
    const part =
      own.length < encounters.length
        ? guarded(model, graph.divide(totalOf(own), totalOf(encounters)))
        : graph.number(1);
    const loss = graph.multiply(lossOf(survival), part);
    const amount = graph.multiply(loss, movedTo(model, value, inside, remaining));
    return { amount: graph.select(loss, amount, graph.number(0)), delay };
  });
}

function placeOf(
  model: Model,
  { wall, share, chosen }: Encounter,
  { end, duration, step }: Stride,
): Node {
  const { graph } = model;
  const start = positionOf(model);
  const x = graph.add(start, graph.multiply(graph.subtract(end, start), share));
  const remaining = graph.apply(
    Op.Max,
    graph.subtract(remainingOf(model), graph.multiply(share, duration)),
    graph.number(0),
  );
  return projected(model, wall, { x, remaining }, ({ margin, variance }) => {
    const noise = graph.apply(Op.Sqrt, graph.multiply(variance, step));
    const gap = graph.subtract(graph.scale(noise, CLEARANCE), margin);
    const isCurved = !variance.values && !isFlat(model, wall);
    return graph.multiply(
      isCurved ? graph.apply(Op.Max, gap, graph.scale(noise, -FURTHEST)) : gap,
      chosen,
    );
  });
}

/** u is the same at a place and at its mirror image, so the unknown differs by what was subtracted. */
function fluxMet(model: Model, { end, duration }: Stride, reflected: Node): Passage["gifts"] {
  const { graph, walls = [] } = model;
  const slope = walls.find((wall) => wall.slope)?.slope;
  if (!slope) return [];
  const way = graph.subtract(reflected, end);
  const delay = graph.scale(duration, 0.5);
  const atWall = movedTo(
    model,
    slope,
    graph.average([end, reflected]),
    graph.subtract(remainingOf(model), delay),
  );
  return [{ amount: graph.apply(Op.Dot, graph.select(way, atWall, graph.number(0)), way), delay }];
}

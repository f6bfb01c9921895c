// What a path may gain or lose at a wall that few paths reach.
import { InputError } from "../errors.js";
import { type Places, evaluator } from "../expression/batch.js";
import { type Node, isAll } from "../expression/node.js";
import { numberAt } from "../problem/evaluate.js";
import type { Equation } from "../problem/pde.js";
import { movedTo, positionOf } from "../process/move.js";
import type { Wall } from "../process/process.js";
import { type Plane, isInside, planeAt, projected } from "../process/walls/geometry.js";
import { scaled } from "../statistics/unseen.js";
import { exp } from "../wasm/scalar.js";
import { type ProbePaths, type ProbeSet, joined } from "./probes.js";
import { type Reach, chanceOf, reachOf } from "./reach.js";

/** A probe path this near to a wall, as a share of the paths' spread, stands for one that has touched it. */
const NEAR = 0.8;
/** Within this share, its weight falls to 0. */
const FADING = 0.3;

/** 1 for the nearest entry of the wall if that is near, and otherwise 0. */
function nearness({ graph, maturity }: Equation, { margin, variance }: Plane): Node {
  const squared = graph.divide(graph.square(margin), variance);
  const isNear = graph.less(squared, graph.number(NEAR * NEAR * maturity));
  return graph.multiply(isNear, graph.equal(squared, graph.smallest(squared)));
}

/** A hair's breadth inside. */
function footOn(equation: Equation, wall: Wall, chosen: Node): Node {
  const { graph, maturity } = equation;
  return projected(equation, wall, { x: positionOf(equation) }, ({ margin, variance }) => {
    const clearance = graph.scale(graph.sqrt(graph.scale(variance, maturity)), 1e-7);
    return graph.multiply(graph.subtract(clearance, margin), chosen);
  });
}

/** Probe paths bounce off every wall, but a path that ends beside one with a value has little weight left. */
export function asWeighed(equation: Equation, node: Node): Node {
  const { graph, walls = [], maturity } = equation;
  const shares = walls
    .filter(({ value }) => value)
    .map((wall) => {
      const { margin, variance } = planeAt(equation, wall, { x: positionOf(equation) });
      const reach = graph.scale(graph.sqrt(graph.scale(variance, maturity)), FADING);
      return graph.smallest(graph.divide(margin, reach));
    });
  return graph.multiply(node, shares.reduce(graph.min, graph.one));
}

/** Functions of t and x that are 0 away from the walls: the change that a touch makes to a leaf, and to f. */
function stakesOf(equation: Equation, forcing: Node): { ofLeaf: Node; ofForcing: Node } {
  const { graph, walls = [], condition, maturity } = equation;
  const x = positionOf(equation);
  const touches = walls.map((wall) => {
    const plane = planeAt(equation, wall, { x });
    const chosen = nearness(equation, plane);
    const push = plane.wayFor(
      graph.multiply(graph.sqrt(graph.scale(plane.variance, maturity)), chosen),
    );
    const change = wall.value
      ? graph.subtract(
          movedTo(equation, wall.value, footOn(equation, wall, chosen)),
          asWeighed(equation, movedTo(equation, condition, x, graph.zero)),
        )
      : graph.dot(push, wall.slope ?? graph.zero);
    return { wall, isNear: graph.finite(graph.largest(chosen)), change };
  });
  const largest = (sizes: Node[]): Node => sizes.reduce(graph.max, graph.zero);
  const sizeOf = (isNear: Node, node: Node): Node =>
    graph.select(isNear, graph.abs(node), graph.zero);
  return {
    ofLeaf: largest(touches.map(({ isNear, change }) => sizeOf(isNear, change))),
    ofForcing: largest(
      touches.filter(({ wall }) => wall.value).map(({ isNear }) => sizeOf(isNear, forcing)),
    ),
  };
}

/** A path that is folded at a wall has touched it with the chance 2/(1 + e^(2ab/T)), which is twice that of ending beyond it. */
function chanceOfTouching(probes: ProbePaths, equation: Equation, probeSets: ProbeSet[]): number {
  const { graph, walls = [], maturity } = equation;
  const products = walls.map((wall) => {
    const { margin, variance } = planeAt(equation, wall, { x: positionOf(equation) });
    const distance = graph.divide(margin, graph.sqrt(graph.scale(variance, maturity)));
    const atStart = graph.constant(numberAt(equation, distance, maturity, probes.point));
    return graph.smallest(graph.multiply(distance, atStart));
  });
  const least = products.reduce(graph.min);
  const [values] = probes.evaluator([least])(joined(probeSets.map(({ ends }) => ends)));
  const isBeyond = (product: number, scale: number): number =>
    1 / (1 + exp((2 * product) / (scale * scale))) || 0;
  return 2 * chanceOf(values, isBeyond);
}

/** What a touch may change in a leaf, and in f. Probe paths show its sizes, but too few of them stay beside a wall to show its chance. */
export function reachesAtWalls(
  probes: ProbePaths,
  equation: Equation,
  forcing: Node,
  probeSets: ProbeSet[],
): Reach[] {
  const chance = chanceOfTouching(probes, equation, probeSets);
  const places = probeSets.map(({ along }) => along);
  return Object.values(stakesOf(equation, forcing)).map((node) => {
    const reach = reachOf(probes, node, places, equation.graph.zero);
    const likeliest = Math.max(...reach.pseudoObservations.map((one) => one.chance));
    const pseudoObservations = scaled(reach.pseudoObservations, 1, Math.max(chance / likeliest, 1));
    return { ...reach, pseudoObservations };
  });
}

/** Refuses a wall whose value is not finite where probe paths come near it. */
export function checkWallValues(equation: Equation, places: Places): void {
  const { graph, walls = [], scope } = equation;
  for (const wall of walls) {
    if (!wall.given || !wall.value || isAll(wall.value, 0)) continue;
    const chosen = nearness(equation, planeAt(equation, wall, { x: positionOf(equation) }));
    const foot = footOn(equation, wall, chosen);
    const isMet = graph.multiply(graph.largest(chosen), isInside(equation, walls, { x: foot }));
    const [met, values, ...x] = evaluator(
      [isMet, movedTo(equation, wall.given, foot), foot],
      scope,
    )(places);
    const at = values.findIndex((value, k) => met[k] === 1 && !Number.isFinite(value));
    if (at < 0) continue;
    const place = scope.describeAt({ ...places, x }, at);
    throw new InputError(
      `${wall.field}.value`,
      `is ${values[at]} at ${place}. It must be finite all over that wall.`,
    );
  }
}

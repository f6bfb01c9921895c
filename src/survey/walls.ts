// What a path may gain or lose at a wall that few paths reach.
import { Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Places, evaluator } from "../expression/batch.js";
import { type Node, isAll } from "../expression/node.js";
import { movedTo, positionOf } from "../problem/diffusions/move.js";
import type { Model, Wall } from "../problem/model.js";
import { type Plane, guarded, isInside, planeAt, projected } from "../problem/walls/geometry.js";

/** A scout this near to a wall, as a share of the paths' spread, stands for one that has touched it. */
const NEAR = 0.4;

/** 1 for the nearest entry of the wall if that is near, and otherwise 0. */
function nearness({ graph, maturity }: Model, { margin, variance }: Plane): Node {
  const squared = graph.divide(graph.square(margin), variance);
  const isNear = graph.apply(Op.Less, squared, graph.number(NEAR * NEAR * maturity));
  return graph.multiply(isNear, graph.apply(Op.Equal, squared, graph.apply(Op.Smallest, squared)));
}

/** A hair's breadth inside. */
function footOn(model: Model, wall: Wall, chosen: Node): Node {
  const { graph, maturity } = model;
  return projected(model, wall, { x: positionOf(model) }, ({ margin, variance }) => {
    const clearance = graph.scale(graph.apply(Op.Sqrt, graph.scale(variance, maturity)), 1e-7);
    return graph.multiply(graph.subtract(clearance, margin), chosen);
  });
}

/** Scouts bounce off every wall, but a path that ends beside one with a value has little weight left. */
export function asWeighed(model: Model, node: Node): Node {
  const { graph, walls = [], maturity } = model;
  const shares = walls
    .filter(({ value }) => value)
    .map((wall) => {
      const { margin, variance } = planeAt(model, wall, { x: positionOf(model) });
      const reach = graph.scale(graph.apply(Op.Sqrt, graph.scale(variance, maturity)), NEAR);
      return graph.apply(Op.Smallest, graph.divide(margin, reach));
    });
  return graph.multiply(
    node,
    shares.reduce((a, b) => graph.apply(Op.Min, a, b), graph.number(1)),
  );
}

/** Functions of t and x that are 0 away from the walls: the change that a touch makes to a leaf, and to f. */
export function stakesOf(model: Model, forcing: Node): { ofLeaf: Node; ofForcing: Node } {
  const { graph, walls = [], condition, maturity } = model;
  const x = positionOf(model);
  const touches = walls.map((wall) => {
    const plane = planeAt(model, wall, { x });
    const chosen = nearness(model, plane);
    const push = plane.wayFor(
      graph.multiply(graph.apply(Op.Sqrt, graph.scale(plane.variance, maturity)), chosen),
    );
    const change = wall.value
      ? graph.subtract(
          movedTo(model, wall.value, footOn(model, wall, chosen)),
          asWeighed(model, movedTo(model, condition, x, graph.number(0))),
        )
      : graph.apply(Op.Dot, push, wall.slope ?? graph.number(0));
    return { wall, isNear: guarded(model, graph.apply(Op.Largest, chosen)), change };
  });
  const largest = (sizes: Node[]): Node =>
    sizes.reduce((a, b) => graph.apply(Op.Max, a, b), graph.number(0));
  const sizeOf = (isNear: Node, node: Node): Node =>
    graph.select(isNear, graph.apply(Op.Abs, node), graph.number(0));
  return {
    ofLeaf: largest(touches.map(({ isNear, change }) => sizeOf(isNear, change))),
    ofForcing: largest(
      touches.filter(({ wall }) => wall.value).map(({ isNear }) => sizeOf(isNear, forcing)),
    ),
  };
}

/** Refuses a wall whose value is not finite where scouts come near it. */
export function checkWallValues(model: Model, places: Places): void {
  const { graph, walls = [], scope } = model;
  for (const wall of walls) {
    if (!wall.given || !wall.value || isAll(wall.value, 0)) continue;
    const chosen = nearness(model, planeAt(model, wall, { x: positionOf(model) }));
    const foot = footOn(model, wall, chosen);
    const isMet = graph.multiply(
      graph.apply(Op.Largest, chosen),
      isInside(model, walls, { x: foot }),
    );
    const [met, values, ...x] = evaluator(
      [isMet, movedTo(model, wall.given, foot), foot],
      scope,
    )(places);
    const at = values.findIndex((value, k) => met[k] === 1 && !Number.isFinite(value));
    if (at < 0) continue;
    const place = scope.describePlace(
      places.remaining[at],
      x.map((row) => row[at]),
    );
    throw new InputError(
      `${wall.field}.value`,
      `is ${values[at]} at ${place}. It must be finite all over that wall.`,
    );
  }
}

// Recognises a wall that is a plane in x, or in log x under a lognormal diffusion. It may move evenly.
import { Motion, Op } from "../../../assembly/protocol.js";
import { derivativesOf, gradientOf } from "../../expression/differentiate.js";
import { type Node, isOp } from "../../expression/node.js";
import { degreeIn, dependsOn, isPosition, readsTime } from "../../expression/shape.js";
import type { Model, Wall } from "../model.js";

/** The margin slope·y + speed·remaining + offset. For a wall of all coordinates, entry by entry. */
export interface Affine {
  slope: Float64Array;
  speed: number;
  offset: Float64Array;
}

export function affineOf(model: Model, wall: Wall): Affine | undefined {
  const { graph } = model;
  const margin = graph.subtract(wall.greater, wall.less);
  if (model.diffusion.motion === Motion.Constant) return partsOf(model, margin);
  const [greater, less] = balanced(model, wall.greater, wall.less).map((side) =>
    logarithmOf(model, side),
  );
  return (
    partsOf(model, graph.subtract(greater, less)) ?? partsOf(model, inLogarithms(model, margin))
  );
}

function partsOf({ graph, dimension }: Model, margin: Node): Affine | undefined {
  const isVariable = (node: Node): boolean => isPosition(node) || readsTime(node);
  if (degreeIn(margin, isVariable) !== 1) return undefined;
  const slope = gradientOf(graph, margin, dimension, isPosition).values;
  const speed = graph.total([...derivativesOf(graph, margin, readsTime).values()]).values?.[0];
  const offset = graph.substitute(margin, (node) =>
    isVariable(node) ? graph.broadcast(graph.number(0), node.size) : undefined,
  ).values;
  if (!slope || speed === undefined || !offset || offset.some(Number.isNaN)) return undefined;
  return slope.every(Number.isFinite) && slope.some(Boolean) ? { slope, speed, offset } : undefined;
}

/** With constants that are added to one side moved to the other. */
function balanced(model: Model, ...sides: [Node, Node]): Node[] {
  const { graph } = model;
  for (const k of [0, 1]) {
    const [side, other] = [sides[k], sides[1 - k]];
    const undo = isOp(side, Op.Add) ? Op.Subtract : isOp(side, Op.Subtract) ? Op.Add : undefined;
    if (undo === undefined || !side.args[1].values || !other.values) continue;
    const moved = graph.apply(undo, other, side.args[1]);
    return k === 0 ? balanced(model, side.args[0], moved) : balanced(model, moved, side.args[0]);
  }
  return sides;
}

// In what these two return, the position stands for log x. What cannot be written so becomes NaN.
function inLogarithms(model: Model, root: Node): Node {
  const { graph } = model;
  return graph.substitute(root, (node) => {
    if (isOp(node, Op.Log)) return logarithmOf(model, node.args[0]);
    return isPosition(node) ? graph.scale(node, NaN) : undefined;
  });
}

function logarithmOf(model: Model, node: Node): Node {
  const { graph } = model;
  const [a, b] = node.args;
  const of = (part: Node): Node => logarithmOf(model, part);
  if (isPosition(node)) return node;
  if (isOp(node, Op.Exp)) return inLogarithms(model, a);
  if (isOp(node, Op.Multiply)) return graph.add(of(a), of(b));
  if (isOp(node, Op.Divide)) return graph.subtract(of(a), of(b));
  if (isOp(node, Op.Sqrt)) return graph.scale(of(a), 0.5);
  if (isOp(node, Op.Power) && b.values) return graph.multiply(of(a), b);
  if (isOp(node, Op.Product)) return graph.apply(Op.Sum, of(a));
  return dependsOn([node], isPosition) ? graph.scale(node, NaN) : graph.apply(Op.Log, node);
}

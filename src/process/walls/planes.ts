// Recognises a wall that is a plane in x, or in log x under a lognormal diffusion. It may move evenly.
import { Motion, Op } from "../../../assembly/protocol.js";
import { derivativesOf, gradientOf } from "../../expression/differentiate.js";
import { type Node, isOp } from "../../expression/node.js";
import { degreeIn, dependsOn, isPosition, readsTime } from "../../expression/shape.js";
import type { Process, Wall } from "../process.js";

/** The margin slope·y + speed·remaining + offset. For a wall of all coordinates, entry by entry. */
export interface Affine {
  slope: Float64Array;
  speed: number;
  offset: Float64Array;
}

export function affineOf(process: Process, wall: Wall): Affine | undefined {
  const { graph } = process;
  const margin = graph.subtract(wall.greater, wall.less);
  if (process.diffusion.motion === Motion.Constant) return partsOf(process, margin);
  const [greater, less] = balanced(process, wall.greater, wall.less).map((side) =>
    logarithmOf(process, side),
  );
  return (
    partsOf(process, graph.subtract(greater, less)) ??
    partsOf(process, inLogarithms(process, margin))
  );
}

function partsOf({ graph, dimension }: Process, margin: Node): Affine | undefined {
  const isVariable = (node: Node): boolean => isPosition(node) || readsTime(node);
  if (degreeIn(margin, isVariable) !== 1) return undefined;
  const slope = gradientOf(graph, margin, dimension, isPosition).values;
  const speed = graph.total([...derivativesOf(graph, margin, readsTime).values()]).values?.[0];
  const offset = graph.substitute(margin, (node) =>
    isVariable(node) ? graph.filled(0, node.size) : undefined,
  ).values;
  if (!slope || speed === undefined || !offset || offset.some(Number.isNaN)) return undefined;
  return slope.every(Number.isFinite) && slope.some(Boolean) ? { slope, speed, offset } : undefined;
}

/** With constants that are added to one side moved to the other. */
function balanced(process: Process, ...sides: [Node, Node]): Node[] {
  const { graph } = process;
  for (const k of [0, 1]) {
    const [side, other] = [sides[k], sides[1 - k]];
    const undo = isOp(side, Op.Add) ? Op.Subtract : isOp(side, Op.Subtract) ? Op.Add : undefined;
    if (undo === undefined || !side.args[1].values || !other.values) continue;
    const moved = graph.apply(undo, other, side.args[1]);
    return k === 0
      ? balanced(process, side.args[0], moved)
      : balanced(process, moved, side.args[0]);
  }
  return sides;
}

// In what these two return, the position stands for log x. What cannot be written so becomes NaN.
function inLogarithms(process: Process, root: Node): Node {
  const { graph } = process;
  return graph.substitute(root, (node) => {
    if (isOp(node, Op.Log)) return logarithmOf(process, node.args[0]);
    return isPosition(node) ? graph.scale(node, NaN) : undefined;
  });
}

function logarithmOf(process: Process, node: Node): Node {
  const { graph } = process;
  const [a, b] = node.args;
  const of = (part: Node): Node => logarithmOf(process, part);
  if (isPosition(node)) return node;
  if (isOp(node, Op.Exp)) return inLogarithms(process, a);
  if (isOp(node, Op.Multiply)) return graph.add(of(a), of(b));
  if (isOp(node, Op.Divide)) return graph.subtract(of(a), of(b));
  if (isOp(node, Op.Sqrt)) return graph.scale(of(a), 0.5);
  if (isOp(node, Op.Power) && b.values) return graph.multiply(of(a), b);
  if (isOp(node, Op.Product)) return graph.sum(of(a));
  return dependsOn([node], isPosition) ? graph.scale(node, NaN) : graph.log(node);
}

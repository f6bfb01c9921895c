// Finds where an expression is not twice differentiable in x, or not continuous in t, within the paths' reach.
import { Op } from "../../assembly/protocol.js";
import { evaluator } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { type Enclosure, enclose } from "../expression/enclose.js";
import { isFeature } from "../expression/jet.js";
import { type Node, isOp, lookUp } from "../expression/node.js";
import {
  dependents,
  isJump,
  isPosition,
  marginOf,
  readsPosition,
  readsTime,
} from "../expression/shape.js";
import { groupsOf } from "../process/diffusions/coordinates.js";
import type { Equation } from "./pde.js";

/** The ends of the ranges over which an argument must not vanish. */
const [NEAR, FAR] = [1e-30, 1e30];

/** The innermost such part, and what to tell the user who wrote it into a guide. */
export function roughnessOf(
  equation: Equation,
  root: Node,
): { node: Node; reason: string } | undefined {
  const inSpace = dependents([root], readsPosition);
  const scratch = { ...equation, graph: equation.graph.fork("whole") };
  for (const node of dependents([root], (part) => readsPosition(part) || readsTime(part))) {
    const reason = faultOf(scratch, node, inSpace);
    if (reason) return { node, reason };
  }
  return undefined;
}

function faultOf(equation: Equation, node: Node, inSpace: Set<Node>): string | undefined {
  if (node.kind === "call")
    return "is a JavaScript function, which cannot be differentiated. Write it as an expression.";
  if (isJump(node) || isOp(node, Op.Equal))
    return "jumps, and a guide must be twice differentiable. Use a smooth step, such as (1 + tanh(v/0.1))/2.";
  if (!inSpace.has(node)) return undefined;
  if (marginOf(equation.graph, node) || isOp(node, Op.Smallest) || isOp(node, Op.Largest))
    return "has a kink, and a guide must be twice differentiable. Use a smooth stand-in, such as sqrt(v^2 + 0.01) for abs(v), or a p-norm for max(x).";
  const critical = criticalArgumentOf(node);
  const isRoot = isOp(node, Op.Sqrt) || isOp(node, Op.Power);
  return critical && inSpace.has(critical) && canVanish(equation, critical, isRoot)
    ? "is not twice differentiable where its argument is 0, which paths may reach. Write that argument as squares plus a positive number."
    : undefined;
}

/** The argument at whose zeros the node is not smooth. */
function criticalArgumentOf(node: Node): Node | undefined {
  if (isOp(node, Op.Divide)) return node.args[1];
  const isSmoothPower = isOp(node, Op.Power) && node.args[1].values?.every((power) => power >= 2);
  return isOp(node, Op.Sqrt) || isOp(node, Op.Log) || (isOp(node, Op.Power) && !isSmoothPower)
    ? node.args[0]
    : undefined;
}

function canVanish(equation: Equation, argument: Node, mayTouchAtAPoint: boolean): boolean {
  const { graph, dimension, maturity, point } = equation;
  const [low, high] = [-FAR, FAR].map((end) => new Float64Array(dimension).fill(end));
  for (const { start, x } of groupsOf(equation).filter(({ relative }) => relative?.drift)) {
    for (let k = start; k < start + x.size; k++) {
      if (point[k] !== 0) (point[k] > 0 ? low : high)[k] = Math.sign(point[k]) * NEAR;
    }
  }
  const given = (input: Node): Enclosure | undefined => {
    if (readsTime(input)) return [graph.number(1e-15 * maturity), graph.number(maturity)];
    const ends = (all: Float64Array): Node =>
      graph.constant(all.slice(input.index, input.index + input.size));
    return isPosition(input) ? [ends(low), ends(high)] : undefined;
  };
  const [least, most] = lookUp(enclose(graph, [argument], given), argument).map(
    ({ values }) => values ?? Float64Array.of(NaN),
  );
  // Over so wide a range an exponential underflows, though it is never 0.
  if (isOp(argument, Op.Exp) || least.every((bound, k) => bound > 0 || most[k] < 0)) return false;
  if (!mayTouchAtAPoint || !(least[0] >= 0) || !isFeature(argument, dimension)) return true;
  // A norm of two or more coordinates vanishes where no path goes.
  const somewhere = {
    remaining: Float64Array.of(maturity / 2),
    x: Array.from(point, (x) => Float64Array.of(x + Math.SQRT2)),
  };
  const slopes = evaluator([gradientOf(graph, argument, dimension, isPosition)])(somewhere);
  return slopes.filter(([slope]) => slope !== 0).length < 2;
}

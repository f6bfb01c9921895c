// Reads a user's approximation of u. It may be as wrong as it likes, but it must be smooth: L v of a
// kink has a part that no sample meets, and that would be a bias.
import { Op } from "../../assembly/protocol.js";
import { InputError, quote } from "../errors.js";
import { evaluator } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { type Enclosure, enclose } from "../expression/enclose.js";
import { featuresOf, isFeature } from "../expression/jet.js";
import { type Node, isOp, lookUp } from "../expression/node.js";
import {
  dependents,
  isJump,
  isPosition,
  marginOf,
  readsPosition,
  readsTime,
} from "../expression/shape.js";
import { LIMITS } from "../limits.js";
import { groupsOf } from "./diffusions/coordinates.js";
import type { Guide, Model } from "./model.js";
import { readScalar } from "./read.js";

const FIELD = "guide";
/** The ends of the ranges over which an argument must not vanish. */
const [NEAR, FAR] = [1e-30, 1e30];

export function readGuide(model: Model, text: string): Guide {
  const { scope, dimension } = model;
  // A part that the guide shares with g or f is blamed in the guide's own text.
  const earlier = [...scope.origins];
  for (const [node, { field }] of earlier)
    if (!field.startsWith("define.")) scope.origins.delete(node);
  const node = readScalar(scope, FIELD, text, "t and x");
  model.graph.temporarily(() => refuseRoughness(model, node));
  const features = featuresOf(node, dimension);
  if (!features && dimension > LIMITS.hessianDimension) {
    throw new InputError(
      FIELD,
      `needs its whole Hessian, which is limited to dimension ${LIMITS.hessianDimension}. Write it with single coordinates, and sums of terms in one coordinate each.`,
    );
  }
  const textOf = (feature: Node): string => {
    const origin = scope.origins.get(feature);
    return isPosition(feature) || !origin
      ? `x[${feature.index + 1}]`
      : origin.text.slice(origin.start, origin.end);
  };
  const guide = { text, node, features: features?.map(textOf) ?? ["x"] };
  for (const [part, origin] of earlier) scope.origins.set(part, origin);
  return guide;
}

function refuseRoughness(model: Model, guide: Node): void {
  const { graph, scope } = model;
  const refuse = (node: Node, reason: string): never => {
    const origin = scope.origins.get(node) ?? scope.origins.get(guide);
    const where = origin?.field === FIELD ? "" : ` in ${origin?.field}`;
    const part = origin
      ? quote(origin.text.slice(origin.start, origin.end)) + where
      : "a part of it";
    throw new InputError(FIELD, `${part} ${reason}`, origin?.field === FIELD ? origin : undefined);
  };
  const inSpace = dependents([guide], readsPosition);
  for (const node of dependents([guide], (part) => readsPosition(part) || readsTime(part))) {
    if (node.kind === "call")
      refuse(
        node,
        "is a JavaScript function, which cannot be differentiated. Write it as an expression.",
      );
    if (isJump(node) || isOp(node, Op.Equal))
      refuse(
        node,
        "jumps, and a guide must be twice differentiable. Use a smooth step, such as (1 + tanh(v/0.1))/2.",
      );
    if (!inSpace.has(node)) continue;
    if (marginOf(graph, node) || isOp(node, Op.Smallest) || isOp(node, Op.Largest)) {
      refuse(
        node,
        "has a kink, and a guide must be twice differentiable. Use a smooth stand-in, such as sqrt(v^2 + 0.01) for abs(v), or a p-norm for max(x).",
      );
    }
    const critical = criticalArgumentOf(node);
    if (
      critical &&
      inSpace.has(critical) &&
      canVanish(model, critical, isOp(node, Op.Sqrt) || isOp(node, Op.Power))
    ) {
      refuse(
        node,
        "is not twice differentiable where its argument is 0, which paths may reach. Write that argument as squares plus a positive number.",
      );
    }
  }
}

/** The argument at whose zeros the node is not smooth. */
function criticalArgumentOf(node: Node): Node | undefined {
  if (isOp(node, Op.Divide)) return node.args[1];
  const isSmoothPower = isOp(node, Op.Power) && node.args[1].values?.every((power) => power >= 2);
  return isOp(node, Op.Sqrt) || isOp(node, Op.Log) || (isOp(node, Op.Power) && !isSmoothPower)
    ? node.args[0]
    : undefined;
}

function canVanish(model: Model, argument: Node, mayTouchAtAPoint: boolean): boolean {
  const { graph, dimension, maturity, point } = model;
  const [low, high] = [-FAR, FAR].map((end) => new Float64Array(dimension).fill(end));
  for (const { start, x } of groupsOf(model).filter(({ relative }) => relative?.drift)) {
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
  return (
    evaluator([gradientOf(graph, argument, dimension, isPosition)])(somewhere).filter(
      ([slope]) => slope !== 0,
    ).length < 2
  );
}

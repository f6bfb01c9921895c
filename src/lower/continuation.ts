// An f such as u^1.5 or u·log(u) is defined only for some u, and a noisy estimate may leave that range
// though u does not. Any continuation of f gives the same solution, so it gets the simplest.
import { Op } from "../../assembly/protocol.js";
import { type Node, isOp, reachable } from "../expression/node.js";
import { rewritten } from "../expression/rewrite.js";
import { type Equation, withBodies, withNonlinearity } from "../problem/pde.js";
import type { Frame } from "../process/process.js";
import type { System } from "./system.js";

/** The least argument that a logarithm or a negative power is given. */
const TINY = 1e-30;

/** The least value that the node's first argument may have, if it has one and depends on u. */
function floorOf(node: Node): number | undefined {
  const [argument, exponent] = node.args;
  if (!argument?.orders) return undefined;
  const isProduct = isOp(argument, Op.Dot) || isOp(argument, Op.Multiply);
  if (isOp(node, Op.Sqrt) && isProduct && argument.args[0] === argument.args[1]) return undefined;
  if (isOp(node, Op.Log)) return TINY;
  if (isOp(node, Op.Sqrt)) return 0;
  if (!isOp(node, Op.Power) || exponent.values?.every(Number.isInteger)) return undefined;
  return exponent.values?.every((power) => power > 0) ? 0 : TINY;
}

export function isPole(node: Node): boolean {
  return isOp(node, Op.Divide) && node.args[1].orders !== 0;
}

/** The parts of f whose first argument must not be negative. */
export function limitedPartsOf({ nonlinearity }: Equation): Node[] {
  return reachable([nonlinearity]).filter((node) => floorOf(node) !== undefined);
}

/** Outside its range, a root is 0, and a logarithm or a negative power is mirrored. A quotient by 0 is 0. */
export function continued(system: System): System {
  const nonLocals = withBodies(system, (body) => continuationOf(system, body));
  const equations = system.equations.map((one) =>
    withNonlinearity(one, continuationOf(system, one.nonlinearity)),
  );
  return { ...system, nonLocals, equations };
}

function continuationOf({ graph }: Frame, root: Node): Node {
  return rewritten(
    graph,
    root,
    (node) => isPole(node) || floorOf(node) !== undefined,
    (node, [argument, ...others]) => {
      const floor = floorOf(node);
      if (floor === undefined) return graph.finite(graph.divide(argument, others[0]));
      // A logarithm that stayed at its value near 0 would make u·log(u) very steep.
      const size = floor > 0 ? graph.abs(argument) : argument;
      // max would change a positive number below the floor.
      const isInside = graph.less(graph.zero, size);
      return graph.apply(node.code, graph.select(isInside, size, graph.number(floor)), ...others);
    },
  );
}

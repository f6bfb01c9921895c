// An f such as u^1.5 or u·log(u) is defined only for some u, and a noisy estimate may leave that range
// though u does not. Any continuation of f gives the same solution, so it gets the simplest.
import { Op } from "../../assembly/protocol.js";
import { type Node, isOp, reachable } from "../expression/node.js";
import { expand } from "../expression/polynomial.js";
import type { Model } from "../problem/model.js";

/** The least argument that a logarithm or a negative power is given. */
const TINY = 1e-30;

/** The least value that the node's first argument may have, if it has one and depends on u. */
function floorOf(node: Node): number | undefined {
  const [argument, exponent] = node.args;
  if (!argument?.unknowns) return undefined;
  const isProduct = isOp(argument, Op.Dot) || isOp(argument, Op.Multiply);
  if (isOp(node, Op.Sqrt) && isProduct && argument.args[0] === argument.args[1]) return undefined;
  if (isOp(node, Op.Log)) return TINY;
  if (isOp(node, Op.Sqrt)) return 0;
  if (!isOp(node, Op.Power) || exponent.values?.every(Number.isInteger)) return undefined;
  return exponent.values?.every((power) => power > 0) ? 0 : TINY;
}

export function hasLimitedDomain({ nonlinearity }: Model): boolean {
  return reachable([nonlinearity]).some((node) => floorOf(node) !== undefined);
}

/** Outside its range, each root, power and logarithm keeps the value that it has at the edge. */
export function continued(model: Model): Model {
  if (!hasLimitedDomain(model)) return model;
  const { graph } = model;
  const guarded = new Map<Node, Node>();
  const within = (root: Node): Node => graph.substitute(root, (node) => guarded.get(node));
  for (const node of reachable([model.nonlinearity])) {
    const floor = floorOf(node);
    if (floor === undefined) continue;
    const [argument, ...others] = node.args.map(within);
    // max would turn a positive number below the floor into another.
    const isInside = graph.apply(Op.Less, graph.number(0), argument);
    const inside = graph.select(isInside, argument, graph.number(floor));
    guarded.set(node, graph.apply(node.code, inside, ...others));
  }
  const nonlinearity = within(model.nonlinearity);
  return { ...model, nonlinearity, expansion: expand(graph, nonlinearity) };
}

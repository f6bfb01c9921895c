// Interval arithmetic on the graph: bounds that hold all over a range of an input, where samples
// could miss something narrow.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "./graph.js";
import { type Node, lookUp, reachable } from "./node.js";

export type Enclosure = [low: Node, high: Node];

/** Bounds for each node that the roots need. An input that `given` has no bounds for is exact. */
export function enclose(
  graph: Graph,
  roots: readonly Node[],
  given: (input: Node) => Enclosure | undefined,
): Map<Node, Enclosure> {
  const found = new Map<Node, Enclosure>();
  for (const node of reachable(roots)) {
    const args = node.args.map((arg) => lookUp(found, arg));
    const isExact = args.every(([low, high], k) => low === high && low === node.args[k]);
    const bounds = isExact ? (given(node) ?? [node, node]) : boundsOf(graph, node, args);
    const [low, high] = bounds.map((end) => graph.broadcast(end, node.size));
    found.set(node, [low, high]);
  }
  return found;
}

function boundsOf(graph: Graph, node: Node, args: Enclosure[]): Node[] {
  const [a, b, c] = args;
  const op: Op = node.code;
  const number = (value: number): Node => graph.number(value);
  const hull = (candidates: Node[]): Node[] =>
    [Op.Min, Op.Max].map((end) => candidates.reduce((p, q) => graph.apply(end, p, q)));
  const corners = (of: Op): Node[] => hull(a.flatMap((p) => b.map((q) => graph.apply(of, p, q))));
  const magnitude = (): Node[] => {
    const [low, high] = a;
    const gap = graph.max(low, graph.negate(high));
    return [graph.max(gap, number(0)), graph.max(high, graph.negate(low))];
  };
  const products = (): Node[] =>
    node.args[0] === node.args[1]
      ? magnitude().map((end) => graph.square(end))
      : corners(Op.Multiply);
  const unbounded = [number(-Infinity), number(Infinity)];

  if (node.kind === "slice") return a.map((end) => graph.slice(end, node.index, node.size));
  if (node.kind === "concat") return [0, 1].map((end) => graph.concat(args.map((arg) => arg[end])));
  switch (op) {
    case Op.Subtract:
      return [graph.subtract(a[0], b[1]), graph.subtract(a[1], b[0])];
    case Op.Multiply:
      return products();
    case Op.Dot:
      return products().map((end) => graph.sum(end));
    case Op.Divide: {
      const hasPole = graph.less(graph.multiply(...b), number(0));
      return corners(op).map((end, k) => graph.select(hasPole, unbounded[k], end));
    }
    case Op.Power: {
      // An even power is least between the ends.
      const nearestZero = graph.min(graph.max(a[0], number(0)), a[1]);
      return hull([...corners(op), ...b.map((power) => graph.apply(op, nearestZero, power))]);
    }
    case Op.Erfc:
      return a.toReversed().map((end) => graph.apply(op, end));
    case Op.Abs:
      return magnitude();
    case Op.Less:
    case Op.LessOrEqual:
      return [graph.apply(op, a[1], b[0]), graph.apply(op, a[0], b[1])];
    case Op.Equal:
      return hull([graph.apply(op, a[0], b[0]), graph.apply(op, a[1], b[1])]);
    case Op.Select:
      return hull([0, 1].flatMap((end) => a.map((test) => graph.select(test, b[end], c[end]))));
    case Op.Sin:
    case Op.Cos: {
      // Neither is steeper than 1.
      const [middle, radius] = [graph.average(a), graph.scale(graph.subtract(a[1], a[0]), 0.5)];
      const centre = graph.apply(op, middle);
      return [
        graph.max(graph.subtract(centre, radius), number(-1)),
        graph.min(graph.add(centre, radius), number(1)),
      ];
    }
    case Op.Sqrt:
    case Op.Log:
      return a.map((end) => graph.apply(op, graph.max(end, number(0))));
    case Op.Product: {
      const isPositive = graph.apply(Op.LessOrEqual, number(0), graph.smallest(a[0]));
      return a.map((end, k) => graph.select(isPositive, graph.apply(op, end), unbounded[k]));
    }
    case Op.Transform:
    case Op.Invert:
    case Op.Curve:
    case Op.Spline:
      return unbounded;
    default:
      // The rest never fall as an argument rises.
      return [0, 1].map((end) => graph.apply(op, ...args.map((arg) => arg[end])));
  }
}

// Symbolic derivatives, by one sweep from a result back to its inputs. They cost a few times what
// the result does, whatever the dimension. At a kink they take one side, and a jump adds nothing.
import { Op } from "../../assembly/protocol.js";
import type { Graph } from "./graph.js";
import { transpose } from "./linear-algebra.js";
import { type Node, addUp, isAll, range, reachable } from "./node.js";

/** For each argument of an instruction, a function that gives the derivative by it, entry by entry. */
type Rule = (graph: Graph, result: Node, ...args: Node[]) => (() => Node)[];

const constant = (graph: Graph, value: number) => (): Node => graph.number(value);
const flat: Rule = (graph) => [constant(graph, 0), constant(graph, 0)];
const choice = (graph: Graph, takesFirst: () => Node): (() => Node)[] => [
  takesFirst,
  () => graph.complement(takesFirst()),
];
const extreme: Rule = (graph, result, a) => [
  () => {
    const isChosen = graph.equal(a, result);
    return graph.divide(isChosen, graph.sum(isChosen));
  },
];

const bell =
  (sign: number): Rule =>
  (graph, _result, a) => [
    () => graph.scale(graph.exp(graph.negate(graph.square(a))), (2 * sign) / Math.sqrt(Math.PI)),
  ];

const RULES: Partial<Record<Op, Rule>> = {
  [Op.Copy]: (graph) => [constant(graph, 1)],
  [Op.Add]: (graph) => [constant(graph, 1), constant(graph, 1)],
  [Op.Subtract]: (graph) => [constant(graph, 1), constant(graph, -1)],
  [Op.Multiply]: (_graph, _result, a, b) => [() => b, () => a],
  [Op.Divide]: (graph, result, _a, b) => [
    () => graph.reciprocal(b),
    () => graph.negate(graph.divide(result, b)),
  ],
  [Op.Power]: (graph, result, a, b) => [
    () => graph.multiply(graph.apply(Op.Power, a, graph.subtract(b, graph.one)), b),
    () => graph.multiply(result, graph.log(a)),
  ],
  [Op.Min]: (graph, _result, a, b) => choice(graph, () => graph.apply(Op.LessOrEqual, a, b)),
  [Op.Max]: (graph, _result, a, b) => choice(graph, () => graph.apply(Op.LessOrEqual, b, a)),
  [Op.Less]: flat,
  [Op.LessOrEqual]: flat,
  [Op.Equal]: flat,
  [Op.Sign]: flat,
  [Op.Select]: (graph, _result, condition) => [
    constant(graph, 0),
    ...choice(graph, () => graph.select(condition, graph.one, graph.zero)),
  ],
  [Op.Within]: (graph) => [constant(graph, 1), constant(graph, 0)],
  [Op.Abs]: (graph, _result, a) => [() => graph.apply(Op.Sign, a)],
  [Op.Sqrt]: (graph, result) => [() => graph.divide(graph.number(0.5), result)],
  [Op.Exp]: (_graph, result) => [() => result],
  [Op.Log]: (graph, _result, a) => [() => graph.reciprocal(a)],
  [Op.Tanh]: (graph, result) => [() => graph.complement(graph.square(result))],
  [Op.Floor]: flat,
  [Op.Atan]: (graph, _result, a) => [() => graph.reciprocal(graph.add(graph.square(a), graph.one))],
  [Op.Erf]: bell(1),
  [Op.Erfc]: bell(-1),
  [Op.Sin]: (graph, _result, a) => [() => graph.apply(Op.Cos, a)],
  [Op.Cos]: (graph, _result, a) => [() => graph.negate(graph.apply(Op.Sin, a))],
  [Op.Sum]: (graph) => [constant(graph, 1)],
  [Op.Dot]: (_graph, _result, a, b) => [() => b, () => a],
  [Op.Product]: (graph, result, a) => [() => graph.divide(result, a)],
  [Op.Smallest]: extreme,
  [Op.Largest]: extreme,
};

/**
 * The derivative of the sum of the root's entries by each variable that it depends on, in that
 * variable's size. Whatever lies under a variable is not looked at.
 */
export function derivativesOf(
  graph: Graph,
  root: Node,
  isVariable: (node: Node) => boolean,
): Map<Node, Node> {
  const varying = new Set<Node>();
  for (const node of reachable([root], isVariable)) {
    if (isVariable(node) || node.args.some((arg) => varying.has(arg))) varying.add(node);
  }
  // A scalar stands for that value in every entry.
  const adjoints = new Map([[root, graph.one]]);
  const found = new Map<Node, Node>();
  for (const node of [...varying].toReversed()) {
    const adjoint = adjoints.get(node);
    if (!adjoint || isAll(adjoint, 0)) continue;
    if (isVariable(node)) {
      found.set(node, graph.broadcast(adjoint, node.size));
      continue;
    }
    node.args.forEach((arg, k) => {
      if (!varying.has(arg)) return;
      const share = pullBack(graph, node, k, adjoint);
      adjoints.set(arg, graph.add(adjoints.get(arg) ?? graph.zero, share));
    });
  }
  return found;
}

function pullBack(graph: Graph, node: Node, k: number, adjoint: Node): Node {
  const { args } = node;
  if (node.kind === "slice")
    return embed(graph, graph.broadcast(adjoint, node.size), node.index, args[0].size);
  if (node.kind === "concat") {
    const start = addUp(range(k), (before) => args[before].size);
    return graph.slice(adjoint, start, args[k].size);
  }
  if (node.code === Op.Transform) {
    const transposed = graph.constant(transpose(args[1].values ?? new Float64Array()));
    return graph.apply(Op.Transform, graph.broadcast(adjoint, node.size), transposed);
  }
  const rule = RULES[node.code as Op];
  if (!rule) throw new Error(`Instruction ${node.code} has no derivative.`);
  const share = graph.multiply(adjoint, rule(graph, node, ...args)[k]());
  const isBroadcast = args[k].size === 1 && node.size > 1;
  return isBroadcast ? graph.sum(graph.broadcast(share, node.size)) : share;
}

/** A vector of `size` entries that holds `part` from `start` on, and zeros elsewhere. */
export function embed(graph: Graph, part: Node, start: number, size: number): Node {
  const zeros = (count: number): Node[] =>
    count > 0 ? [graph.constant(new Float64Array(count))] : [];
  return graph.concat([...zeros(start), part, ...zeros(size - start - part.size)]);
}

/** The gradient by a vector whose pieces are the input nodes that `isPiece` accepts. */
export function gradientOf(
  graph: Graph,
  root: Node,
  size: number,
  isPiece: (node: Node) => boolean,
): Node {
  const parts = [...derivativesOf(graph, root, isPiece)].map(([piece, derivative]) =>
    embed(graph, derivative, piece.index, size),
  );
  return graph.broadcast(graph.total(parts), size);
}

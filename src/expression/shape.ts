// What the form of an expression says about it.
import { Op, Space } from "../../assembly/protocol.js";
import type { Graph } from "./graph.js";
import { type Node, isOp, reachable } from "./node.js";

export function isPosition(node: Node): boolean {
  return node.kind === "input" && node.code === Space.Position;
}

/** A JavaScript function may read anything. */
export function readsPosition(node: Node): boolean {
  return node.kind === "call" || isPosition(node);
}

export function readsTime(node: Node): boolean {
  return node.kind === "call" || (node.kind === "input" && node.code === Space.Remaining);
}

export function dependsOn(roots: readonly Node[], isSource: (node: Node) => boolean): boolean {
  return reachable(roots).some(isSource);
}

/** The nodes that the roots need and that depend on a source, arguments first. */
export function dependents(roots: readonly Node[], isSource: (node: Node) => boolean): Set<Node> {
  const found = new Set<Node>();
  for (const node of reachable(roots)) {
    if (isSource(node) || node.args.some((arg) => found.has(arg))) found.add(node);
  }
  return found;
}

const SUMS = [Op.Copy, Op.Add, Op.Subtract, Op.Sum, Op.Transform];

/** The degree of a node as a polynomial in the sources, which is infinite if it is none. */
export function degreeIn(root: Node, isSource: (node: Node) => boolean): number {
  const degrees = new Map<Node, number>();
  for (const node of dependents([root], isSource)) {
    const args = node.args.map((arg) => degrees.get(arg) ?? 0);
    const largest = args.reduce((most, degree) => Math.max(most, degree), 0);
    let degree = Infinity;
    if (isSource(node)) degree = node.kind === "call" ? Infinity : 1;
    else if (node.kind !== "op" || SUMS.includes(node.code)) degree = largest;
    else if (node.code === Op.Multiply || node.code === Op.Dot) degree = args[0] + args[1];
    else if (node.code === Op.Product) degree = largest * node.args[0].size;
    else if (node.code === Op.Divide && args[1] === 0) degree = largest;
    else if (node.code === Op.Select && args[0] === 0) degree = largest;
    degrees.set(node, degree);
  }
  return degrees.get(root) ?? 0;
}

/** The value of a node jumps, or its slope does, where the margin changes its sign. */
export function marginOf(graph: Graph, node: Node): Node | undefined {
  if (node.kind !== "op") return undefined;
  const [a, b] = node.args;
  if ([Op.Less, Op.LessOrEqual, Op.Min, Op.Max].includes(node.code)) return graph.subtract(a, b);
  if (node.code === Op.Floor)
    return graph.subtract(a, graph.apply(Op.Floor, graph.add(a, graph.number(0.5))));
  return node.code === Op.Abs || node.code === Op.Sign ? a : undefined;
}

export function isJump(node: Node): boolean {
  return [Op.Less, Op.LessOrEqual, Op.Sign, Op.Floor].some((op) => isOp(node, op));
}

/** Nodes whose product, entry by entry, is this one. */
export function factorsOf(graph: Graph, node: Node): Node[] {
  const [a, b] = node.args;
  if (isOp(node, Op.Multiply)) return node.args.flatMap((arg) => factorsOf(graph, arg));
  if (isOp(node, Op.Divide)) return [...factorsOf(graph, a), graph.reciprocal(b)];
  if (isOp(node, Op.Sqrt) && isOp(a, Op.Multiply) && a.args[1].values?.every((c) => c > 0)) {
    return a.args.flatMap((arg) => factorsOf(graph, graph.sqrt(arg)));
  }
  return isOp(node, Op.Copy) ? factorsOf(graph, a) : [node];
}

// Sorts the coordinates by what their own volatility keeps them from: a price never reaches 0, and
// a variance never passes it.
import { Op } from "../../../assembly/protocol.js";
import { derivativesOf } from "../../expression/differentiate.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, isOp, range, reachable } from "../../expression/node.js";
import { degreeIn, dependents, factorsOf, readsPosition } from "../../expression/shape.js";
import type { Process } from "../process.js";
import { MOST_SEPARATE_COORDINATES, quotient, squareOf } from "./factors.js";

/** Neighbouring coordinates of one kind, with their entries of the diffusion. */
export interface Group {
  start: number;
  x: Node;
  drift: Node;
  scale: Node;
  /** Of the mixed noise. */
  variances: Node;
  /** scale / x and drift / x, where x is a factor of them. */
  relative?: { scale: Node; drift?: Node };
  /** Where a square root in the scale vanishes, below and above. */
  edges?: Edges;
}

export interface Edges {
  low?: Float64Array;
  high?: Float64Array;
}

/** The drift and the scale of x, or of log x as far as x is a factor of them. */
export function coefficientsOf(
  graph: Graph,
  { drift, scale, variances, relative }: Group,
): { drift: Node; scale: Node } {
  if (!relative) return { drift, scale };
  const correction = graph.multiply(squareOf(graph, relative.scale), graph.scale(variances, -0.5));
  return { drift: graph.add(relative.drift ?? graph.zero, correction), scale: relative.scale };
}

export function groupsOf(process: Process): Group[] {
  const { graph, dimension, diffusion } = process;
  const variances = diffusion.mixer.variances(graph);
  const whole = groupOf(process, variances, 0, dimension);
  const canSplit = dimension <= MOST_SEPARATE_COORDINATES || diffusion.scale.kind === "concat";
  if (whole.edges || whole.relative?.drift || !canSplit) return [whole];
  const singles = range(dimension).map((k) => groupOf(process, variances, k, 1));
  return singles.some(({ relative, edges }) => relative ?? edges) ? singles : [whole];
}

function groupOf(
  { graph, diffusion }: Process,
  variances: Node,
  start: number,
  size: number,
): Group {
  const entries = (node: Node): Node => (node.size === 1 ? node : graph.slice(node, start, size));
  const x = graph.position(start, size);
  const [drift, scale] = [diffusion.drift, diffusion.scale].map(entries);
  const group = { start, x, drift, scale, variances: entries(variances) };
  const relative = { scale: quotient(graph, scale, x), drift: quotient(graph, drift, x) };
  const isMoved = !isAll(scale, 0) || (relative.drift && !isAll(drift, 0));
  if (relative.scale && isMoved)
    return { ...group, relative: { ...relative, scale: relative.scale } };
  return { ...group, edges: edgesOf(graph, scale, x) };
}

/** The function tells whether a coefficient of the steps, or the discount rate, reads any of these coordinates. */
export function readingTest(
  { graph, discountRate }: Process,
  groups: Group[],
): (start: number, count: number) => boolean {
  const coefficients = groups.flatMap((group) => [
    ...Object.values(coefficientsOf(graph, group)),
    ...(group.relative && !group.relative.drift ? [group.x, group.drift] : []),
  ]);
  const read = reachable([...coefficients, ...(discountRate ? [discountRate] : [])]).filter(
    readsPosition,
  );
  return (start, count) =>
    read.some(
      ({ kind, index, size }) => kind === "call" || (index < start + count && start < index + size),
    );
}

/** Whether entry k of the node depends on entry k of x, and on no other coordinate. */
export function isEntrywise(node: Node, x: Node): boolean {
  return [...dependents([node], readsPosition)].every(
    (part) => part === x || (part.kind === "op" && part.code < Op.Sum && part.size === x.size),
  );
}

/** The constant slope of a node that is affine in x, entry by entry. */
export function slopeIn(graph: Graph, node: Node, x: Node): Float64Array | undefined {
  if (!isEntrywise(node, x) || degreeIn(node, readsPosition) !== 1) return undefined;
  return derivativesOf(graph, node, (part) => part === x).get(x)?.values;
}

/** The node's value where every entry of x is `at`, if that is a constant. */
export function valueAt(graph: Graph, node: Node, x: Node, at: number): Float64Array | undefined {
  const place = graph.filled(at, x.size);
  return graph.substitute(node, (part) => (part === x ? place : undefined)).values;
}

/** The two zeros of a parabola that opens downward, such as 1 − x². */
function edgesOfParabola(graph: Graph, node: Node, x: Node): Edges | undefined {
  if (!isEntrywise(node, x) || degreeIn(node, readsPosition) !== 2) return undefined;
  const [left, middle, right] = [-1, 0, 1].map((at) => valueAt(graph, node, x, at));
  if (!left || !middle || !right) return undefined;
  const [low, high] = [-1, 1].map((side) =>
    middle.map((c, k) => {
      const [a, b] = [(left[k] + right[k]) / 2 - c, (right[k] - left[k]) / 2];
      return a < 0 ? (b + side * Math.sqrt(b * b - 4 * a * c)) / (-2 * a) : NaN;
    }),
  );
  return low.every(Number.isFinite) ? { low, high } : undefined;
}

function edgesOf(graph: Graph, scale: Node, x: Node): Edges | undefined {
  const edges: Edges = {};
  const addEdge = (node: Node): boolean => {
    const slope = slopeIn(graph, node, x);
    const intercept = valueAt(graph, node, x, 0);
    if (!slope || !intercept) return false;
    const side = slope.every((s) => s > 0) ? "low" : slope.every((s) => s < 0) && "high";
    if (side) edges[side] = slope.map((s, k) => 0 - intercept[k % intercept.length] / s);
    return true;
  };
  for (const factor of factorsOf(graph, scale).filter(isRoot)) {
    const radicand = unguarded(factor.args[0]);
    if (addEdge(radicand)) continue;
    const rest = quotient(graph, radicand, x);
    for (const part of (rest ? [x, rest] : factorsOf(graph, radicand)).map(unguarded)) {
      if (!addEdge(part)) Object.assign(edges, edgesOfParabola(graph, part, x));
    }
  }
  return (edges.low ?? edges.high) && edges;
}

export function isRoot(node: Node): boolean {
  const exponents = isOp(node, Op.Power) ? node.args[1].values : undefined;
  return isOp(node, Op.Sqrt) || (exponents?.every((power) => power > 0 && power < 1) ?? false);
}

/** max(v, 0) and abs(v) under a root are v wherever the process lives. */
function unguarded(node: Node): Node {
  if (isOp(node, Op.Abs)) return node.args[0];
  const zero = isOp(node, Op.Max) ? node.args.findIndex((arg) => isAll(arg, 0)) : -1;
  return zero < 0 ? node : node.args[1 - zero];
}

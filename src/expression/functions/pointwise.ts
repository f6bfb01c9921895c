// Operators and functions that act entry by entry. Those without an instruction are made of smooth
// ones where they are smooth themselves, so that a guide may use them.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../graph.js";
import type { Node } from "../node.js";
import { type Builtin, pointwise } from "./builtin.js";

type Formula = (graph: Graph, a: Node, b: Node) => Node;

export const isZero = (graph: Graph, a: Node): Node => graph.equal(a, graph.zero);
const truthOf = (graph: Graph, a: Node): Node => graph.select(a, graph.one, graph.zero);
const plus = (graph: Graph, a: Node, b: number): Node => graph.add(a, graph.number(b));
const oneMinus = (graph: Graph, a: Node): Node => graph.complement(a);
const isNegative = (graph: Graph, a: Node): Node => graph.less(a, graph.zero);

export const OPERATORS: Record<string, Formula> = {
  "+": (graph, a, b) => graph.add(a, b),
  "-": (graph, a, b) => graph.subtract(a, b),
  "*": (graph, a, b) => graph.multiply(a, b),
  "/": (graph, a, b) => graph.divide(a, b),
  "^": (graph, a, b) => graph.apply(Op.Power, a, b),
  "<": (graph, a, b) => graph.less(a, b),
  "<=": (graph, a, b) => graph.apply(Op.LessOrEqual, a, b),
  ">": (graph, a, b) => graph.less(b, a),
  ">=": (graph, a, b) => graph.apply(Op.LessOrEqual, b, a),
  "==": (graph, a, b) => graph.equal(a, b),
  "!=": (graph, a, b) => oneMinus(graph, graph.equal(a, b)),
  and: (graph, a, b) => graph.select(a, truthOf(graph, b), graph.zero),
  or: (graph, a, b) => graph.select(a, graph.one, truthOf(graph, b)),
};

/** tanh keeps its relative accuracy near 0. */
function expm1(graph: Graph, v: Node): Node {
  return graph.multiply(graph.apply(Op.Tanh, graph.scale(v, 0.5)), plus(graph, graph.exp(v), 1));
}

/** The second term undoes the rounding of 1 + v. It is left out where the first is infinite. */
function log1p(graph: Graph, v: Node): Node {
  const sum = plus(graph, v, 1);
  const rounding = graph.divide(graph.subtract(plus(graph, sum, -1), v), sum);
  return graph.subtract(graph.log(sum), graph.apply(Op.Within, rounding, graph.one));
}

/** The angle is taken from the nearest axis, so that no quotient is large. At the origin it is 0. */
function atan2(graph: Graph, y: Node, x: Node): Node {
  const isSteep = graph.less(graph.abs(x), graph.abs(y));
  const rise = graph.select(isSteep, graph.negate(x), y);
  const run = graph.select(isSteep, y, graph.select(x, x, graph.one));
  const halfTurns = graph.select(isSteep, graph.number(0.5), isNegative(graph, x));
  const half = graph.select(isNegative(graph, y), graph.number(-Math.PI), graph.number(Math.PI));
  return graph.add(graph.multiply(halfTurns, half), graph.apply(Op.Atan, graph.divide(rise, run)));
}

/** Halves go away from 0. */
function round(graph: Graph, v: Node): Node {
  const size = graph.abs(v);
  const whole = graph.apply(Op.Floor, size);
  const goesUp = graph.apply(Op.LessOrEqual, graph.number(0.5), graph.subtract(size, whole));
  return graph.multiply(graph.apply(Op.Sign, v), graph.add(whole, goesUp));
}

const INSTRUCTIONS = {
  sin: Op.Sin,
  cos: Op.Cos,
  tanh: Op.Tanh,
  exp: Op.Exp,
  log: Op.Log,
  ln: Op.Log,
  sqrt: Op.Sqrt,
  abs: Op.Abs,
  sign: Op.Sign,
  floor: Op.Floor,
  atan: Op.Atan,
  erf: Op.Erf,
  erfc: Op.Erfc,
};

const OF_ONE: Record<string, (graph: Graph, v: Node) => Node> = {
  tan: (graph, v) => graph.divide(graph.apply(Op.Sin, v), graph.apply(Op.Cos, v)),
  asin: (graph, v) =>
    graph.apply(
      Op.Atan,
      graph.divide(v, graph.sqrt(graph.multiply(oneMinus(graph, v), plus(graph, v, 1)))),
    ),
  acos: (graph, v) =>
    graph.scale(
      graph.apply(Op.Atan, graph.sqrt(graph.divide(oneMinus(graph, v), plus(graph, v, 1)))),
      2,
    ),
  sinh: (graph, v) =>
    graph.scale(graph.subtract(expm1(graph, v), expm1(graph, graph.negate(v))), 0.5),
  cosh: (graph, v) => graph.average([v, graph.negate(v)].map((side) => graph.exp(side))),
  log2: (graph, v) => graph.divide(graph.log(v), graph.number(Math.LN2)),
  log10: (graph, v) => graph.divide(graph.log(v), graph.number(Math.LN10)),
  log1p,
  expm1,
  ceil: (graph, v) => graph.negate(graph.apply(Op.Floor, graph.negate(v))),
  round,
  normcdf: (graph, v) => graph.scale(graph.apply(Op.Erfc, graph.scale(v, -Math.SQRT1_2)), 0.5),
  normpdf: (graph, v) =>
    graph.scale(graph.exp(graph.scale(graph.square(v), -0.5)), 1 / Math.sqrt(2 * Math.PI)),
  heaviside: (graph, v) => graph.scale(plus(graph, graph.apply(Op.Sign, v), 1), 0.5),
};

export const POINTWISE: Record<string, Builtin> = {
  ...Object.fromEntries([
    ...Object.entries(INSTRUCTIONS).map(([name, op]) => [
      name,
      pointwise(`${name}(v)`, (graph, v) => graph.apply(op, v)),
    ]),
    ...Object.entries(OF_ONE).map(([name, formula]) => [name, pointwise(`${name}(v)`, formula)]),
  ]),
  pow: pointwise("pow(a, b)", OPERATORS["^"]),
  atan2: pointwise("atan2(y, x)", atan2),
  mod: pointwise("mod(a, b)", (graph, a, b) =>
    graph.subtract(a, graph.multiply(b, graph.apply(Op.Floor, graph.divide(a, b)))),
  ),
  clamp: pointwise("clamp(v, low, high)", (graph, node, low, high) =>
    graph.min(graph.max(node, low), high),
  ),
  if: pointwise("if(condition, a, b)", (graph, ...nodes) => graph.apply(Op.Select, ...nodes)),
};

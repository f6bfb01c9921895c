// Recognises diffusions that are Gaussian in y, where each coordinate of y is that of x or its
// logarithm: dy = (A(t) y + b(t)) dt + diag(s(t)) M(t) dW.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { derivativesOf, gradientOf } from "../../expression/differentiate.js";
import type { Graph } from "../../expression/graph.js";
import { type Node, isAll, isOp, range } from "../../expression/node.js";
import {
  degreeIn,
  dependsOn,
  factorsOf,
  isPosition,
  readsPosition,
} from "../../expression/shape.js";
import { movedTo, positionOf } from "../move.js";
import type { Process } from "../process.js";
import { type Group, coefficientsOf, groupsOf, isEntrywise } from "./coordinates.js";

/** Nodes of t alone. */
export interface Affine {
  /** 1 for each coordinate that is a logarithm, and otherwise 0. */
  isLog: Float64Array;
  /** The diagonal of A, if it has nothing else. A scalar stands for that value in every entry. */
  diagonal?: Node;
  rowOfSlopes(row: number): Node;
  intercept: Node;
  scale: Node;
  /** The discount rate, if it is affine in y too. */
  rate?: { slopes: Node; intercept: Node };
}

export function affineFormOf(process: Process): Affine | undefined {
  const groups = groupsOf(process);
  // A coordinate without noise can be read either way, and only one may be affine.
  return (
    formWith(process, groups, ({ relative, scale }) => !!relative?.drift && !isAll(scale, 0)) ??
    formWith(process, groups, ({ relative }) => !!relative?.drift)
  );
}

function formWith(
  process: Process,
  groups: Group[],
  isLogGroup: (group: Group) => boolean,
): Affine | undefined {
  const { graph, dimension, diffusion, discountRate } = process;
  const isLog = new Float64Array(dimension);
  for (const group of groups.filter(isLogGroup))
    isLog.fill(1, group.start, group.start + group.x.size);
  const parts = groups.map((group) => (isLogGroup(group) ? coefficientsOf(graph, group) : group));
  const [typedDrift, scale] = (["drift", "scale"] as const).map((key) =>
    graph.concat(parts.map((part) => part[key])),
  );
  const mixing = diffusion.mixer.variances(graph);
  if (dependsOn([scale, mixing], readsPosition)) return undefined;

  const drift = inLogarithms(graph, typedDrift, isLog);
  if (!drift) return undefined;
  const origin = graph.constant(new Float64Array(dimension));
  const rate = discountRate && inLogarithms(graph, discountRate, isLog);
  const slopesOf = (node: Node): Node => gradientOf(graph, node, dimension, isPosition);
  return {
    isLog,
    diagonal: diagonalOf(process, drift),
    rowOfSlopes: (row) => slopesOf(graph.slice(drift, row)),
    intercept: compact(graph, movedTo(process, drift, origin)),
    scale: compact(graph, scale),
    rate: rate && { slopes: slopesOf(rate), intercept: movedTo(process, rate, origin) },
  };
}

/** The node with y in the place of x, if it is affine in y. */
function inLogarithms(graph: Graph, root: Node, isLog: Float64Array): Node | undefined {
  const flagsOf = ({ index, size }: Node): Float64Array => isLog.subarray(index, index + size);
  const isPrice = (node: Node): boolean => isPosition(node) && flagsOf(node).every(Boolean);
  // While logarithms are taken out, y lives in another space.
  const asLogarithm = (node: Node): Node | undefined => {
    if (!isOp(node, Op.Log)) return undefined;
    const factors = factorsOf(graph, node.args[0]);
    const others = factors.filter((factor) => !isPrice(factor));
    if (others.length === factors.length) return undefined;
    const logs = factors
      .filter(isPrice)
      .map(({ index, size }) => graph.input(Space.Estimates, index, size, Level.Point));
    return graph.broadcast(graph.total([...logs, graph.log(graph.product(others))]), node.size);
  };
  const mixed = graph.substitute(root, asLogarithm);
  if (dependsOn([mixed], (node) => isPosition(node) && flagsOf(node).includes(1))) return undefined;
  const result = graph.substitute(mixed, ({ kind, code, index, size }) =>
    kind === "input" && code === Space.Estimates ? graph.position(index, size) : undefined,
  );
  return degreeIn(result, readsPosition) <= 1 ? result : undefined;
}

function diagonalOf(process: Process, drift: Node): Node | undefined {
  const { graph, dimension } = process;
  const slopeBy = (node: Node, x: Node): Node | undefined =>
    isEntrywise(node, x)
      ? (derivativesOf(graph, node, isPosition).get(x) ?? graph.zero)
      : undefined;
  const x = positionOf(process);
  const whole = slopeBy(drift, x);
  if (whole || drift.kind !== "concat") return whole && compact(graph, whole);
  const slopes = range(dimension).flatMap(
    (k) => slopeBy(graph.slice(drift, k), graph.slice(x, k)) ?? [],
  );
  return slopes.length === dimension ? compact(graph, graph.concat(slopes)) : undefined;
}

/** A scalar in place of a vector whose entries are all alike. */
function compact(graph: Graph, node: Node): Node {
  if (node.values) return graph.vector(node.values);
  const isRepeated =
    isOp(node, Op.Copy) ||
    (node.kind === "concat" && node.args.every((arg) => arg === node.args[0]));
  return isRepeated ? compact(graph, node.args[0]) : node;
}

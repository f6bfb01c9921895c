// Finds the few smooth scalars through which a problem sees x.
import { Op } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Places, evaluator, pick } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { isFeature } from "../expression/jet.js";
import { type Node, addUp, isOp, range, reachable, spreadOver } from "../expression/node.js";
import {
  degreeIn,
  dependents,
  dependsOn,
  isPosition,
  readsPosition,
  readsTime,
} from "../expression/shape.js";
import { spell } from "../expression/spell.js";
import type { Posed } from "../lower/pose.js";
import type { Equation, View } from "../problem/pde.js";
import { readScalar } from "../problem/read.js";
import { roughnessOf } from "../problem/roughness.js";
import { average, finite } from "../statistics/plain.js";
import { fixedMarginsOf } from "./walls.js";

export interface Feature {
  node: Node;
  /** It reads back as the node, so that a fit can be stored. */
  text: string;
}

export const MOST_FEATURES = 3;
/** A feature that is no sum over coordinates has a Hessian that costs d². */
const MOST_ENTANGLED = 32;
/** An expression with more parts than this is not searched to its end. */
const MOST_PARTS = 24;
const SAMPLED_PLACES = 32;
/** The share of one axis's variance that another may explain. */
const MOST_EXPLAINED = 0.7;

/** The axes of a first fit: what the walls and g see, or if g is constant, what the equation does. */
export function firstFeatures(equation: View<Posed>, places: Places): Feature[] {
  const { dimension } = equation;
  const equations = equation.equations;
  const others = equations.flatMap(({ nonlinearity, diffusion }) => [
    nonlinearity,
    diffusion.drift,
    diffusion.scale,
  ]);
  const data = [
    ...equations.map(({ condition }) => condition),
    ...(equation.obstacle ? [equation.obstacle] : []),
  ];
  const roots = dependsOn(data, readsPosition) ? data : others;
  const { found, seesMore } = partsOf(equation, roots);
  const features = independent(equation, found, places);
  const ofWalls = independent(equation, partsOf(equation, fixedMarginsOf(equation)).found, places);
  const fitTogether = (some: Feature[]): boolean =>
    some.length <= MOST_FEATURES && (some.every(isLinear) || areDisjoint(equation, some, places));
  if (ofWalls.length > 0 && fitTogether(ofWalls)) {
    const all = independent(equation, [...ofWalls, ...features], places);
    return fitTogether(all)
      ? [...ofWalls, ...decorrelated(equation, all, places).slice(ofWalls.length)]
      : ofWalls;
  }
  if (!seesMore && features.length <= MOST_FEATURES)
    return features.length > 0
      ? decorrelated(equation, features, places)
      : coordinatesOf(equation, 1);
  if (dimension <= MOST_FEATURES) return coordinatesOf(equation, dimension);
  return roots.flatMap((root) => linearisationOf(equation, root, places)).slice(0, 1);
}

/** Paths keep to the diagonal of a grid whose axes move together, so a linear one loses that part. */
function decorrelated(
  equation: Equation,
  [first, ...others]: Feature[],
  places: Places,
): Feature[] {
  const { graph } = equation;
  const deviationsOf = ({ node }: Feature): Float64Array => {
    const [values] = evaluator([node])(places);
    const mean = average(finite(values));
    return values.map((value) => value - mean || 0);
  };
  const covariance = (a: Float64Array, b: Float64Array): number =>
    average(a.map((value, k) => value * b[k]));
  const leading = deviationsOf(first);
  const changed = others.map((feature) => {
    const own = deviationsOf(feature);
    const slope = covariance(own, leading) / covariance(leading, leading);
    const explained = (slope * covariance(own, leading)) / covariance(own, own);
    if (!(explained > MOST_EXPLAINED) || !isLinear(first) || !isLinear(feature)) return feature;
    const rest = graph.subtract(
      feature.node,
      graph.scale(first.node, Number(slope.toPrecision(3))),
    );
    return named(equation, rest)[0] ?? feature;
  });
  return [first, ...changed];
}

export function coordinatesOf(equation: Equation, count: number): Feature[] {
  return range(count).flatMap((k) => named(equation, equation.graph.position(k)));
}

export function isLinear({ node }: Feature): boolean {
  return degreeIn(node, readsPosition) === 1;
}

/** The outermost features in the roots, and whether they see x in some other way too. */
export function partsOf(
  equation: Equation,
  roots: Node[],
): { found: Feature[]; seesMore: boolean } {
  const varying = dependents(roots, readsPosition);
  const sums = separableAmong(equation, varying);
  const found = new Map<Node, Feature>();
  let seesMore = false;
  reachable(roots, (node) => {
    if (!varying.has(node)) return true;
    const core = found.size < MOST_PARTS ? coreOf(equation, node, sums) : undefined;
    const [feature] = core ? named(equation, core) : [];
    if (feature) found.set(feature.node, feature);
    else seesMore ||= readsPosition(node);
    return feature !== undefined;
  });
  return { found: [...found.values()], seesMore };
}

/** Scalars that are sums of functions of one coordinate each. For one term, this gives its coordinate. */
function separableAmong({ dimension }: Equation, varying: Set<Node>): Map<Node, Node | "several"> {
  const sums = new Map<Node, Node | "several">();
  for (const node of varying) {
    if (node.size > 1 || node.orders !== 0) continue;
    if (isFeature(node, dimension)) {
      sums.set(node, isPosition(node) ? node : "several");
      continue;
    }
    const args = node.args.filter(({ values }) => !values).map((arg) => sums.get(arg));
    if (node.kind !== "op" || !args.every((arg) => arg !== undefined)) continue;
    if (args.every((arg) => arg === args[0] && arg !== "several")) sums.set(node, args[0]);
    else if (isOp(node, Op.Add) || isOp(node, Op.Subtract) || unwrapped(node) !== node)
      sums.set(node, "several");
  }
  return sums;
}

/** The node without the constants that are added to it or that scale it. */
function unwrapped(node: Node): Node {
  const [a, b] = node.args;
  const isAffine = [Op.Add, Op.Subtract, Op.Multiply].some((op) => isOp(node, op));
  if ((isAffine || isOp(node, Op.Divide)) && b.values) return unwrapped(a);
  return isAffine && a.values ? unwrapped(b) : node;
}

/** What would stand for this node as a feature. */
function coreOf(
  equation: Equation,
  node: Node,
  sums: Map<Node, Node | "several">,
): Node | undefined {
  const { graph, dimension } = equation;
  const sum = sums.get(node);
  if (sum) return sum === "several" ? unwrapped(node) : sum;
  if (node.size > 1 || node.orders !== 0) return undefined;
  if (isOp(node, Op.Product)) {
    const logarithm = graph.sum(graph.log(node.args[0]));
    if (!roughnessOf(equation, logarithm)) return logarithm;
  }
  const isReduction = [Op.Sum, Op.Dot, Op.Product].some((op) => isOp(node, op));
  return (isReduction && dimension <= MOST_ENTANGLED) || node.kind === "slice" ? node : undefined;
}

/** The node with its text, or nothing if it is not smooth, depends on t or cannot be written. */
export function named(equation: Equation, node: Node): Feature[] {
  if (dependsOn([node], readsTime) || roughnessOf(equation, node)) return [];
  const origin = isPosition(node) ? undefined : equation.scope.origins.get(node);
  const own = origin?.text.slice(origin.start, origin.end);
  const text = own && read(equation, own) === node ? own : spell(node, equation.dimension);
  const reread = text && read(equation, text);
  return reread && !roughnessOf(equation, reread) ? [{ node: reread, text }] : [];
}

function read({ scope }: Equation, text: string): Node | undefined {
  try {
    return readScalar(scope, "guide", text, "t and x");
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function gradientsAt(
  equation: Equation,
  node: Node,
  places: Places,
  count: number,
): Float64Array[] {
  const some = pick(places, spreadOver(places.remaining.length, count));
  return evaluator([gradientOf(equation.graph, node, equation.dimension, isPosition)])(some);
}

/** The linear feature along which a scalar changes on average, if there is one. */
export function linearisationOf(equation: Equation, node: Node, places: Places): Feature[] {
  const { graph, dimension } = equation;
  if (node.size > 1 || node.orders !== 0 || dependsOn([node], ({ kind }) => kind === "call"))
    return [];
  const slopes = Float64Array.from(
    gradientsAt(equation, node, places, places.remaining.length),
    (row) => Number((average(finite(row)) || 0).toPrecision(4)),
  );
  const x = graph.position(0, dimension);
  return slopes.some(Boolean) ? named(equation, graph.dot(x, graph.constant(slopes))) : [];
}

/** Whether no coordinate enters two of them. */
export function areDisjoint(equation: Equation, features: Feature[], places: Places): boolean {
  const gradients = features.map(({ node }) => gradientsAt(equation, node, places, SAMPLED_PLACES));
  return range(equation.dimension).every(
    (k) => gradients.filter((rows) => rows[k].some(Boolean)).length < 2,
  );
}

/** Drops each feature that is a function of those before it, as their gradients show. */
export function independent(equation: Equation, features: Feature[], places: Places): Feature[] {
  if (features.length < 2) return features;
  const dot = (a: number[], b: number[]): number => addUp(a, (x, k) => x * b[k]);
  const bases: number[][][] = range(SAMPLED_PLACES).map(() => []);
  return features.filter(({ node }) => {
    const rows = gradientsAt(equation, node, places, SAMPLED_PLACES);
    const rests = range(rows[0].length).map((place) => {
      const gradient = rows.map((row) => row[place]);
      const rest = bases[place].reduce((left, other) => {
        const share = dot(left, other) / dot(other, other);
        return left.map((x, k) => x - share * other[k]);
      }, gradient);
      return dot(rest, rest) > 1e-12 * dot(gradient, gradient) ? rest : undefined;
    });
    rests.forEach((rest, place) => rest && bases[place].push(rest));
    return rests.some(Boolean);
  });
}

// Finds the few smooth scalars through which a problem sees x.
import { Level, Op, Space } from "../../assembly/protocol.js";
import { InputError } from "../errors.js";
import { type Places, evaluator, pick } from "../expression/batch.js";
import { gradientOf } from "../expression/differentiate.js";
import { isFeature } from "../expression/jet.js";
import { type Node, isOp, range, reachable, spreadOver } from "../expression/node.js";
import {
  degreeIn,
  dependents,
  dependsOn,
  isPosition,
  readsPosition,
  readsTime,
} from "../expression/shape.js";
import { spell } from "../expression/spell.js";
import { type Model, equationsOf } from "../problem/model.js";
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
export function firstFeatures(model: Model, places: Places): Feature[] {
  const { dimension } = model;
  const equations = equationsOf(model);
  const others = equations.flatMap(({ nonlinearity, diffusion }) => [
    nonlinearity,
    diffusion.drift,
    diffusion.scale,
  ]);
  const data = [
    ...equations.map(({ condition }) => condition),
    ...(model.obstacle ? [model.obstacle] : []),
  ];
  const roots = dependsOn(data, readsPosition) ? data : others;
  const { found, seesMore } = partsOf(model, roots);
  const features = independent(model, found, places);
  const ofWalls = independent(model, partsOf(model, fixedMarginsOf(model)).found, places);
  const fitTogether = (some: Feature[]): boolean =>
    some.length <= MOST_FEATURES && (some.every(isLinear) || areDisjoint(model, some, places));
  if (ofWalls.length > 0 && fitTogether(ofWalls)) {
    const all = independent(model, [...ofWalls, ...features], places);
    return fitTogether(all)
      ? [...ofWalls, ...decorrelated(model, all, places).slice(ofWalls.length)]
      : ofWalls;
  }
  if (!seesMore && features.length <= MOST_FEATURES)
    return features.length > 0 ? decorrelated(model, features, places) : coordinatesOf(model, 1);
  if (dimension <= MOST_FEATURES) return coordinatesOf(model, dimension);
  return roots.flatMap((root) => linearisationOf(model, root, places)).slice(0, 1);
}

/** Paths keep to the diagonal of a grid whose axes move together, so a linear one loses that part. */
function decorrelated(model: Model, [first, ...others]: Feature[], places: Places): Feature[] {
  const { graph } = model;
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
    return named(model, rest)[0] ?? feature;
  });
  return [first, ...changed];
}

export function coordinatesOf(model: Model, count: number): Feature[] {
  return range(count).flatMap((k) =>
    named(model, model.graph.input(Space.Position, k, 1, Level.Point)),
  );
}

export function isLinear({ node }: Feature): boolean {
  return degreeIn(node, readsPosition) === 1;
}

/** The outermost features in the roots, and whether they see x in some other way too. */
export function partsOf(model: Model, roots: Node[]): { found: Feature[]; seesMore: boolean } {
  const varying = dependents(roots, readsPosition);
  const sums = separableAmong(model, varying);
  const found = new Map<Node, Feature>();
  let seesMore = false;
  reachable(roots, (node) => {
    if (!varying.has(node)) return true;
    const core = found.size < MOST_PARTS ? coreOf(model, node, sums) : undefined;
    const [feature] = core ? named(model, core) : [];
    if (feature) found.set(feature.node, feature);
    else seesMore ||= readsPosition(node);
    return feature !== undefined;
  });
  return { found: [...found.values()], seesMore };
}

/** Scalars that are sums of functions of one coordinate each. For one term, this gives its coordinate. */
function separableAmong({ dimension }: Model, varying: Set<Node>): Map<Node, Node | "several"> {
  const sums = new Map<Node, Node | "several">();
  for (const node of varying) {
    if (node.size > 1 || node.unknowns !== 0) continue;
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
function coreOf(model: Model, node: Node, sums: Map<Node, Node | "several">): Node | undefined {
  const { graph, dimension } = model;
  const sum = sums.get(node);
  if (sum) return sum === "several" ? unwrapped(node) : sum;
  if (node.size > 1 || node.unknowns !== 0) return undefined;
  if (isOp(node, Op.Product)) {
    const logarithm = graph.apply(Op.Sum, graph.apply(Op.Log, node.args[0]));
    if (!roughnessOf(model, logarithm)) return logarithm;
  }
  const isReduction = [Op.Sum, Op.Dot, Op.Product].some((op) => isOp(node, op));
  return (isReduction && dimension <= MOST_ENTANGLED) || node.kind === "slice" ? node : undefined;
}

/** The node with its text, or nothing if it is not smooth, depends on t or cannot be written. */
export function named(model: Model, node: Node): Feature[] {
  if (dependsOn([node], readsTime) || roughnessOf(model, node)) return [];
  const origin = isPosition(node) ? undefined : model.scope.origins.get(node);
  const own = origin?.text.slice(origin.start, origin.end);
  const text = own && read(model, own) === node ? own : spell(node, model.dimension);
  const reread = text && read(model, text);
  return reread && !roughnessOf(model, reread) ? [{ node: reread, text }] : [];
}

function read({ scope }: Model, text: string): Node | undefined {
  try {
    return readScalar(scope, "guide", text, "t and x");
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function gradientsAt(model: Model, node: Node, places: Places, count: number): Float64Array[] {
  const some = pick(places, spreadOver(places.remaining.length, count));
  return evaluator([gradientOf(model.graph, node, model.dimension, isPosition)])(some);
}

/** The linear feature along which a scalar changes on average, if there is one. */
export function linearisationOf(model: Model, node: Node, places: Places): Feature[] {
  const { graph, dimension } = model;
  if (node.size > 1 || node.unknowns !== 0 || dependsOn([node], ({ kind }) => kind === "call"))
    return [];
  const slopes = Float64Array.from(
    gradientsAt(model, node, places, places.remaining.length),
    (row) => Number((average(finite(row)) || 0).toPrecision(4)),
  );
  const x = graph.input(Space.Position, 0, dimension, Level.Point);
  return slopes.some(Boolean) ? named(model, graph.apply(Op.Dot, x, graph.constant(slopes))) : [];
}

/** Whether no coordinate enters two of them. */
export function areDisjoint(model: Model, features: Feature[], places: Places): boolean {
  const gradients = features.map(({ node }) => gradientsAt(model, node, places, SAMPLED_PLACES));
  return range(model.dimension).every(
    (k) => gradients.filter((rows) => rows[k].some(Boolean)).length < 2,
  );
}

/** Drops each feature that is a function of those before it, as their gradients show. */
export function independent(model: Model, features: Feature[], places: Places): Feature[] {
  if (features.length < 2) return features;
  const dot = (a: number[], b: number[]): number => a.reduce((sum, x, k) => sum + x * b[k], 0);
  const bases: number[][][] = range(SAMPLED_PLACES).map(() => []);
  return features.filter(({ node }) => {
    const rows = gradientsAt(model, node, places, SAMPLED_PLACES);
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

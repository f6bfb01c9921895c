// Functions of a whole vector, and curves through one.
import { Op } from "../../../assembly/protocol.js";
import type { Graph } from "../graph.js";
import { type Node, range } from "../node.js";
import { ShapeError, type Value, elementwise, scalar, vector } from "../value.js";
import { type Builtin, type Context, asVector, builtin, wholeNumberOf } from "./builtin.js";

function reduction(name: string, build: (graph: Graph, node: Node) => Node): Builtin {
  return builtin(`${name}(vector)`, (context, [arg]) =>
    scalar(build(context.graph, asVector(context, arg))),
  );
}

function extremum(name: string, ofPair: Op, ofVector: Op): Builtin {
  return {
    usage: `${name}(vector) or ${name}(a, b, …)`,
    arity: [1, Infinity],
    isPointwise: (count) => count > 1,
    build(context, args) {
      const { graph, dimension } = context;
      if (args.length === 1) return scalar(graph.apply(ofVector, asVector(context, args[0])));
      return args.reduce((a, b) =>
        elementwise(dimension, [a, b], (...pair) => graph.apply(ofPair, ...pair)),
      );
    },
  };
}

function roll(context: Context, [arg, shift]: Value[]): Value {
  const { graph } = context;
  const node = asVector(context, arg);
  const places = wholeNumberOf(shift);
  if (places === undefined)
    throw new ShapeError("needs a constant whole number of places. Write roll(v, 1).");
  const moved = ((places % node.size) + node.size) % node.size;
  if (moved === 0) return vector(node);
  return vector(
    graph.concat([
      graph.slice(node, node.size - moved, moved),
      graph.slice(node, 0, node.size - moved),
    ]),
  );
}

function cumsum(context: Context, [arg]: Value[]): Value {
  const { graph } = context;
  const node = asVector(context, arg);
  if (node.values) {
    let sum = 0;
    return vector(graph.constant(node.values.map((value) => (sum += value))));
  }
  let sum = graph.zero;
  return vector(
    graph.concat(range(node.size).map((k) => (sum = graph.add(sum, graph.slice(node, k))))),
  );
}

type Curve = (graph: Graph, s: Node, knots: Float64Array, values: Node[]) => Node;

/** Its pieces are plain kinks and jumps, so that probe paths and time steps find them. `spare` values may come first. */
function curve(name: string, spare: number, build: Curve): Builtin {
  return builtin(`${name}(s, knots, values)`, ({ graph, dimension }, [s, ...lists]) => {
    const [knots, values] = lists.map((list) => (list.shape === "matrix" ? undefined : list.node));
    if (!knots?.values || !values)
      throw new ShapeError("needs a list of constant knots and a list of values, as in [0, 1, 5].");
    const places = knots.values;
    const fault = places.findIndex((at, k) => !Number.isFinite(at) || at <= places[k - 1]);
    if (fault >= 0)
      throw new ShapeError(
        `has knots that do not increase: number ${fault + 1} is ${places[fault]}. Sort them, with their values, and drop repeats.`,
      );
    if (values.size !== knots.size && values.size !== knots.size + spare)
      throw new ShapeError(
        `has ${knots.size} knots but ${values.size} values. Give one value for each knot.`,
      );
    const entries = range(values.size).map((k) => graph.slice(values, k));
    return elementwise(dimension, [s], (node) =>
      graph.broadcast(build(graph, node, places, entries), node.size),
    );
  });
}

const linear: Curve = (graph, s, knots, values) =>
  values.slice(1).reduce((sum, value, k) => {
    const width = knots[k + 1] - knots[k];
    const beyond = graph.max(graph.subtract(s, graph.number(knots[k])), graph.zero);
    const slope = graph.divide(graph.subtract(value, values[k]), graph.number(width));
    return graph.add(sum, graph.multiply(graph.min(beyond, graph.number(width)), slope));
  }, values[0]);

const constant: Curve = (graph, s, knots, values) =>
  values.slice(1).reduce((before, value, k) => {
    const from = knots[k + 1 + knots.length - values.length];
    return graph.select(graph.less(s, graph.number(from)), before, value);
  }, values[0]);

export const OF_VECTORS: Record<string, Builtin> = {
  min: extremum("min", Op.Min, Op.Smallest),
  max: extremum("max", Op.Max, Op.Largest),
  sum: reduction("sum", (graph, node) => graph.sum(node)),
  prod: reduction("prod", (graph, node) => graph.apply(Op.Product, node)),
  mean: reduction("mean", (graph, node) => graph.divide(graph.sum(node), graph.number(node.size))),
  norm: reduction("norm", (graph, node) => graph.sqrt(graph.dot(node, node))),
  roll: builtin("roll(v, k)", roll),
  cumsum: builtin("cumsum(v)", cumsum),
  interp: curve("interp", 0, linear),
  lookup: curve("lookup", 1, constant),
};

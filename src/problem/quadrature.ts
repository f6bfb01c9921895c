// The mean of a known function over a problem's random variables, by a lattice rule. With a random shift
// the rule has no bias, whatever the function. For a smooth one it has next to no noise either.
import { Level, Op, Space } from "../../assembly/protocol.js";
import type { Graph } from "../expression/graph.js";
import { type Node, range, reachable } from "../expression/node.js";
import type { Draws } from "../process/draws.js";

/**
 * By the number of variables: the points, Korobov's generator, and how far the logistic map stretches each
 * variable. Stretching makes the integrand periodic, but its weights multiply, so many variables get none.
 */
const RULES = [
  { points: 23, generator: 1, stretch: 3 },
  { points: 89, generator: 34, stretch: 2 },
  { points: 127, generator: 37, stretch: 1 },
];
/** A logistic variable of this scale is nearly a standard normal. */
const LOGISTIC_SCALE = 0.63;

/** `draws` are all of the problem's, and the uniforms of the shift follow them. Unless it `isRandom`, the shift is half a cell. */
export function latticeMean(graph: Graph, integrand: Node, draws: Draws, isRandom: boolean): Node {
  const { add, subtract, multiply, divide, one } = graph;
  const isDraw = ({ kind, code, index }: Node): boolean =>
    kind === "input" &&
    (code === Space.Normals || (code === Space.Uniforms && index < draws.uniforms));
  const inputs = reachable([integrand]).filter(isDraw);
  if (inputs.length === 0) return integrand;
  const rowOf = ({ code, index }: Node): number =>
    index + (code === Space.Uniforms ? draws.normals : 0);
  const rows = [
    ...new Set(inputs.flatMap((input) => range(input.size).map((k) => rowOf(input) + k))),
  ];
  const { points, generator, stretch } = RULES[Math.min(rows.length, RULES.length) - 1];
  const multipliers = rows.reduce((all, _, k) => [...all, (all[k] * generator) % points], [1]);

  /** One variable at one point of the lattice, and its weight. */
  const variableAt = (row: number, point: number): { value: Node; weight: Node } => {
    const shift = isRandom
      ? graph.input(Space.Uniforms, draws.uniforms + row, 1, Level.Particle)
      : graph.number(0.5 / points);
    const sum = add(
      shift,
      graph.number(((point * multipliers[rows.indexOf(row)]) % points) / points),
    );
    const share = subtract(sum, graph.apply(Op.Floor, sum));
    if (row >= draws.normals && stretch === 1) return { value: share, weight: one };
    const logit = graph.scale(graph.log(divide(share, subtract(one, share))), stretch);
    const slope = divide(graph.number(stretch), multiply(share, subtract(one, share)));
    if (row >= draws.normals) {
      const value = divide(one, add(one, graph.exp(graph.negate(logit))));
      return { value, weight: graph.product([slope, value, subtract(one, value)]) };
    }
    const value = graph.scale(logit, LOGISTIC_SCALE);
    const density = graph.exp(graph.scale(graph.square(value), -0.5));
    return {
      value,
      weight: graph.scale(multiply(density, slope), LOGISTIC_SCALE / Math.sqrt(2 * Math.PI)),
    };
  };

  // The weights add up to 1 only on average, so they act on the difference from a typical value.
  const typical = graph.substitute(integrand, (node) =>
    isDraw(node) ? graph.filled(0.5, node.size) : undefined,
  );
  const addends = range(points).map((point) => {
    const value = graph.substitute(integrand, (node) =>
      isDraw(node)
        ? graph.concat(range(node.size).map((k) => variableAt(rowOf(node) + k, point).value))
        : undefined,
    );
    const weight = graph.product(rows.map((row) => variableAt(row, point).weight));
    // Far out, the weight is 0 and the value may be anything.
    return graph.select(weight, multiply(subtract(value, typical), weight), graph.zero);
  });
  return add(typical, graph.average(addends));
}

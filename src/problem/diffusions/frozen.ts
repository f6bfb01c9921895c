// Frozen coefficients: a particle keeps the drift and the volatility of its birthplace, and f gains
// (μ − μ₀)·Du + ½(σσᵀ − σ₀σ₀ᵀ):D²u. There is no time step, and no bias. A price keeps μ/x and σ/x.
import { Level, Op, Space } from "../../../assembly/protocol.js";
import { DIAGONAL, type Node, range } from "../../expression/node.js";
import { expand } from "../../expression/polynomial.js";
import { unitMatrix } from "../../expression/value.js";
import type { Model } from "../model.js";
import { groupsOf } from "./coordinates.js";
import { squareOf } from "./factors.js";
import { type Step, kickOf, positionOf, stepOf } from "./move.js";

/** With correlation, every child estimates all d² second derivatives. */
export const LARGEST_CORRELATED = 12;

/** The coefficients, in units of x for a price. */
function relativeOf(model: Model): { unit: Node; isPrice: Node; drift: Node; scale: Node } {
  const { graph } = model;
  const groups = groupsOf(model);
  const gather = (of: (group: (typeof groups)[number]) => Node): Node =>
    groups.length === 1 ? of(groups[0]) : graph.concat(groups.map(of));
  return {
    unit: gather(({ x, relative }) => (relative ? x : graph.number(1))),
    isPrice: gather(({ relative }) => graph.number(relative ? 1 : 0)),
    drift: gather(({ x, drift, relative }) =>
      relative ? (relative.drift ?? graph.divide(drift, x)) : drift,
    ),
    scale: gather(({ scale, relative }) => relative?.scale ?? scale),
  };
}

/** The terms of the generator whose coefficients vary. Each is the dot product of these two. */
function termsOf(model: Model): { coefficient: Node; derivative: Node }[] {
  const {
    graph,
    dimension,
    owner,
    diffusion: { mixer },
  } = model;
  const { unit, drift, scale } = relativeOf(model);
  const second = (index: number): Node =>
    graph.multiply(
      graph.unknown(2, index, dimension, owner),
      graph.multiply(unit, index === DIAGONAL ? unit : graph.slice(unit, index)),
    );
  const unitRow = unitMatrix(graph, dimension).row;
  const spreads = mixer.isIdentity
    ? [{ coefficient: graph.scale(squareOf(graph, scale), 0.5), derivative: second(DIAGONAL) }]
    : range(dimension).map((k) => ({
        coefficient: graph.product([
          mixer.covary(unitRow(k)),
          scale,
          graph.scale(graph.slice(scale, k), 0.5),
        ]),
        derivative: second(k),
      }));
  const slope = graph.multiply(graph.unknown(1, 0, dimension, owner), unit);
  return [{ coefficient: drift, derivative: slope }, ...spreads].filter(
    ({ coefficient }) => !coefficient.values,
  );
}

/** The step's sums carry the coefficients of the birthplace to the branching. */
export function frozenStep(model: Model, draws: number): Step {
  const {
    graph,
    diffusion: { mixer },
  } = model;
  const { isPrice, drift, scale } = relativeOf(model);
  const { step, root } = stepOf(model);
  const x = positionOf(model);
  const correction = graph.product([
    squareOf(graph, scale),
    mixer.variances(),
    graph.scale(isPrice, -0.5),
  ]);
  const kick = kickOf(model, draws, (noise) => graph.multiply(root, mixer.mix(noise)));
  const change = graph.add(
    graph.multiply(scale, kick),
    graph.multiply(graph.add(drift, correction), step),
  );
  return {
    position: graph.select(
      isPrice,
      graph.multiply(x, graph.apply(Op.Exp, change)),
      graph.add(x, change),
    ),
    sums: termsOf(model).map(({ coefficient }) => coefficient),
  };
}

export function frozen(model: Model): Model {
  const { graph } = model;
  let row = 0;
  const corrections = termsOf(model).map(({ coefficient, derivative }) => {
    const { size } = coefficient;
    const change = graph.subtract(
      coefficient,
      graph.input(Space.Carried, (row += size) - size, size, Level.Point),
    );
    return size > 1
      ? graph.apply(Op.Dot, change, derivative)
      : graph.multiply(change, graph.apply(Op.Sum, derivative));
  });
  if (corrections.length === 0) return model;
  const nonlinearity = graph.total([model.nonlinearity, ...corrections]);
  return { ...model, isFrozen: true, nonlinearity, expansion: expand(graph, nonlinearity) };
}

// Frozen coefficients: a particle keeps the drift and the volatility of its birthplace, and f gains
// (μ − μ₀)·Du + ½(σσᵀ − σ₀σ₀ᵀ):D²u. A discount rate is kept likewise.
// There is no time step, and no bias. A price keeps μ/x and σ/x.
import { DIAGONAL, type Node, range } from "../../expression/node.js";
import { unitMatrix } from "../../expression/value.js";
import { type Step, kickOf, positionOf, stepOf } from "../move.js";
import type { Process } from "../process.js";
import { groupsOf } from "./coordinates.js";
import { squareOf } from "./factors.js";

/** With correlation, every child estimates all d² second derivatives. */
export const LARGEST_CORRELATED = 12;

/** The coefficients, in units of x for a price. */
function relativeOf(process: Process): { unit: Node; isPrice: Node; drift: Node; scale: Node } {
  const { graph } = process;
  const groups = groupsOf(process);
  const gather = (of: (group: (typeof groups)[number]) => Node): Node =>
    groups.length === 1 ? of(groups[0]) : graph.concat(groups.map(of));
  return {
    unit: gather(({ x, relative }) => (relative ? x : graph.one)),
    isPrice: gather(({ relative }) => graph.number(relative ? 1 : 0)),
    drift: gather(({ x, drift, relative }) =>
      relative ? (relative.drift ?? graph.divide(drift, x)) : drift,
    ),
    scale: gather(({ scale, relative }) => relative?.scale ?? scale),
  };
}

/** The terms of the generator whose coefficients vary. Each is the dot product of these two. */
export function varyingTermsOf(
  process: Process,
  unknown: number,
): { coefficient: Node; derivative: Node }[] {
  const { graph, dimension } = process;
  const { mixer } = process.diffusion;
  const { unit, drift, scale } = relativeOf(process);
  const second = (index: number): Node =>
    graph.multiply(
      graph.unknown(2, index, dimension, unknown),
      graph.multiply(unit, index === DIAGONAL ? unit : graph.slice(unit, index)),
    );
  const unitRow = unitMatrix(graph, dimension).row;
  const spreads = mixer.isIdentity
    ? [{ coefficient: graph.scale(squareOf(graph, scale), 0.5), derivative: second(DIAGONAL) }]
    : range(dimension).map((k) => ({
        coefficient: graph.product([
          mixer.covary(graph, unitRow(k)),
          scale,
          graph.scale(graph.slice(scale, k), 0.5),
        ]),
        derivative: second(k),
      }));
  const slope = graph.multiply(graph.unknown(1, 0, dimension, unknown), unit);
  const { discountRate: rate } = process;
  const decay = rate
    ? [{ coefficient: graph.negate(rate), derivative: graph.unknown(0, 0, 1, unknown) }]
    : [];
  return [{ coefficient: drift, derivative: slope }, ...spreads, ...decay].filter(
    ({ coefficient }) => !coefficient.values,
  );
}

/** The step's sums carry the coefficients of the birthplace to the branching. */
export function frozenStep(process: Process, draws: number, unknown: number): Step {
  const { graph } = process;
  const { add, multiply, select, negate } = graph;
  const { mixer } = process.diffusion;
  const { isPrice, drift, scale } = relativeOf(process);
  const { step, root } = stepOf(process);
  const x = positionOf(process);
  const correction = graph.product([
    squareOf(graph, scale),
    mixer.variances(graph),
    graph.scale(isPrice, -0.5),
  ]);
  const kick = kickOf(process, draws, (noise) => multiply(root, mixer.mix(graph, noise)));
  const change = add(multiply(scale, kick), multiply(add(drift, correction), step));
  return {
    position: select(isPrice, multiply(x, graph.exp(change)), add(x, change)),
    logDiscount: process.discountRate && negate(multiply(process.discountRate, step)),
    sums: varyingTermsOf(process, unknown).map(({ coefficient }) => coefficient),
  };
}

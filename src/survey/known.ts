// Evaluates a function of u and its derivatives where those are known before a run: where g applies.
import type { Places, Rows } from "../expression/batch.js";
import { embed } from "../expression/differentiate.js";
import { DIAGONAL, type Node } from "../expression/node.js";
import type { ProbePaths } from "./probes.js";

/** The derivatives of g cost 2d evaluations of it. */
export const LARGEST_DIFFERENCED = 200;

/** D²u is taken to be diagonal. Of other unknowns only the values are known. */
export function withConditionAsUnknown(probes: ProbePaths, node: Node, places: Places): Rows {
  const { graph, dimension, condition } = probes.view;
  const jetRows = (row: number, size: number): Node => graph.position(dimension + row, size);
  const withJet = graph.substitute(node, ({ kind, code, index, unknown, size }) => {
    if (kind !== "unknown") return undefined;
    if (unknown !== probes.view.unknown || code > 2) {
      const other = code === 0 ? probes.view.equations[unknown] : undefined;
      return other?.condition ?? graph.filled(NaN, size);
    }
    if (code < 2) return code === 0 ? jetRows(0, 1) : jetRows(1, dimension);
    const curvatures = jetRows(1 + dimension, dimension);
    return index === DIAGONAL
      ? curvatures
      : embed(graph, graph.slice(curvatures, index), index, dimension);
  });
  const jet =
    node.orders > 1 ? jetOfCondition(probes, places) : probes.evaluator([condition])(places);
  return probes.evaluator([withJet])({ ...places, x: [...places.x, ...jet] });
}

/** g, its gradient and the diagonal of its Hessian, by differences at the diffusion's scale. */
function jetOfCondition(probes: ProbePaths, places: Places): Rows {
  const { graph, dimension, maturity, condition, diffusion } = probes.view;
  const volatility = graph.multiply(diffusion.scale, graph.sqrt(diffusion.mixer.variances(graph)));
  const volatilities = probes.evaluator([graph.broadcast(volatility, dimension)])(places);
  const evaluate = probes.evaluator([condition]);
  const [values] = evaluate(places);
  const sides = volatilities.map((row, k) => {
    const steps = row.map((size) => 0.25 * Math.abs(size) * Math.sqrt(maturity) || 1e-3);
    const [[up], [down]] = [1, -1].map((side) => {
      const moved = places.x[k].map((x, at) => x + side * steps[at]);
      return evaluate({ ...places, x: places.x.with(k, moved) });
    });
    return [
      steps.map((step, at) => (up[at] - down[at]) / (2 * step)),
      steps.map((step, at) => (up[at] + down[at] - 2 * values[at]) / (step * step)),
    ];
  });
  return [values, ...sides.map(([slope]) => slope), ...sides.map(([, curvature]) => curvature)];
}

// Evaluates a function of u and its derivatives where those are known before a run: where g applies.
import type { Places, Rows } from "../expression/batch.js";
import { embed } from "../expression/differentiate.js";
import { DIAGONAL, type Node } from "../expression/node.js";
import type { Scouts } from "./scouts.js";

/** The derivatives of g cost 2d evaluations of it. */
export const LARGEST_DIFFERENCED = 200;

/** D²u is taken to be diagonal. Of other unknowns only the values are known. */
export function withConditionAsUnknown(scouts: Scouts, node: Node, places: Places): Rows {
  const { graph, dimension, condition } = scouts.view;
  const jetRows = (row: number, size: number): Node => graph.position(dimension + row, size);
  const withJet = graph.substitute(node, ({ kind, code, index, owner, size }) => {
    if (kind !== "unknown") return undefined;
    if (owner !== scouts.view.owner || code > 2) {
      const other = code === 0 ? scouts.view.equations[owner] : undefined;
      return other?.condition ?? graph.filled(NaN, size);
    }
    if (code < 2) return code === 0 ? jetRows(0, 1) : jetRows(1, dimension);
    const curvatures = jetRows(1 + dimension, dimension);
    return index === DIAGONAL
      ? curvatures
      : embed(graph, graph.slice(curvatures, index), index, dimension);
  });
  const jet =
    node.unknowns > 1 ? jetOfCondition(scouts, places) : scouts.evaluator([condition])(places);
  return scouts.evaluator([withJet])({ ...places, x: [...places.x, ...jet] });
}

/** g, its gradient and the diagonal of its Hessian, by differences at the diffusion's scale. */
function jetOfCondition(scouts: Scouts, places: Places): Rows {
  const { graph, dimension, maturity, condition, diffusion } = scouts.view;
  const volatility = graph.multiply(diffusion.scale, graph.sqrt(diffusion.mixer.variances(graph)));
  const volatilities = scouts.evaluator([graph.broadcast(volatility, dimension)])(places);
  const evaluate = scouts.evaluator([condition]);
  const [values] = evaluate(places);
  const sides = volatilities.map((row, k) => {
    const steps = row.map((size) => 0.25 * Math.abs(size) * Math.sqrt(maturity) || 1e-3);
    const [up, down] = [1, -1].map(
      (side) =>
        evaluate({
          ...places,
          x: places.x.with(
            k,
            places.x[k].map((x, at) => x + side * steps[at]),
          ),
        })[0],
    );
    return [
      steps.map((step, at) => (up[at] - down[at]) / (2 * step)),
      steps.map((step, at) => (up[at] + down[at] - 2 * values[at]) / (step * step)),
    ];
  });
  return [values, ...sides.map(([slope]) => slope), ...sides.map(([, curvature]) => curvature)];
}

// Noise that grows faster than x makes a strict local martingale, which loses mass at infinity. If g grows
// like x, the equation then has many solutions, and neither a guide nor a step need pick the mean of g.
import { evaluator } from "../expression/batch.js";
import { addUp } from "../expression/node.js";
import { degreeIn, readsPosition } from "../expression/shape.js";
import { covary } from "../process/diffusions/classify.js";
import { positionOf } from "../process/move.js";
import { isInside } from "../process/walls/geometry.js";
import { log } from "../wasm/scalar.js";
import type { ProbePaths } from "./probes.js";
import { along, directionsFrom, placesAlong } from "./rays.js";

/** Each place is twice as far out as the last. The powers are read off the last ten, a factor of 1,024. */
const [PLACES, LAST] = [48, 10];
/** Paths that need more standard deviations than this to reach infinity lose under 10⁻⁹ of the mass. */
const WITHIN_REACH = 6;

export function hasBubble({ view, point }: ProbePaths): boolean {
  const { graph, dimension, maturity, diffusion, condition, walls } = view;
  if (degreeIn(diffusion.scale, readsPosition) <= 1 || view.scope.functions.length > 0)
    return false;
  const direction = graph.position(dimension, dimension);
  const evaluate = evaluator([
    graph.dot(covary(graph, diffusion, direction), direction),
    graph.dot(graph.broadcast(diffusion.drift, dimension), direction),
    condition,
    walls ? isInside(view, walls, { x: positionOf(view) }) : graph.one,
  ]);
  // Along other lines a second coordinate could raise the noise, as a stochastic volatility does, and then fall back.
  return directionsFrom(point, [condition, diffusion.scale])
    .filter((unit) => unit.filter(Boolean).length === 1)
    .flatMap((unit) => [unit, unit.map((x) => -x)])
    .some((unit) => {
      let reach = (Math.abs(along(point, unit)) || 1) / 256;
      const distances = new Float64Array(PLACES).map(() => (reach *= 2));
      const [variances, drifts, values, inside] = evaluate(
        placesAlong(point, unit, distances, maturity / 2),
      );
      const [near, far] = [PLACES - 1 - LAST, PLACES - 1];
      const powerOf = (row: Float64Array): number =>
        log(Math.abs(row[far] / row[near])) / log(2 ** LAST);
      const deviations = addUp(
        distances,
        (r, k) => (Math.LN2 * r) / Math.sqrt(variances[k] * maturity),
      );
      // A drift of −c σ²/2x makes the chance of getting to x fall like x^−(1 + c).
      const confinement = (-2 * drifts[far] * distances[far]) / variances[far];
      return (
        inside[far] === 1 &&
        powerOf(variances) > 2.1 &&
        powerOf(values) > 0.95 + confinement &&
        deviations < WITHIN_REACH
      );
    });
}

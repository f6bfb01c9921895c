// What the data alone say about u. An interval has to say more.
import { addUp } from "../expression/node.js";
import { deviationOf, finite } from "../statistics/plain.js";
import { NOISE_SCALES, type ProbePaths } from "./probes.js";

export interface DataRange {
  /** From the least to the most that g, the sources, the walls and the obstacle come to, with 0 among them. */
  width: number;
  /** The standard deviation of those data along ordinary paths. */
  deviation: number;
}

export function dataRangeOf(probes: ProbePaths): DataRange {
  const { graph, maturity, equations, lifts = [] } = probes.view;
  const data = equations.flatMap(({ condition, nonlinearity, obstacle, walls = [] }) => [
    condition,
    graph.scale(
      graph.withUnknownsAt(nonlinearity, () => 0),
      maturity,
    ),
    ...[obstacle, ...walls.map(({ value }) => value)].filter((node) => node !== undefined),
  ]);
  const evaluate = probes.evaluator([...data, ...lifts]);
  const [ordinary, wide] = probes
    .sendAll(1, [1, NOISE_SCALES[NOISE_SCALES.length - 1]])
    .map(({ ends }) => evaluate(ends).map(finite));
  const widthOf = (row: Float64Array, k: number): number =>
    Math.max(0, ...row, ...wide[k]) - Math.min(0, ...row, ...wide[k]);
  return {
    width: addUp(ordinary, widthOf),
    deviation: addUp(ordinary, (row) => deviationOf(row) || 0),
  };
}

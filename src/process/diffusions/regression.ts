// Splits correlated noise into the part that some coordinates explain, and a rest that is independent of them.
import { invert, multiplyVector } from "../../expression/linear-algebra.js";
import { type Node, addUp, range } from "../../expression/node.js";
import { unitMatrix } from "../../expression/value.js";
import type { Process } from "../process.js";
import { MOST_SEPARATE_COORDINATES } from "./factors.js";

export interface Regression {
  /** The explained part of one coordinate's noise, from the noise of each regressor. */
  (coordinate: number, noiseOf: (regressor: number) => Node): Node;
  /** Whether the rests of the other coordinates are independent of each other too. */
  leavesIndependent: boolean;
  /** R² */
  explainedShareOf(coordinate: number): number;
}

export function regressionOn(
  { graph, dimension, diffusion }: Process,
  regressors: number[],
): Regression | undefined {
  const { mixer } = diffusion;
  if (mixer.isIdentity)
    return Object.assign(() => graph.zero, {
      leavesIndependent: true,
      explainedShareOf: () => 0,
    });
  if (!mixer.isConstant || dimension > MOST_SEPARATE_COORDINATES) return undefined;
  const unit = unitMatrix(graph, dimension);
  const columns = range(dimension).map((k) => mixer.mix(graph, unit.row(k)).values ?? []);
  const covariance = (a: number, b: number): number =>
    addUp(columns, (column) => column[a] * column[b]);
  const noisy = regressors.filter((k) => covariance(k, k) > 0);
  const withRegressors = (k: number): Float64Array =>
    Float64Array.from(noisy, (other) => covariance(k, other));
  const inverse = invert(Float64Array.from(noisy.flatMap((k) => [...withRegressors(k)])));
  if (!inverse || noisy.length === 0) return undefined;

  const slopesOf = (k: number): Float64Array => multiplyVector(inverse, withRegressors(k));
  const others = range(dimension).filter((k) => !regressors.includes(k));
  const leavesIndependent = others.every((a, k) => {
    const slopes = slopesOf(a);
    const restOf = (b: number): number =>
      covariance(a, b) - multiplyVector(slopes, withRegressors(b))[0];
    return others
      .slice(0, k)
      .every((b) => Math.abs(restOf(b)) <= 1e-12 * Math.sqrt(covariance(a, a) * covariance(b, b)));
  });
  const explain = (coordinate: number, noiseOf: (regressor: number) => Node): Node =>
    graph.total(
      Array.from(slopesOf(coordinate), (slope, k) => graph.scale(noiseOf(noisy[k]), slope)),
    );
  const explainedShareOf = (k: number): number =>
    multiplyVector(slopesOf(k), withRegressors(k))[0] / covariance(k, k);
  return Object.assign(explain, { leavesIndependent, explainedShareOf });
}

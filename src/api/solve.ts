import { InputError } from "../errors.js";
import { show } from "../fields.js";
import { LIMITS } from "../limits.js";
import { type Posed, pose } from "../lower/pose.js";
import type { Problem, ProblemValue } from "../problem/problem.js";
import { readPoint } from "../problem/read.js";
import { checkValue } from "../problem/schema.js";
import { targetOf } from "../scheme/target.js";
import { type Options, checkOptions, withDefaultStopRules } from "./options.js";
import type { Result } from "./result.js";
import { execute } from "./run.js";

/**
 * Estimates u at the problem's point, with an error bar. Check `reliable` before using it.
 *
 * Rejects with an `InputError` for bad input, and with a `RunError` if the run fails.
 */
export async function solve(problem: Problem, options?: Options): Promise<Result> {
  const start = performance.now();
  const posed = pose(problem);
  const checked = withDefaultStopRules(checkOptions(options));
  const [result] = await execute(posed, targetOf(posed, [posed.point], checked), checked, start);
  return result;
}

/**
 * Estimates u at several points, each given like the problem's `point`. They share all random
 * numbers, so a curve through them is smooth. A tolerance holds at every point; a relative one
 * refers to the largest |value|.
 */
export async function solveAt(
  problem: Problem,
  points: readonly ProblemValue[],
  options?: Options,
): Promise<Result[]> {
  const start = performance.now();
  const posed = pose(problem);
  const checked = withDefaultStopRules(checkOptions(options));
  return execute(posed, targetOf(posed, readPoints(posed, points), checked), checked, start);
}

function readPoints(posed: Posed, points: readonly unknown[]): Float64Array[] {
  if (!Array.isArray(points) || points.length === 0) {
    throw new InputError(
      "points",
      `is ${show(points)}. Give a list of points, such as [0, 0.5, 1].`,
    );
  }
  if (points.length > LIMITS.points || points.length * posed.dimension > LIMITS.outputs) {
    const limit = `${LIMITS.points} points and ${LIMITS.outputs} coordinates`;
    throw new InputError(
      "points",
      `has ${points.length} points, and the limit is ${limit}. Split the list.`,
    );
  }
  return Array.from(points, (point, k) => {
    const field = `points[${k + 1}]`;
    return readPoint(posed.scope, field, checkValue(field, point));
  });
}

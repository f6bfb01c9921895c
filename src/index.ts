// The whole public surface. What is exported here stays supported in every later release.
export { solve, solveAt } from "./api/solve.js";
export { compare } from "./api/compare.js";
export { describe } from "./api/describe.js";
export { sampleTree } from "./api/sample-tree.js";
export { sketch } from "./api/sketch.js";
export { InputError, RunError } from "./errors.js";

export type { Checkpoint } from "./checkpoint/format.js";
export type { CompareOptions, Comparison, Variant } from "./api/compare.js";
export type { Description } from "./api/describe.js";
export type { Tree } from "./api/sample-tree.js";
export type { Sketch } from "./api/sketch.js";
export type { Problem, ProblemValue } from "./problem/problem.js";
export type { Options } from "./api/options.js";
export type { Progress, Result } from "./api/result.js";
export type { Warning } from "./verdict/warning.js";
export type { Scheme, Settings } from "./scheme/settings.js";

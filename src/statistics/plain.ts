// Statistics of a small sample that is held whole.
import { addUp } from "../expression/node.js";

export function average(values: Float64Array): number {
  return addUp(values) / values.length;
}

/** The mean distance from a centre, which a heavy tail disturbs less than it does the variance. */
export function spreadOf(values: Float64Array, centre = average(values)): number {
  return average(values.map((value) => Math.abs(value - centre)));
}

export function deviationOf(values: Float64Array): number {
  const mean = average(values);
  return Math.sqrt(average(values.map((value) => (value - mean) * (value - mean))));
}

export function finite(values: Float64Array): Float64Array {
  return values.filter(Number.isFinite);
}

export function median(values: Float64Array): number {
  return values.toSorted()[values.length >> 1] ?? NaN;
}

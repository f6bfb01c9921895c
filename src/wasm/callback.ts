// Answers the kernel when a program reaches a JavaScript coefficient.
import type { Instance } from "./instance.js";

export interface Callable {
  evaluate(remaining: number, x: number[]): unknown;
}

/** The last argument is those of `callFunction` in assembly/host.ts. */
export function callCoefficient(
  instance: Instance,
  functions: readonly Callable[],
  dimension: number,
  [index, particles, ghosts, remaining, position, stride, output]: number[],
): void {
  const coefficient = functions.at(index);
  const memory = new Float64Array(instance.exports.memory.buffer);
  const step = stride >>> 3;
  // Each call gets an array of its own, to keep or change. Copying one is faster than growing one.
  const blank = Array.from({ length: dimension }, () => NaN);
  const [firstPoint, firstOutput] = [position >>> 3, output >>> 3];
  for (let particle = 0, point = 0; particle < particles; particle++) {
    const time = memory[(remaining >>> 3) + particle];
    for (const end = point + ghosts; point < end; point++) {
      const x = blank.slice();
      for (let k = 0; k < dimension; k++) x[k] = memory[firstPoint + point + k * step];
      const value = coefficient?.evaluate(time, x);
      memory[firstOutput + point] = typeof value === "number" ? value : NaN;
    }
  }
}

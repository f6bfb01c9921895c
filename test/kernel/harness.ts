// The kernel's parts on their own.
import { expect } from "vitest";
import { compile } from "../../src/expression/compile.js";
import { Instance } from "../../src/wasm/instance.js";
import { kernelModule } from "../../src/wasm/module.js";
import { Uploader } from "../../src/wasm/program.js";
import { Purpose } from "../../src/scheme/plan.js";

const instance = new Instance(kernelModule());
export const kernel = instance.exports;

/** Lends `fill` a row of `count` doubles, and returns what it wrote there. */
export function filled(count, fill) {
  const start = kernel.mark();
  const target = instance.copyDoubles(new Float64Array(count).fill(NaN));
  fill(target, (values) => instance.copyDoubles(values));
  const values = instance.doubles(target, count).slice();
  kernel.release(start);
  return values;
}

const padded = (count) => count + (count & 1);

/**
 * Runs nodes as one program, and returns output[row][point]. `remaining` has an entry for each
 * particle, and `coordinates` is x[coordinate][point].
 */
export function runNodes(nodes, remaining, coordinates) {
  const points = coordinates[0].length;
  const stride = padded(points);
  const position = new Float64Array(coordinates.length * stride).fill(NaN);
  coordinates.forEach((row, k) => position.set(row, k * stride));
  const program = compile(nodes);
  const output = filled(program.outputRows * stride, (target, copy) =>
    kernel.evaluateProgram(
      new Uploader(instance).program(program, Purpose.Condition),
      remaining.length,
      points / remaining.length,
      copy(remaining),
      copy(position),
      8 * stride,
      target,
    ),
  );
  return Array.from({ length: program.outputRows }, (_, row) =>
    output.subarray(row * stride, row * stride + points),
  );
}

export function uniforms(count, seed = 1) {
  kernel.seedGenerator(seed, 0, 0, 0);
  return filled(count, (target) => kernel.fillUniforms(target, count));
}

/** ∫ f over [from, to] by the tanh-sinh rule, which takes singular ends in its stride. */
export function integrate(f, from, to) {
  const step = 1 / 64;
  let sum = 0;
  for (let s = -6; s <= 6; s += step) {
    const growth = Math.exp(Math.PI * Math.sinh(s));
    const share = 1 / (1 + 1 / growth);
    const weight = (Math.PI * Math.cosh(s) * share) / (1 + growth);
    sum += weight * f(from + (to - from) * share);
  }
  return sum * step * (to - from);
}

/** Pearson's test of counts against probabilities, at about five standard deviations. */
export function expectCountsFit(counts, probabilities, total) {
  const statistic = probabilities.reduce(
    (sum, p, k) => sum + (counts[k] - total * p) ** 2 / (total * p),
    0,
  );
  const bins = probabilities.length;
  expect(statistic).toBeLessThan(bins + 5 * Math.sqrt(2 * bins) + 5);
}

// Microbenchmarks: each sampler, each vector function and the interpreter, on data in the cache.
import { Law } from "../assembly/protocol.js";
import { compile } from "../src/expression/compile.js";
import { pose } from "../src/lower/pose.js";
import { Purpose } from "../src/scheme/plan.js";
import { Instance } from "../src/wasm/instance.js";
import { kernelModule } from "../src/wasm/module.js";
import { Uploader } from "../src/wasm/program.js";
import { printTable, short } from "./table.js";
import { fastest } from "./timing.js";

const VALUES = 1000;
const REPEATS = 1000;
const CHAIN = 50;

/** Nanoseconds for each value, by name. */
export type Costs = Record<string, number>;

let measured: Promise<Costs> | undefined;

export function partCosts(): Promise<Costs> {
  return (measured ??= measure());
}

async function measure(): Promise<Costs> {
  const instance = new Instance(kernelModule());
  const { exports } = instance;
  exports.seedGenerator(1, 0, 0, 0);
  const inputs = instance.copyDoubles(
    Array.from({ length: VALUES }, (_, k) => 0.05 + (2 * ((k * 617) % VALUES)) / VALUES),
  );
  const output = exports.allocate(8 * VALUES);
  const evaluator = (terminal: string, points = VALUES): (() => void) => {
    const [{ condition }] = pose({ dimension: 1, maturity: 1, terminal }).equations;
    const program = new Uploader(instance).program(compile([condition]), Purpose.Condition);
    return () => exports.evaluateProgram(program, points, 1, inputs, inputs, 8 * VALUES, output);
  };
  const sampler = (law: Law, shape: number): (() => void) => {
    const lifetime = exports.createLifetime(law, 0.4, shape, 0);
    return () => exports.drawLifetimes(lifetime, output, VALUES);
  };
  const gamma = exports.createLifetime(Law.Gamma, 0.4, 0.5, 0);
  const parts: Record<string, () => void> = {
    uniform: () => exports.fillUniforms(output, VALUES),
    normal: () => exports.fillNormals(output, VALUES),
    exponential: sampler(Law.Exponential, 1),
    "gamma, shape 0.5": sampler(Law.Gamma, 0.5),
    "gamma, shape 0.7": sampler(Law.Gamma, 0.7),
    "gamma, shape 2": sampler(Law.Gamma, 2),
    "gamma survival": () =>
      exports.fillLikelihoodWeights(gamma, 1, 1, inputs, inputs, VALUES, output),
    ...Object.fromEntries(
      ["sin", "cos", "tan", "tanh", "exp", "log", "sqrt"].map((name) => [
        name,
        evaluator(`${name}(x)`),
      ]),
    ),
    "sin with cos": evaluator("sin(x)*cos(x)"),
    power: evaluator("x^0.7"),
    "multiply-add": evaluator("x*x + 1"),
    dispatch: evaluator(`${"(".repeat(CHAIN)}x${"*x + 1)".repeat(CHAIN)}`, 2),
  };
  const tasks = Object.values(parts).map((part) => () => {
    for (let repeat = 0; repeat < REPEATS; repeat++) part();
  });
  const times = await fastest(tasks, 25);
  return Object.fromEntries(
    Object.keys(parts).map((name, k) => [
      name,
      (1e6 * times[k]) / REPEATS / (name === "dispatch" ? CHAIN : VALUES),
    ]),
  );
}

export async function benchParts(): Promise<void> {
  const { dispatch, ...costs } = await partCosts();
  const rows = Object.entries(costs).map(([name, cost]) => [name, short(cost, 2)]);
  printTable("The parts", ["Part", "ns a value"], rows);
  console.log(
    `\nThe interpreter takes ${short(dispatch, 2)} ns to start an instruction, whatever the size of the batch.`,
  );
}

// The instance for short jobs on the calling thread. What is not finite passes through it quietly.
import { type Callable, callCoefficient } from "./callback.js";
import { Instance } from "./instance.js";
import { kernelModule } from "./module.js";

/** What a job's programs need in order to call JavaScript. */
export interface Callables {
  functions: readonly Callable[];
  dimension: number;
}

const NO_CALLABLES: Callables = { functions: [], dimension: 0 };
/** An instance's memory never shrinks, so one that has grown past this is let go. */
const LARGEST_KEPT_BYTES = 64 << 20;

let instance: Instance | undefined;
let current = NO_CALLABLES;

export function workbench(): Instance {
  return (instance ??= new Instance(kernelModule(), {
    callFunction: (...args) =>
      callCoefficient(workbench(), current.functions, current.dimension, args),
  }));
}

/** Frees whatever the job allocates. These jobs go where no path may, so a function may throw. */
export function atWorkbench<Result>(
  job: (instance: Instance) => Result,
  { functions, dimension } = NO_CALLABLES,
): Result {
  const { exports } = workbench();
  const start = exports.mark();
  current = { dimension, functions: functions.map(forgiving) };
  try {
    return job(workbench());
  } finally {
    current = NO_CALLABLES;
    exports.release(start);
    if (exports.memory.buffer.byteLength > LARGEST_KEPT_BYTES) instance = undefined;
  }
}

function forgiving({ evaluate }: Callable): Callable {
  return {
    evaluate(remaining, x) {
      try {
        return evaluate(remaining, x);
      } catch {
        return NaN;
      }
    },
  };
}

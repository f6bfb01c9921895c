// Short jobs for the kernel, on the calling thread. What is not finite passes through them quietly.
import { type Callable, callCoefficient } from "./callback.js";
import type { Instance } from "./instance.js";
import { kernelModule } from "./module.js";
import { Tenant } from "./tenant.js";

/** What a job's programs need in order to call JavaScript. */
export interface Callables {
  functions: readonly Callable[];
  dimension: number;
}

const NO_CALLABLES: Callables = { functions: [], dimension: 0 };

/** Frees whatever the job allocates. These jobs go where no path may, so a function may throw. */
export function atWorkbench<Result>(
  job: (instance: Instance) => Result,
  { functions, dimension } = NO_CALLABLES,
): Result {
  const callables = functions.map(forgiving);
  const tenant: Tenant = new Tenant(kernelModule(), {
    callFunction: (...args) => callCoefficient(tenant.enter(), callables, dimension, args),
  });
  try {
    return tenant.run(job);
  } finally {
    tenant.leave();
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

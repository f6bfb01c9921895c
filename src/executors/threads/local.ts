import type { Coefficient } from "../../problem/scope.js";
import { kernelModule } from "../../wasm/module.js";
import type { Executor } from "../executor.js";
import { InThreadExecutor } from "../in-thread.js";
import { countCores } from "./platform.js";
import { hasReadyWorkers } from "./pool.js";
import { ThreadedExecutor } from "./threaded.js";

/** About what it takes to start a worker, and to hand work to one that is running. */
const COLD_PATIENCE_MILLISECONDS = 40;
const WARM_PATIENCE_MILLISECONDS = 3;

/** The executor for this machine. JavaScript functions cannot leave their thread. */
export function localExecutor(
  threads: number | undefined,
  functions: readonly Coefficient[] = [],
): Executor {
  const count = threads ?? countCores();
  if (count === 1 || functions.length > 0) return new InThreadExecutor(kernelModule(), functions);
  const patience = hasReadyWorkers() ? WARM_PATIENCE_MILLISECONDS : COLD_PATIENCE_MILLISECONDS;
  return new ThreadedExecutor(count, threads === undefined ? patience : 0);
}

// Threads in Node. The browser build puts platform.browser.ts in this file's place.
import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import { WORKER_SCRIPT } from "../../generated/worker.js";
import type { Thread, ThreadEvents } from "./messages.js";
import { coresInQuota, workersInAddressSpace } from "./quotas.js";

const SCRIPT = `${WORKER_SCRIPT}
import("node:worker_threads").then(({ parentPort }) => {
  parentPort.on("message", branchpde.serve((reply) => parentPort.postMessage(reply)));
});`;

/** A worker makes few objects, and Node's usual room for new ones would cost it 30 MB. */
const SMALL_NURSERY = { maxYoungGenerationSizeMb: 3 };

let quota: number | undefined;
let room: number | undefined;

export function countCores(): number {
  quota ??= coresInQuota();
  return Math.min(availableParallelism(), quota);
}

/** Asked when the calling thread has its instance, and before any worker has started. */
export function mostWorkers(): number {
  return (room ??= workersInAddressSpace());
}

export function startThread({ onReply, onDeath }: ThreadEvents): Thread {
  // Loaded here, since a small solve would spend a tenth of its time importing it.
  const starting = import("node:worker_threads").then(({ Worker }) =>
    // The caller's loaders and preloads are of no use to the worker, and slow its start.
    new Worker(SCRIPT, { eval: true, execArgv: [], resourceLimits: SMALL_NURSERY })
      .on("message", onReply)
      .on("error", onDeath)
      .on("messageerror", onDeath)
      .on("exit", onDeath),
  );
  const tell = (order: (worker: Worker) => unknown): void =>
    void starting.then(order).catch(onDeath);
  return {
    post: (request) => tell((worker) => worker.postMessage(request, [])),
    keepAlive: (isNeeded) => tell((worker) => (isNeeded ? worker.ref() : worker.unref())),
    terminate: () => tell((worker) => worker.terminate()),
  };
}

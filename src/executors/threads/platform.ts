// Threads in Node. The browser build puts platform.browser.ts in this file's place.
import { availableParallelism } from "node:os";
import { WORKER_SCRIPT } from "../../generated/worker.js";
import type { Thread, ThreadEvents } from "./messages.js";

const SCRIPT = `${WORKER_SCRIPT}
import("node:worker_threads").then(({ parentPort }) => {
  parentPort.on("message", branchpde.serve((reply) => parentPort.postMessage(reply)));
});`;

export function countCores(): number {
  return availableParallelism();
}

export function startThread({ onReply, onDeath }: ThreadEvents): Thread {
  // Loaded here, since a small solve would spend a tenth of its time importing it.
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  // The caller's loaders and preloads are of no use to the worker, and slow its start.
  const worker = new Worker(SCRIPT, { eval: true, execArgv: [] });
  worker
    .on("message", onReply)
    .on("error", onDeath)
    .on("messageerror", onDeath)
    .on("exit", onDeath);
  return {
    post: (request) => worker.postMessage(request, []),
    keepAlive: (isNeeded) => (isNeeded ? worker.ref() : worker.unref()),
    terminate: () => void worker.terminate(),
  };
}

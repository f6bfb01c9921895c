// Threads in a browser. A blob has the page's origin, wherever the library itself was loaded from.
import { WORKER_SCRIPT } from "../../generated/worker.js";
import type { Reply, Thread, ThreadEvents } from "./messages.js";

const SCRIPT = `${WORKER_SCRIPT}
const handle = branchpde.serve((reply) => postMessage(reply));
onmessage = (event) => handle(event.data);
onmessageerror = () => { throw new Error("A message could not be read."); };`;

let scriptUrl: string | undefined;

export function countCores(): number {
  return globalThis.navigator?.hardwareConcurrency ?? 1;
}

/** A page has room for about 125 instances of any WebAssembly, and half are left to others. */
export function mostWorkers(): number {
  return 64;
}

export function startThread({ onReply, onDeath }: ThreadEvents): Thread {
  scriptUrl ??= URL.createObjectURL(new Blob([SCRIPT], { type: "text/javascript" }));
  const worker = new Worker(scriptUrl);
  worker.addEventListener("message", (event: MessageEvent<Reply>) => onReply(event.data));
  worker.addEventListener("messageerror", onDeath);
  worker.addEventListener("error", (event) => {
    event.preventDefault();
    onDeath();
  });
  return {
    post: (request) => worker.postMessage(request, []),
    keepAlive: () => {},
    terminate: () => worker.terminate(),
  };
}

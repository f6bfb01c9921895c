// The process's workers. They start on first need, serve every solve, and never hold up an exit.
import { kernelModule } from "../../wasm/module.js";
import { sharedInstance } from "../../wasm/tenant.js";
import type { Reply, Thread } from "./messages.js";
import { mostWorkers, startThread } from "./platform.js";

export interface Session {
  onReply(worker: PooledWorker, reply: Exclude<Reply, { type: "ready" }>): void;
  /** A worker has become ready or has died. */
  onChange(): void;
}

export interface PooledWorker {
  thread: Thread;
  state: "starting" | "ready" | "dead";
}

const sessions = new Map<number, Session>();
let workers: PooledWorker[] = [];
let sessionCount = 0;
let cannotStart = false;

export function join(session: Session): number {
  sessions.set(++sessionCount, session);
  for (const { thread } of workers) thread.keepAlive(true);
  return sessionCount;
}

export function leave(session: number): void {
  sessions.delete(session);
  for (const { thread } of workers) {
    thread.post({ type: "close", session });
    thread.keepAlive(sessions.size > 0);
  }
}

export function hasReadyWorkers(): boolean {
  return workers.some(({ state }) => state === "ready");
}

/** Starts workers until there are `count`. Gives fewer, or none, where they are forbidden or have no room. */
export function hire(count: number): PooledWorker[] {
  try {
    // This thread cannot do without an instance, so no worker may take the last one.
    sharedInstance(kernelModule());
    const wanted = cannotStart ? 0 : Math.min(count, mostWorkers());
    while (workers.length < wanted) workers.push(start());
  } catch {
    cannotStart = true;
  }
  return workers.slice(0, count);
}

function start(): PooledWorker {
  const announce = (): void => sessions.forEach((session) => session.onChange());
  const thread = startThread({
    onReply(reply) {
      if (worker.state === "dead") return;
      if (reply.type !== "ready") return sessions.get(reply.session)?.onReply(worker, reply);
      worker.state = "ready";
      announce();
    },
    onDeath() {
      if (worker.state === "dead") return;
      cannotStart ||= worker.state === "starting";
      worker.state = "dead";
      workers = workers.filter((other) => other !== worker);
      thread.terminate();
      announce();
    },
  });
  const worker: PooledWorker = { thread, state: "starting" };
  thread.post({ type: "start", module: kernelModule() });
  return worker;
}

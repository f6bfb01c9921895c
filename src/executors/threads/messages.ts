// What passes between the pool and its workers. A session is one solve.
import type { Plan } from "../../scheme/plan.js";
import type { Block, Outcome } from "../block.js";

export type Request =
  | { type: "start"; module: WebAssembly.Module }
  /** Without a plan, the block belongs to the session's latest one. */
  | { type: "block"; session: number; ticket: number; block: Block; plan?: Plan }
  | { type: "close"; session: number };

export type Reply =
  | { type: "ready" }
  | { type: "outcome"; session: number; ticket: number; outcome: Outcome }
  | { type: "error"; session: number; ticket: number; message: string };

/** A worker thread of Node's, or a Web Worker. */
export interface Thread {
  post(request: Request): void;
  /** Whether it keeps the process from exiting. */
  keepAlive(isNeeded: boolean): void;
  terminate(): void;
}

export interface ThreadEvents {
  onReply(reply: Reply): void;
  onDeath(): void;
}

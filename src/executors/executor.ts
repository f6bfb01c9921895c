import { type Check, wholeNumber } from "../checks.js";
import type { Plan } from "../scheme/plan.js";
import type { Block, Outcome } from "./block.js";

/** Runs blocks somewhere: in this thread, in workers, or on a cluster. It serves one solve. */
export interface Executor {
  /** How many unfinished blocks it takes to keep it busy. */
  readonly capacity: number;
  run(plan: Plan, block: Block): Promise<Outcome>;
  /** Abandons the unfinished blocks, whose promises then never settle. */
  close(): void | Promise<void>;
}

export const THREADS: Check = () => wholeNumber(1, 1024);

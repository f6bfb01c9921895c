// Keeps an executor supplied with a schedule's blocks, and merges what comes back in order.
// Taking blocks as they finish would favour small trees, which is a bias.
import type { Outcome } from "../executors/block.js";
import type { Executor } from "../executors/executor.js";
import type { Fault } from "../kernel/sampler.js";
import { boundsOf } from "../statistics/tails.js";
import type { Interruption } from "./interruption.js";
import type { Schedule } from "./schedule.js";
import type { StopReason } from "./stop.js";

interface Drive {
  schedule: Schedule;
  executor: Executor;
  interruption: Interruption;
  seed: number;
  stream: number;
  /** Called before the first block and after each merge. An answer ends the run. */
  check(): StopReason | undefined;
}

export async function drive(run: Drive): Promise<StopReason | Fault> {
  const { schedule, executor, interruption, seed, stream } = run;
  const { state, plan } = schedule;
  const finished = new Map<number, Outcome>();
  const failures: unknown[] = [];
  let sent = state.merged;
  let running = 0;

  const supply = (): void => {
    for (; running < executor.capacity && sent - state.merged < state.queue.length; sent++) {
      const { index, term, trees } = state.queue[sent - state.merged];
      const { level, stepLevel, summary } = state.terms[term];
      const bounds = summary.tails.map(boundsOf);
      running++;
      void executor
        .run(plan, { seed, stream, index, level, stepLevel, trees, bounds })
        .then(
          (outcome) => finished.set(index, outcome),
          (error: unknown) => failures.push(error),
        )
        .then(() => {
          running--;
          interruption.wake();
        });
    }
  };

  for (let reason = run.check(); ;) {
    if (reason) return reason;
    if (state.queue.length === 0) return "samples";
    const outcome = finished.get(state.merged);
    if (outcome) {
      if ("fault" in outcome) return outcome.fault;
      finished.delete(state.merged);
      schedule.merge(outcome.summary);
      reason = run.check();
      continue;
    }
    if (failures.length > 0) throw failures[0];
    reason = interruption.reason;
    if (reason) continue;
    supply();
    await interruption.sleep();
  }
}

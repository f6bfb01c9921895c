// Solves hostile problems in processes of their own, so that one that blocks or crashes stops no other.
import { type ChildProcess, fork } from "node:child_process";
import type { Job, Report } from "./hostile-worker.js";

const LANES = 2;
/** Ten times the solver's time limit. */
const PATIENCE_SECONDS = 30;

export type Outcome = Report & { seed: number };

export async function solveEach(jobs: Job[], onOutcome: (outcome: Outcome) => void): Promise<void> {
  const waiting = jobs.toReversed();
  const lanes = Array.from({ length: LANES }, async () => {
    let worker: ChildProcess | undefined;
    for (let job = waiting.pop(); job; job = waiting.pop()) {
      // JSON would turn NaN and infinities into null.
      if (!worker?.connected || worker.killed)
        worker = fork(new URL("hostile-worker.ts", import.meta.url), { serialization: "advanced" });
      onOutcome(await ask(worker, job));
    }
    worker?.kill();
  });
  await Promise.all(lanes);
}

function ask(worker: ChildProcess, job: Job): Promise<Outcome> {
  return new Promise((resolve) => {
    const outcome: Outcome = { seed: job.seed };
    let timer: NodeJS.Timeout | undefined;
    const finish = (error?: string): void => {
      clearTimeout(timer);
      worker.off("message", onReport).off("exit", onExit);
      resolve({ error, ...outcome });
    };
    const giveUp = (): void => {
      worker.kill("SIGKILL");
      finish(`No answer in ${PATIENCE_SECONDS} s.`);
    };
    const onExit = (code: number | null, signal: string | null): void =>
      finish(`The process ended with ${signal ?? code}.`);
    const onReport = (report: Report): void => {
      Object.assign(outcome, report);
      // The oracle bounds its own work, so only the solver is timed.
      if (report.hostile) timer = setTimeout(giveUp, 1000 * PATIENCE_SECONDS);
      else finish();
    };
    worker.on("message", onReport).on("exit", onExit).send(job);
  });
}

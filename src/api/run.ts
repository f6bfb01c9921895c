// One run from start to end: choose the settings, make the plan, sample until a rule says stop.
import { checkpointOf, restore } from "../checkpoint/checkpoint.js";
import { InputError } from "../errors.js";
import type { Executor } from "../executors/executor.js";
import {
  type Cluster,
  type ClusterExecutor,
  type ClusterInternals,
  OPEN_EXECUTOR,
} from "../executors/remote.js";
import { localExecutor } from "../executors/threads/local.js";
import { type Posed, fitEntryOf } from "../lower/pose.js";
import { drive } from "../sampling/drive.js";
import { errorFor, errorOfExplosion } from "../sampling/faults.js";
import { Interruption } from "../sampling/interruption.js";
import type { StopReason } from "../sampling/stop.js";
import { type Estimator, estimatorOf } from "../scheme/estimator.js";
import type { Target } from "../scheme/target.js";
import { type Chosen, chooseEstimator } from "../tuning/choose.js";
import { prepare } from "../verdict/prepare.js";
import { stopReasonOf } from "../verdict/stop.js";
import { Admission } from "./admission.js";
import { DEFAULT_SEED, type Hooks, type Options, requestOf } from "./options.js";
import { progressOf, resultsOf } from "./report.js";
import type { Result } from "./result.js";
import type { Run } from "./state.js";

/** Sees the run after every merged block. */
type Observer = (run: Run, seconds: number) => void;

const PROGRESS_SECONDS = 0.1;
const CHECKPOINT_SECONDS = 1;

export async function execute(
  posed: Posed,
  target: Target,
  options: Options,
  start: number,
  observe?: Observer,
): Promise<Result[]> {
  const { asked, stop, hooks, seed, threads, checkpoint, cluster } = requestOf(options);
  hooks.signal?.throwIfAborted();
  if (cluster && posed.scope.functions.length > 0) {
    const reason =
      "is a JavaScript function, and a cluster's jobs are data. Write it as an expression.";
    throw new InputError(posed.scope.functions[0].field, reason);
  }
  const restored =
    checkpoint === undefined
      ? undefined
      : restore(checkpoint, posed, target, { ...asked, seed, samples: stop.samples });
  const interruption = new Interruption({ ...hooks, timeLimit: stop.timeLimit }, start);
  const openLocal = (): Executor => localExecutor(threads, posed.scope.functions);
  let executor = openLocal();
  const admission = new Admission();
  try {
    if (admission.wait) await interruption.untilHalfway(admission.wait);
    const before = interruption.seconds;
    const source = restored ?? { seed: seed ?? DEFAULT_SEED, stream: 0 };
    const task = { posed, target, asked, stop, seed: source.seed, executor, interruption };
    const { begun, ...chosen }: Chosen = restored
      ? { posed: restored.posed, settings: restored.settings, fitSeconds: 0 }
      : await chooseEstimator(task);
    // Tuning that the clock has ended leaves pilots running, and closing is what stops them.
    if (interruption.isPastHalfway) {
      await executor.close();
      executor = openLocal();
    }
    // The same trees are grown again where someone follows the run, or others are to do it.
    const kept = (observe ?? hooks.onProgress ?? hooks.onCheckpoint ?? cluster) ? undefined : begun;
    const compiled = (): Estimator => estimatorOf(chosen.posed, chosen.settings, target);
    const { schedule, judge } =
      kept ?? (await prepare(compiled(), stop, interruption.isOver, restored?.stateFor));
    const tuningSeconds = restored ? 0 : interruption.seconds - before - (kept?.seconds ?? 0);
    const { stream } = source;
    const run = { ...task, ...chosen, stream, schedule, judge, tuningSeconds };
    const remote = cluster && clusterExecutor(cluster, run);
    if (remote) {
      await executor.close();
      executor = remote;
    }
    const stopReason = await sample(run, executor, interruption, { ...hooks, observe });
    if (stopReason === "timeLimit") remote?.explainIdleness();
    return resultsOf(run, stopReason, interruption.seconds);
  } finally {
    admission.leave();
    interruption.dispose();
    await executor.close();
  }
}

function clusterExecutor(cluster: Cluster, { posed, settings, target }: Run): ClusterExecutor {
  if (!(OPEN_EXECUTOR in cluster)) {
    throw new InputError(
      "cluster",
      'is not a cluster. Pass the result of connect from "branchpde/cluster".',
    );
  }
  const points = target.points.map((point) => Array.from(point));
  const recipe = { ...target, points, problem: posed.problem, settings, ...fitEntryOf(posed) };
  return (cluster as ClusterInternals)[OPEN_EXECUTOR](recipe);
}

async function sample(
  run: Run,
  executor: Executor,
  interruption: Interruption,
  { onProgress, onCheckpoint, observe }: Hooks & { observe?: Observer },
): Promise<StopReason> {
  const { schedule, judge, stop, seed, stream } = run;
  const begin = { seconds: interruption.seconds, work: schedule.work };
  const due = { progress: 0, checkpoint: 0 };
  const notify = (isLast: boolean): void => {
    const { seconds } = interruption;
    if (onProgress && schedule.trees > 1 && (isLast || seconds >= due.progress)) {
      // Early reports come more often, while the estimate still moves quickly.
      due.progress = seconds + Math.min(PROGRESS_SECONDS, seconds / 4);
      onProgress(
        progressOf(run, seconds, (schedule.work - begin.work) / (seconds - begin.seconds)),
      );
    }
    // Settings whose tuning was cut short are not those of an uninterrupted run.
    const isWorthSaving = schedule.trees > 0 || !interruption.reason;
    if (onCheckpoint && isWorthSaving && (isLast || seconds >= due.checkpoint)) {
      due.checkpoint = seconds + CHECKPOINT_SECONDS;
      onCheckpoint(checkpointOf(run));
    }
  };
  const check = (): StopReason | undefined => {
    const reason = stopReasonOf(schedule, judge, stop);
    observe?.(run, interruption.seconds);
    if (!reason) notify(false);
    return reason;
  };

  const ending = await drive({ schedule, executor, interruption, seed, stream, check });
  const explosion = ending === "overflow" ? errorOfExplosion(run.posed) : undefined;
  const error = typeof ending === "string" ? explosion : errorFor(run.posed, ending);
  if (error) throw error;
  // Overflowed sums are of no use to a later run.
  if (typeof ending !== "string" || ending === "overflow") return "overflow";
  notify(true);
  return ending;
}

// The options of a solve, and their checks.
import * as z from "zod/mini";
import type { Checkpoint } from "../checkpoint/format.js";
import { type Check, POSITIVE, SWITCH, checkGiven, numberThat, wholeNumber } from "../checks.js";
import { InputError, didYouMean } from "../errors.js";
import { THREADS } from "../executors/executor.js";
import type { Cluster } from "../executors/remote.js";
import { isRecord, show, withKnownKeys } from "../fields.js";
import type { StopRules } from "../sampling/stop.js";
import { type AskedSettings, SCHEME_NAMES, SETTING_CHECKS } from "../scheme/asked.js";
import type { Progress } from "./result.js";

/** The first stop rule that is met ends the run. With none: `relativeTolerance` 1e-3, `timeLimit` 10. */
export interface Options extends AskedSettings, StopRules {
  /** A whole number. Default 1. */
  seed?: number;
  /** Default: all cores, though a tiny job starts no workers. It does not affect the result. */
  threads?: number;
  /** Also estimate Du at the point. */
  gradient?: boolean;
  /** Also estimate D²u at the point. */
  hessian?: boolean;

  /** Cancels the run. The promise rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Ends the run early, with the estimate so far. */
  stopSignal?: AbortSignal;
  /** Called with the running estimate, up to ten times a second, and once at the end. */
  onProgress?: (progress: Progress) => void;
  /** Go on from what an earlier run passed to `onCheckpoint`. */
  checkpoint?: Checkpoint;
  /** Called with a plain object from which the run can be resumed: every second, and at the end. */
  onCheckpoint?: (checkpoint: Checkpoint) => void;
  /** Run on the workers of a cluster from `branchpde/cluster`. */
  cluster?: Cluster;
}

function objectWith(method: string, what: string): z.ZodMiniOptional<z.ZodMiniType> {
  return z.optional(
    z.custom((value) => isRecord(value) && typeof value[method] === "function", what),
  );
}

const CALLBACK: Check = () =>
  z.optional(z.custom((value) => typeof value === "function", "a function"));
const SIGNAL: Check = () => objectWith("throwIfAborted", "an AbortSignal");

const CHECKS: Record<keyof Options, Check> = {
  ...SETTING_CHECKS,
  samples: () => wholeNumber(1, Number.MAX_SAFE_INTEGER),
  tolerance: POSITIVE,
  relativeTolerance: POSITIVE,
  timeLimit: POSITIVE,
  seed: () => numberThat(Number.isSafeInteger, "a whole number"),
  threads: THREADS,
  gradient: SWITCH,
  hessian: SWITCH,
  signal: SIGNAL,
  stopSignal: SIGNAL,
  onProgress: CALLBACK,
  checkpoint: () => z.optional(z.unknown()),
  onCheckpoint: CALLBACK,
  cluster: () => objectWith("close", 'the result of connect from "branchpde/cluster"'),
};

export const DEFAULT_SEED = 1;

export function checkOptions(input: unknown = {}): Options {
  if (!isRecord(input)) {
    throw new InputError(
      "options",
      `is ${show(input)}. Give an object, such as { tolerance: 1e-3 }.`,
    );
  }
  const fields = withKnownKeys(input, Object.keys(CHECKS), () => undefined);
  if (typeof fields.scheme === "string") {
    const scheme = fields.scheme.trim().toLowerCase();
    const suggestion = SCHEME_NAMES.some((name) => name === scheme)
      ? ""
      : didYouMean(scheme, SCHEME_NAMES);
    if (suggestion)
      throw new InputError("scheme", `${show(fields.scheme)} is not a scheme.${suggestion}`);
    fields.scheme = scheme;
  }
  return checkGiven(CHECKS, fields) as Options;
}

export function hasStopRule({
  samples,
  tolerance,
  relativeTolerance,
  timeLimit,
}: Options): boolean {
  return (samples ?? tolerance ?? relativeTolerance ?? timeLimit) !== undefined;
}

export function withDefaultStopRules(options: Options): Options {
  return hasStopRule(options) ? options : { ...options, relativeTolerance: 1e-3, timeLimit: 10 };
}

/** The ways in which a caller follows or ends a run. */
export type Hooks = Pick<Options, "signal" | "stopSignal" | "onProgress" | "onCheckpoint">;

/** Checked options, in the parts that the layers below take. */
interface Request extends Pick<Options, "seed" | "threads" | "checkpoint" | "cluster"> {
  asked: AskedSettings;
  stop: StopRules;
  hooks: Hooks;
}

export function requestOf(options: Options): Request {
  const { samples, tolerance, relativeTolerance, timeLimit } = options;
  const { signal, stopSignal, onProgress, onCheckpoint } = options;
  const { seed, threads, checkpoint, cluster } = options;
  return {
    asked: Object.fromEntries(Object.entries(options).filter(([name]) => name in SETTING_CHECKS)),
    stop: { samples, tolerance, relativeTolerance, timeLimit },
    hooks: { signal, stopSignal, onProgress, onCheckpoint },
    seed,
    threads,
    checkpoint,
    cluster,
  };
}

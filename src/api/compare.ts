import { InputError } from "../errors.js";
import { isRecord, show } from "../fields.js";
import { type Posed, guidedBy, pose } from "../lower/pose.js";
import type { Problem } from "../problem/problem.js";
import { SETTING_CHECKS } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { estimatorOf } from "../scheme/estimator.js";
import type { Settings } from "../scheme/settings.js";
import { targetOf } from "../scheme/target.js";
import { type Options, checkOptions, hasStopRule } from "./options.js";
import type { Progress, Result } from "./result.js";
import { execute } from "./run.js";

/** A scheme's name, or settings that take the place of the shared options. */
export type Variant = NonNullable<Options["scheme"]> | Pick<Options, keyof Settings>;

/** They apply to each variant on its own. With no stop rule: `samples` 1e6 and `timeLimit` 10. */
export interface CompareOptions extends Omit<
  Options,
  "onProgress" | "checkpoint" | "onCheckpoint"
> {
  /** `variant` is the position in the list of variants. */
  onProgress?: (progress: Progress, variant: number) => void;
}

export interface Comparison extends Result {
  /** The variant as it was asked for, such as `antithetic, nesting 2`. */
  label: string;
  nesting: number;
  rate: number;
  /** samples × stdError²: the variance of one tree. */
  variance: number;
  /** Elapsed time, without tuning. */
  secondsPerTree: number;
  /** variance × secondsPerTree, the seconds that a standard error of 1 would take. Lower is better. */
  efficiency: number;
  /** The estimate as the samples grew, for a log-log plot. */
  convergence: { samples: number; value: number; stdError: number }[];
}

const SETTINGS = Object.keys(SETTING_CHECKS);
const WARM_UP_SECONDS = 0.15;
const FIRST_PLOTTED = 100;
const PLOT_SPACING = 1.15;

/**
 * Solves one problem with each variant in turn, and gives a row for each. If `stopSignal` ends the
 * comparison, the variants that had not started get no row.
 */
export async function compare(
  problem: Problem,
  variants: readonly Variant[],
  options: CompareOptions = {},
): Promise<Comparison[]> {
  const posed = pose(problem);
  const shared = checkOptions(options);
  if (shared.checkpoint ?? shared.onCheckpoint) {
    throw new InputError(
      "checkpoint",
      "holds one run, and a comparison has several. Use solve for each.",
    );
  }
  const stopRules = hasStopRule(shared) ? {} : { samples: 1e6, timeLimit: 10 };
  const target = targetOf(posed, [posed.point], shared);
  const settings = readVariants(variants);
  const runs = settings.map((variant) => ({ ...shared, ...stopRules, ...variant }));
  // A variant that cannot treat the problem should say so before the others have taken their time.
  for (const run of runs) {
    const guided = guidedBy(posed, run.guide);
    estimatorOf(guided, untunedSettings(guided, run, target), target);
  }

  // Otherwise the first variant would pay for compiling the kernel and starting the workers.
  const { threads, signal, stopSignal } = shared;
  const timeLimit = Math.min(WARM_UP_SECONDS, shared.timeLimit ?? Infinity);
  const plain = { ...untunedSettings(posed, runs[0], target), guide: "none", follow: undefined };
  const brief = { ...plain, threads, signal, stopSignal, timeLimit };
  await execute(posed, target, brief, performance.now());

  const rows: Comparison[] = [];
  for (const [index, run] of runs.entries()) {
    if (stopSignal?.aborted) break;
    const onProgress =
      options.onProgress && ((progress: Progress): void => options.onProgress?.(progress, index));
    rows.push(await measure(posed, { ...run, onProgress }, labelOf(settings[index])));
  }
  return rows;
}

function readVariants(variants: readonly unknown[]): Options[] {
  if (!Array.isArray(variants) || variants.length === 0) {
    throw new InputError(
      "variants",
      `is ${show(variants)}. Give a list such as ["ghost", { scheme: "antithetic", nesting: 2 }].`,
    );
  }
  return variants.map((variant: unknown, index) => {
    const fields = typeof variant === "string" ? { scheme: variant } : variant;
    const checked = isRecord(fields) ? checkOptions(fields) : undefined;
    if (checked && Object.keys(checked).every((key) => SETTINGS.includes(key))) return checked;
    const remedy = `Give a scheme's name, or an object with some of ${SETTINGS.join(", ")}.`;
    throw new InputError(`variants[${index + 1}]`, `is not a variant. ${remedy}`);
  });
}

function labelOf({ scheme, ...rest }: Options): string {
  const parts = [
    ...(scheme ? [scheme] : []),
    ...Object.entries(rest).map(([name, value]) => `${name} ${value}`),
  ];
  return parts.join(", ") || "default";
}

async function measure(posed: Posed, options: Options, label: string): Promise<Comparison> {
  const convergence: Comparison["convergence"] = [];
  const target = targetOf(posed, [posed.point], options);
  const [result] = await execute(posed, target, options, performance.now(), ({ schedule }) => {
    if (schedule.trees < Math.max(FIRST_PLOTTED, PLOT_SPACING * (convergence.at(-1)?.samples ?? 0)))
      return;
    const { value, stdError } = schedule.estimate(0);
    if (Number.isFinite(stdError)) convergence.push({ samples: schedule.trees, value, stdError });
  });
  const { samples, value, stdError, seconds, tuningSeconds, settings } = result;
  if (Number.isFinite(stdError) && convergence.at(-1)?.samples !== samples)
    convergence.push({ samples, value, stdError });
  const variance = samples * stdError * stdError;
  const secondsPerTree = (seconds - tuningSeconds) / samples;
  const { nesting, rate } = settings;
  const efficiency = variance * secondsPerTree;
  return { label, ...result, nesting, rate, variance, secondsPerTree, efficiency, convergence };
}

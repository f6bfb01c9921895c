// Saves a run as a checkpoint, and checks one before a run goes on from it.
import { InputError } from "../errors.js";
import { isRecord } from "../fields.js";
import { BUILD_ID } from "../generated/build.js";
import { hasVaryingRate } from "../lower/discount.js";
import { type Posed, fitEntryOf, withStoredGuide } from "../lower/pose.js";
import type { RunState, Schedule } from "../sampling/schedule.js";
import type { AskedSettings } from "../scheme/asked.js";
import { type Plan, hasTerm } from "../scheme/plan.js";
import type { Settings, StoredSettings } from "../scheme/settings.js";
import { checkSettings } from "../scheme/stored-settings.js";
import type { Target } from "../scheme/target.js";
import { loadSummary, storeSummary } from "../statistics/stored.js";
import {
  type Checkpoint,
  FORMAT,
  STORED_RUN,
  type StoredRun,
  VERSION,
  checksumOf,
} from "./format.js";
import { differingField, identityOf } from "./identity.js";

/** With the target, these fix the numbers that each block gives. */
interface Source {
  posed: Posed;
  settings: Settings;
  seed: number;
  stream: number;
}

interface Saved extends Source {
  target: Target;
  schedule: Schedule;
}

export interface Restored extends Source {
  stateFor(plan: Plan): RunState;
}

export function checkpointOf({
  posed,
  target,
  settings,
  seed,
  stream,
  schedule,
}: Saved): Checkpoint {
  const { terms, queue, merged } = schedule.state;
  const content: Omit<StoredRun, "checksum"> = {
    format: FORMAT,
    version: VERSION,
    samples: schedule.trees,
    ...identityOf(posed, target),
    gradient: target.gradient,
    hessian: target.hessian,
    settings: { ...settings },
    ...fitEntryOf(posed),
    seed,
    build: BUILD_ID,
    stream,
    merged,
    queue: queue.map(({ term, trees }) => ({ stratum: term, trees })),
    strata: terms.map(({ level, stepLevel, summary }) => ({
      level,
      rung: stepLevel,
      summary: storeSummary(summary),
    })),
  };
  const stored: StoredRun = { ...content, checksum: checksumOf(content) };
  return stored;
}

function refuse(
  reason: string,
  remedy = "Restore it from a copy, or start a new checkpoint.",
): never {
  throw new InputError("checkpoint", `${reason} ${remedy}`);
}

function open(input: unknown): StoredRun {
  if (typeof input === "string") refuse("is text.", "Pass the object, as JSON.parse gives it.");
  if (!isRecord(input) || input.format !== FORMAT)
    refuse("is not a branchpde checkpoint.", "Give one, or start a new one.");
  if (typeof input.version === "number" && input.version > VERSION) {
    refuse(
      `has format version ${input.version}, and this release reads up to ${VERSION}.`,
      "Upgrade branchpde.",
    );
  }
  const outcome = STORED_RUN.safeParse(input);
  if (!outcome.success)
    refuse(`is damaged: ${outcome.error.issues[0].path.join(".")} is missing or wrong.`);
  if (checksumOf(outcome.data) !== outcome.data.checksum)
    refuse("is damaged: its checksum does not match.");
  return outcome.data;
}

export function restore(
  input: unknown,
  posed: Posed,
  target: Target,
  options: AskedSettings & { seed?: number; samples?: number },
): Restored {
  const stored = open(input);
  const field = differingField(stored, identityOf(posed, target));
  if (field) {
    refuse(
      `belongs to another problem: "${field}" differs.`,
      "Undo the change, or start a new checkpoint.",
    );
  }
  const { seed, gradient, hessian } = stored;
  const settings = migrated(stored, posed);
  const given: Record<string, unknown> = {
    ...options,
    gradient: target.gradient,
    hessian: target.hessian,
    guide: options.guide === undefined ? undefined : String(options.guide).trim(),
  };
  for (const [name, value] of Object.entries({
    guide: "none",
    ...settings,
    seed,
    gradient,
    hessian,
  })) {
    if (given[name] === undefined || given[name] === value || given[name] === "auto") continue;
    if (given[name] === "euler" && value === "plain-euler") continue;
    refuse(
      `was made with ${name} ${value}, not ${given[name]}.`,
      "Use the same settings, or start a new checkpoint.",
    );
  }

  if ((options.samples ?? Infinity) < stored.samples) {
    throw new InputError(
      "samples",
      `is ${options.samples}, but the checkpoint holds ${stored.samples} already. Ask for at least that many.`,
    );
  }
  // Other code may use the same random numbers differently, so it goes on with fresh ones.
  const stream = stored.stream + Number(stored.build !== BUILD_ID);
  const guided =
    withStoredGuide(posed, settings.guide, stored.fit) ??
    refuse("is damaged: its guide is not whole.");
  checkSettings(guided, settings, target);
  return { posed: guided, settings, seed, stream, stateFor: (plan) => stateOf(stored, plan) };
}

/** The settings that name, in this release, the estimator that the run began with. */
function migrated({ version, settings }: StoredRun, posed: Posed): StoredSettings {
  if (version > 1) return version < VERSION ? { ...settings, began: version } : settings;
  // Format 1 had one kind of step, and no discounting along the path.
  return {
    ...settings,
    began: version,
    ...(settings.timeStep !== undefined && { moves: "plain-euler" }),
    ...(hasVaryingRate(posed) && { discount: false }),
  };
}

function stateOf({ strata, queue, merged }: StoredRun, plan: Plan): RunState {
  const misfit = (): never => refuse("is damaged: its sums do not fit its problem.");
  const terms = strata.map(({ level, rung, summary }) => ({
    level,
    stepLevel: rung,
    summary: loadSummary(summary, plan) ?? misfit(),
  }));
  if (terms.length === 0 || queue.some(({ stratum }) => stratum >= terms.length)) misfit();
  if (!terms.every((term) => hasTerm(plan, term))) misfit();
  const planned = queue.map(({ stratum, trees }, k) => ({
    term: stratum,
    trees,
    index: merged + k,
  }));
  return { merged, terms, queue: planned };
}

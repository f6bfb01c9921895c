// Fills in the settings that the user left open.
import { LIMITS } from "../limits.js";
import { type Model, orderOf } from "../problem/model.js";
import type { Executor } from "../executors/executor.js";
import type { Interruption } from "../sampling/interruption.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import { makePlan } from "../scheme/schemes.js";
import { type Scheme, type Settings, isPaperScheme } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import { Candidates } from "./candidates.js";
import { untunedSettings } from "../scheme/defaults.js";
import { Pilots } from "./pilot.js";
import { Search } from "./search.js";

interface Task {
  model: Model;
  target: Target;
  asked: AskedSettings;
  stop: StopRules;
  seed: number;
  executor: Executor;
  interruption: Interruption;
}

/** So few samples are a trial of the set-up, which should not wait for pilots. */
const UNTUNED_SAMPLES = 2000;
const STEP_PILOT_WORK = 1e6;
/** Steps are short enough once halving them changes a sample by this share of its mean square. */
const STEP_SENSITIVITY = 0.02;
const MOST_HALVINGS = 8;

export async function chooseSettings(task: Task): Promise<Settings> {
  const { model, interruption } = task;
  const untuned = untunedSettings(model, task.asked);
  if (model.maturity === 0) return untuned;
  let opened: Pilots | undefined;
  const pilots = (): Pilots => (opened ??= openPilots(task, untuned));

  const needsStep = untuned.timeStep !== undefined && task.asked.timeStep === undefined;
  const timeStep = needsStep
    ? await interruption.unlessInterrupted(chooseStep(model, pilots(), untuned))
    : untuned.timeStep;
  const asked = { ...task.asked, timeStep, refine: untuned.refine };
  const candidates = new Candidates(model, asked);
  const first = candidates.first(untuned.scheme);
  if (isPaperScheme(first.scheme)) return first;

  const absorbing = candidates.absorbing(first);
  const start = absorbing ?? first;
  const open = [
    asked.nesting,
    asked.shift,
    asked.mirror,
    ...(start.scheme === "picard" ? [] : [asked.rate]),
  ];
  if (!open.includes(undefined) || (task.stop.samples ?? Infinity) <= UNTUNED_SAMPLES) return start;

  const rivals = absorbing
    ? []
    : rivalsOf(model, asked, first.scheme, candidates.degree).map((scheme) =>
        candidates.first(scheme),
      );
  const fixed = absorbing ? { ...asked, ...absorbing, mirror: asked.mirror } : asked;
  const search = new Search(start, rivals, new Candidates(model, fixed), pilots(), task.stop);
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  await interruption.untilHalfway(search.run());
  return search.settings;
}

function openPilots({ model, target, seed, executor }: Task, untuned: Settings): Pilots {
  // What the scheme cannot treat is reported before any pilot runs.
  makePlan(model, untuned, target);
  const middle = target.points[Math.floor(target.points.length / 2)];
  return new Pilots(model, { points: [middle], gradient: false, hessian: false }, executor, seed);
}

function rivalsOf(model: Model, asked: AskedSettings, leader: Scheme, degree: number): Scheme[] {
  if ((asked.scheme ?? "auto") !== "auto" || leader === "picard") return [];
  const order = orderOf(model);
  // Picard iteration amplifies the noise in a derivative that f multiplies, and has no rate.
  const picard: Scheme[] = order === 0 && asked.rate === undefined ? ["picard"] : [];
  // `symmetric` gives every branching as many children as the highest power needs.
  const paper: Scheme[] = degree > 3 && model.maturity <= 10 ? ["antithetic"] : [];
  return [...picard, ...paper];
}

/** The coarsest step of the ladder. It only has to be stable: finer rungs remove its bias. */
async function chooseStep(model: Model, pilots: Pilots, untuned: Settings): Promise<number> {
  let { timeStep = model.maturity } = untuned;
  // The first level of `picard` is the diffusion alone, whatever f is.
  const probe: Settings = { ...untuned, scheme: "picard", nesting: 1, shift: 0, mirror: "none" };
  for (let halvings = 0; halvings < MOST_HALVINGS; halvings++, timeStep /= 2) {
    const steps = model.maturity / timeStep;
    const work = Math.max(STEP_PILOT_WORK, 3000 * steps * model.dimension);
    if (
      2 * steps > LIMITS.eulerSteps ||
      (await pilots.stepSensitivity({ ...probe, timeStep }, work)) < STEP_SENSITIVITY
    )
      break;
  }
  return timeStep;
}

// Fills in the settings that the user left open.
import type { Executor } from "../executors/executor.js";
import { spreadOver } from "../expression/node.js";
import { type Model, orderOf } from "../problem/model.js";
import type { Interruption } from "../sampling/interruption.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { type Scheme, type Settings, isPaperScheme } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import { Candidates } from "./candidates.js";
import { chooseMovement } from "./movement.js";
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
/** A run of many points is tuned for the hardest of these few. */
const PILOT_POINTS = 5;

export async function chooseSettings(task: Task): Promise<Settings> {
  const { model, target, interruption } = task;
  const plain = untunedSettings(model, task.asked, target);
  if (model.maturity === 0) return plain;
  const asked = { ...task.asked, ...(await chooseMovement(task, plain)) };
  const candidates = new Candidates(model, asked, target);
  const first = candidates.first(plain.scheme);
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
  const points = spreadOver(target.points.length, PILOT_POINTS).map((k) => target.points[k]);
  const pilots = new Pilots(
    model,
    { points, gradient: false, hessian: false },
    task.executor,
    task.seed,
  );
  const search = new Search(start, rivals, new Candidates(model, fixed, target), pilots, task.stop);
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  await interruption.untilHalfway(search.run());
  return search.settings;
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

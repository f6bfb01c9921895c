import type { Posed } from "../lower/pose.js";
import type { Schedule } from "../sampling/schedule.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import type { StoredSettings } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import type { Judge } from "../verdict/judge.js";

/** A run whose settings are chosen. Only its schedule changes from here on. */
export interface Run {
  posed: Posed;
  target: Target;
  stop: StopRules;
  asked: AskedSettings;
  settings: StoredSettings;
  seed: number;
  stream: number;
  schedule: Schedule;
  judge: Judge;
  tuningSeconds: number;
  /** The part of that which went into fitting guides. */
  fitSeconds: number;
  whyUnguided?: string;
}

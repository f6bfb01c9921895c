// A problem, with or without a guide, and the search for its settings.
import type { Executor } from "../executors/executor.js";
import { spreadOver } from "../expression/node.js";
import type { Posed } from "../lower/pose.js";
import { orderOf } from "../problem/pde.js";
import type { Interruption } from "../sampling/interruption.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import type { Scheme, Settings } from "../scheme/settings.js";
import { strategyOf } from "../scheme/strategy.js";
import type { Target } from "../scheme/target.js";
import { SCHEME_FOR, isSchemeOpen, traitsOf } from "../scheme/traits.js";
import { Pilots } from "./pilot.js";
import { Search } from "./search.js";
import { SettingsSpace, leavesLittle } from "./space.js";

export interface Task {
  posed: Posed;
  target: Target;
  asked: AskedSettings;
  stop: StopRules;
  seed: number;
  executor: Executor;
  interruption: Interruption;
}

export interface Candidate {
  posed: Posed;
  search: Search;
  /** Whether any setting is left to search for. */
  isOpen: boolean;
}

/** A run of many points is tuned for the hardest of these few. */
const PILOT_POINTS = 5;

export function candidateOf({ posed, target, stop, seed, executor, ...task }: Task): Candidate {
  const { follows } = strategyOf(posed, untunedSettings(posed, task.asked, target));
  const asked = follows ? { ...task.asked, shift: 0 } : task.asked;
  const space = new SettingsSpace(posed, asked, target);
  const first = space.first(untunedSettings(posed, asked, target).scheme);
  const isTuned = !traitsOf(first).isPublished && !leavesLittle(posed, first);
  const absorbing = isTuned ? space.absorbing(first) : undefined;
  const rivals =
    absorbing || !isTuned || space.isChain
      ? []
      : rivalsOf(posed, asked, first, space.degree).map((scheme) => space.first(scheme));
  const fixed = absorbing
    ? new SettingsSpace(posed, { ...asked, ...absorbing, mirror: asked.mirror }, target)
    : space;
  const points = spreadOver(target.points.length, PILOT_POINTS).map((k) => target.points[k]);
  const pilots = new Pilots(posed, { points, gradient: false, hessian: false }, executor, seed);
  const given = [asked.nesting, asked.shift, asked.mirror, traitsOf(first).isSeries ?? asked.rate];
  const search = new Search(absorbing ?? first, rivals, fixed, pilots, stop);
  return { posed, search, isOpen: isTuned && given.includes(undefined) };
}

function rivalsOf(posed: Posed, asked: AskedSettings, leader: Settings, degree: number): Scheme[] {
  if (!isSchemeOpen(asked) || traitsOf(leader).isSeries) return [];
  return [
    // Picard iteration amplifies the noise in a derivative that f multiplies, and has no rate.
    ...(orderOf(posed) === 0 && asked.rate === undefined ? [SCHEME_FOR.anything] : []),
    ...(degree > 3 ? [SCHEME_FOR.highDegrees] : []),
  ];
}

// A model, with or without a guide, and the search for its settings.
import type { Executor } from "../executors/executor.js";
import { spreadOver } from "../expression/node.js";
import { type Model, orderOf } from "../problem/model.js";
import type { Interruption } from "../sampling/interruption.js";
import type { StopRules } from "../sampling/stop.js";
import type { AskedSettings } from "../scheme/asked.js";
import { untunedSettings } from "../scheme/defaults.js";
import { followsGuide } from "../scheme/moves.js";
import { type Scheme, isPaperScheme } from "../scheme/settings.js";
import type { Target } from "../scheme/target.js";
import { Candidates } from "./candidates.js";
import { Pilots } from "./pilot.js";
import { Search } from "./search.js";

export interface Task {
  model: Model;
  target: Target;
  asked: AskedSettings;
  stop: StopRules;
  seed: number;
  executor: Executor;
  interruption: Interruption;
}

export interface Contender {
  model: Model;
  search: Search;
  /** Whether any setting is left to search for. */
  isOpen: boolean;
}

/** A run of many points is tuned for the hardest of these few. */
const PILOT_POINTS = 5;

export function contenderOf({ model, target, asked, stop, seed, executor }: Task): Contender {
  const candidates = new Candidates(model, asked, target);
  const first = candidates.first(untunedSettings(model, asked, target).scheme);
  const isTuned = !isPaperScheme(first.scheme) && !followsGuide(model, first);
  const absorbing = isTuned ? candidates.absorbing(first) : undefined;
  const rivals =
    absorbing || !isTuned || candidates.isChain
      ? []
      : rivalsOf(model, asked, first.scheme, candidates.degree).map((scheme) =>
          candidates.first(scheme),
        );
  const fixed = absorbing
    ? new Candidates(model, { ...asked, ...absorbing, mirror: asked.mirror }, target)
    : candidates;
  const points = spreadOver(target.points.length, PILOT_POINTS).map((k) => target.points[k]);
  const pilots = new Pilots(model, { points, gradient: false, hessian: false }, executor, seed);
  const given = [
    asked.nesting,
    asked.shift,
    asked.mirror,
    ...(first.scheme === "picard" ? [] : [asked.rate]),
  ];
  return {
    model,
    search: new Search(absorbing ?? first, rivals, fixed, pilots, stop),
    isOpen: isTuned && given.includes(undefined),
  };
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

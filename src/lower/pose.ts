// The passes that every estimator of a problem shares, and its guide.
import type { Node } from "../expression/node.js";
import type { Fit, Guide } from "../guide/guide.js";
import { readGuide } from "../guide/own.js";
import { parabolaGuide } from "../guide/parabola.js";
import { splineGuide } from "../guide/splines.js";
import { type StoredFit, loadFit, storeFit } from "../guide/stored.js";
import type { Context, Pde } from "../problem/pde.js";
import { readPde } from "../problem/read-pde.js";
import { confined } from "./confine.js";
import { lifted } from "./lift.js";

/** The problem of u less the lifts, with an approximation of that. All strategies start from it. */
export interface Posed extends Pde {
  /** For each unknown, a function that takes the values of the walls. */
  readonly lifts?: Node[];
  readonly guide?: Guide;
}

/** A guide is read into the problem's own graph, so each one starts from a fresh reading. */
export function pose(problem: unknown, guideFor?: (posed: Posed) => Guide): Posed {
  const posed = lifted(confined(readPde(problem)));
  const guide = guideFor?.(posed);
  posed.graph.settle();
  return { ...posed, guide };
}

export type GuideChoice =
  | { kind: "none" }
  /** Without a `fineness`, pilots choose it, and whether to use a guide at all. */
  | { kind: "auto"; fineness?: number }
  | { kind: "own"; text: string };

/** What the setting `guide` names. A user's definitions win over the words. */
export function guideChoiceOf({ scope }: Context, guide: string | number): GuideChoice {
  const text = String(guide).trim();
  if ((text === "auto" || text === "none") && !scope.isDefined(text)) return { kind: text };
  const [, fineness] = /^auto:(\d{1,2})$/.exec(text) ?? [];
  return fineness ? { kind: "auto", fineness: Number(fineness) } : { kind: "own", text };
}

export function nameOfFit(fineness: number): string {
  return `auto:${fineness}`;
}

/** With the user's own guide, or with a fit that has this name. Otherwise the problem itself. */
export function guidedBy(posed: Posed, name: string | number | undefined, fit?: Fit): Posed {
  const choice = name === undefined ? undefined : guideChoiceOf(posed, name);
  if (choice?.kind === "own")
    return pose(posed.problem, (fresh) => readGuide(fresh, choice.text, fresh.lifts));
  if (!fit) return posed;
  const guideOf = fit.spline.breaks.length > 0 ? splineGuide : parabolaGuide;
  return pose(posed.problem, (fresh) => guideOf(fresh, String(name), fit));
}

/** What has to be stored beside the settings. */
export function fitEntryOf({ guide }: Posed): { fit?: StoredFit } {
  return guide?.fit ? { fit: storeFit(guide.fit) } : {};
}

/** With the guide of a stored run. Nothing if its settings name a fit that is missing or damaged. */
export function withStoredGuide(
  posed: Posed,
  name?: string,
  stored?: StoredFit,
): Posed | undefined {
  const fit = stored && loadFit(stored, posed.dimension, posed.equations.length);
  const isFitted = name !== undefined && guideChoiceOf(posed, name).kind === "auto";
  return isFitted === (fit !== undefined) ? guidedBy(posed, name, fit) : undefined;
}

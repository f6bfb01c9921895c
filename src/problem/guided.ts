// What the setting `guide` names, and the model that goes with it.
import { fittedGuide } from "./fitted.js";
import { readGuide } from "./guide.js";
import { readModel } from "./read-model.js";
import { type Fit, type Guide, type Model, eachEquation } from "./model.js";
import { quadraticGuide } from "./quadratic.js";
import { type StoredFit, loadFit, storeFit } from "./stored-fit.js";

export type GuideChoice =
  | { kind: "none" }
  /** Without a `fineness`, pilots choose it, and whether to use a guide at all. */
  | { kind: "auto"; fineness?: number }
  | { kind: "own"; text: string };

/** A user's definitions win over the words. */
export function guideChoiceOf(
  { scope }: Model,
  { guide, scheme = "auto" }: { guide?: string | number; scheme?: string },
): GuideChoice {
  if (guide === undefined)
    return { kind: scheme === "auto" || scheme === "newton" ? "auto" : "none" };
  const text = String(guide).trim();
  if ((text === "auto" || text === "none") && !scope.isDefined(text)) return { kind: text };
  const [, fineness] = /^auto:(\d{1,2})$/.exec(text) ?? [];
  return fineness ? { kind: "auto", fineness: Number(fineness) } : { kind: "own", text };
}

export function nameOfFit(fineness: number): string {
  return `auto:${fineness}`;
}

/** The model with the user's own guide, or with a fit that has this name. Otherwise the model itself. */
export function guidedBy(model: Model, guide: string | number | undefined, fit?: Fit): Model {
  const choice = guideChoiceOf(model, { guide });
  if (choice.kind === "own") return withGuide(model, (fresh) => readGuide(fresh, choice.text));
  if (!fit) return model;
  const guideOf = fit.spline.breaks.length > 0 ? fittedGuide : quadraticGuide;
  return withGuide(model, (fresh) => guideOf(fresh, String(guide), fit));
}

/** What has to be stored beside the settings. */
export function fitEntryOf({ guide }: Model): { fit?: StoredFit } {
  return guide?.fit ? { fit: storeFit(guide.fit) } : {};
}

/** The model of a stored run. Nothing if its settings name a fit that is missing or damaged. */
export function storedModel(model: Model, guide?: string, stored?: StoredFit): Model | undefined {
  const fit = stored && loadFit(stored, model.dimension, model.scope.unknowns.length);
  const isFitted = guide !== undefined && guideChoiceOf(model, { guide }).kind === "auto";
  return isFitted === (fit !== undefined) ? guidedBy(model, guide, fit) : undefined;
}

/** The guide's nodes must outlast every plan, so it gets a graph of its own. */
function withGuide({ problem }: Model, guideOf: (fresh: Model) => Guide): Model {
  const fresh = readModel(problem);
  const guided = eachEquation(fresh, (equation) => ({ ...equation, guide: guideOf(equation) }));
  fresh.graph.settle();
  return guided;
}

// The settings that apply where nothing is given and nothing is tuned.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Model } from "../problem/model.js";
import type { AskedSettings } from "./asked.js";
import { modelUnder, movesFor } from "./moves.js";
import { type Settings, isPaperScheme } from "./settings.js";
import { type Target, highestOrder } from "./target.js";
import { absorbingShift } from "./terms.js";

const PAPER_RATE = 0.4;
const PAPER_SHAPE = 0.5;
const FIRST_STEPS = 4;

export function untunedSettings(model: Model, options: AskedSettings, target?: Target): Settings {
  const { maturity } = model;
  const {
    scheme: asked = "auto",
    nesting = 1,
    shape = PAPER_SHAPE,
    shift = 0,
    mirror = "all",
  } = options;
  const scheme = asked !== "auto" ? asked : "terms" in model.expansion ? "symmetric" : "picard";
  const rate =
    options.rate ??
    (isPaperScheme(scheme) ? PAPER_RATE : Number((0.6 / (maturity || 1)).toPrecision(2)));
  const isShallow = (): boolean =>
    scheme === "picard" ||
    (scheme === "symmetric" &&
      model.graph.temporarily(() => absorbingShift(modelUnder(model, options)) === shift));
  if (rate * maturity > LIMITS.rateTimesMaturity && !isShallow()) {
    const reason = `is ${rate}, so trees would be about ${Math.round(rate * maturity)} generations deep.`;
    throw new InputError(
      "rate",
      `${reason} Keep rate × maturity below ${LIMITS.rateTimesMaturity}, or use the scheme "auto".`,
    );
  }
  const { takesSteps, ...moves } = movesFor(
    model,
    { ...options, scheme },
    highestOrder(model, target),
  );
  const settings: Settings = { scheme, nesting, rate, shape, shift, mirror, ...moves };
  if (model.guide) settings.guide = model.guide.text;
  if (!takesSteps) return settings;

  const { timeStep = maturity / FIRST_STEPS || 1, refine = options.timeStep === undefined } =
    options;
  if (maturity / timeStep > LIMITS.eulerSteps) {
    throw new InputError(
      "timeStep",
      `is ${timeStep}, which makes more than ${LIMITS.eulerSteps} steps. Give a larger one, or none.`,
    );
  }
  return { ...settings, timeStep, refine };
}

// The settings that apply where nothing is given and nothing is tuned.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import { type Model, isClassical, isPolynomial } from "../problem/model.js";
import type { AskedSettings } from "./asked.js";
import { chainOf } from "./chain.js";
import { followsGuide, modelUnder, movesFor } from "./moves.js";
import { type Scheme, type Settings, isPaperScheme } from "./settings.js";
import { type Target, orderOfTarget } from "./target.js";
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
  const scheme = asked !== "auto" ? asked : schemeFor(model);
  const follow = options.follow ?? scheme === "newton";
  checkFollowing(model, { scheme, shift, follow });
  const rate =
    options.rate ??
    (isPaperScheme(scheme) ? PAPER_RATE : Number((0.6 / (maturity || 1)).toPrecision(2)));
  const isShallow = (): boolean =>
    scheme === "picard" ||
    scheme === "newton" ||
    (scheme === "symmetric" &&
      model.graph.temporarily(() => absorbingShift(modelUnder(model, options)) === shift));
  const isShortChain = (): boolean =>
    scheme === "symmetric" &&
    rate * maturity <= LIMITS.chainLength &&
    model.graph.temporarily(
      () => chainOf(modelUnder(model, options), model.point, false) !== undefined,
    );
  if (rate * maturity > LIMITS.rateTimesMaturity && !isShallow() && !isShortChain()) {
    const reason = `is ${rate}, so trees would be about ${Math.round(rate * maturity)} generations deep.`;
    throw new InputError(
      "rate",
      `${reason} Keep rate × maturity below ${LIMITS.rateTimesMaturity}, or use the scheme "auto".`,
    );
  }
  const { takesSteps, ...moves } = movesFor(
    model,
    { ...options, scheme, follow },
    orderOfTarget(target),
  );
  const settings: Settings = { scheme, nesting, rate, shape, shift, mirror, ...moves };
  if (model.guide) settings.guide = model.guide.text;
  // Left out, it would mean "auto" under this scheme.
  else if (scheme === "newton") settings.guide = model.scope.isDefined("none") ? "0" : "none";
  if (follow) settings.follow = true;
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

function schemeFor(model: Model): Scheme {
  if (model.obstacle) return "newton";
  return model.graph.temporarily(() => isPolynomial(model)) ? "symmetric" : "picard";
}

function checkFollowing(
  model: Model,
  { scheme, shift, follow }: Pick<Settings, "scheme" | "shift" | "follow">,
): void {
  const { obstacle } = model;
  if (obstacle && scheme !== "newton") {
    throw new InputError(
      "scheme",
      `"${scheme}" cannot treat an obstacle. Use the scheme "newton", or leave it at "auto".`,
    );
  }
  if (scheme === "newton" && !isClassical(model)) {
    throw new InputError(
      "scheme",
      '"newton" cannot treat a system, a non-local term or a derivative above the second, since its bound rests on a comparison principle for one equation. Use "auto".',
    );
  }
  if (scheme === "newton" && !follow) {
    throw new InputError(
      "follow",
      `is false, but the scheme "newton"${obstacle ? ", which an obstacle needs," : ""} does nothing else. Leave it out.`,
    );
  }
  if (!followsGuide(model, { scheme, follow })) return;
  if (scheme === "original") {
    throw new InputError(
      "follow",
      'cannot go with a guide under "original", whose gradients have no ghosts. Use another scheme.',
    );
  }
  if (shift !== 0) {
    throw new InputError(
      "shift",
      "cannot go with following a guide, which sets the discount itself. Leave it out.",
    );
  }
}

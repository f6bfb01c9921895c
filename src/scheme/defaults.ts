// The settings that apply where nothing is given and nothing is tuned.
import { InputError } from "../errors.js";
import { LIMITS } from "../limits.js";
import type { Lowered } from "../lower/lower.js";
import { type GuideChoice, type Posed, guideChoiceOf } from "../lower/pose.js";
import { hasObstacle, isPolynomial } from "../problem/pde.js";
import type { AskedSettings } from "./asked.js";
import { chainOf } from "./chain.js";
import { movesFor } from "./moves.js";
import { checkPairs } from "./refusals.js";
import type { Scheme, Settings } from "./settings.js";
import { isFollowing, lowerFor } from "./strategy.js";
import type { Target } from "./target.js";
import { absorbingShift } from "./terms.js";
import { SCHEME_FOR, isSchemeOpen, traitsOf } from "./traits.js";

export const PAPER_RATE = 0.4;
const PAPER_SHAPE = 0.5;
const FIRST_STEPS = 4;

export function untunedSettings(posed: Posed, options: AskedSettings, target?: Target): Settings {
  const { maturity } = posed;
  const { scheme: asked = "auto", nesting = 1, shape = PAPER_SHAPE } = options;
  const { shift = 0, mirror = "all" } = options;
  const scheme = asked !== "auto" ? asked : schemeFor(posed);
  const follow = options.follow ?? scheme === "newton";
  const resolved = { ...options, scheme, follow };
  const { isPublished, needsPolynomial, balancesWeights } = traitsOf(resolved);
  checkPairs({ posed, settings: resolved, target });
  const rate =
    options.rate ?? (isPublished ? PAPER_RATE : Number((0.6 / (maturity || 1)).toPrecision(2)));
  const staysShallow = (lowered: Lowered): boolean =>
    absorbingShift(lowered) === shift ||
    (rate * maturity <= LIMITS.chainLength && chainOf(lowered, posed.point, false) !== undefined);
  if (
    needsPolynomial &&
    rate * maturity > LIMITS.rateTimesMaturity &&
    !(balancesWeights && staysShallow(lowerFor(posed, resolved)))
  ) {
    const reason = `is ${rate}, so trees would be about ${Math.round(rate * maturity)} generations deep.`;
    throw new InputError(
      "rate",
      `${reason} Keep rate × maturity below ${LIMITS.rateTimesMaturity}, or use the scheme "auto".`,
    );
  }
  const { takesSteps, ...moves } = movesFor(posed, resolved, target);
  const settings: Settings = { scheme, nesting, rate, shape, shift, mirror, ...moves };
  if (posed.guide) settings.guide = posed.guide.name;
  // Left out, it would mean "auto" under this scheme.
  else if (scheme === "newton") settings.guide = posed.scope.isDefined("none") ? "0" : "none";
  if (follow && (traitsOf(resolved).hasBound ?? isFollowing(lowerFor(posed, resolved))))
    settings.follow = true;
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

function schemeFor(posed: Posed): Scheme {
  return SCHEME_FOR[
    hasObstacle(posed) ? "bounds" : isPolynomial(posed) ? "polynomials" : "anything"
  ];
}

/** The setting `guide`, or what its absence means. */
export function guideAskedFor(posed: Posed, asked: AskedSettings): GuideChoice {
  if (asked.guide !== undefined) return guideChoiceOf(posed, asked.guide);
  return { kind: isSchemeOpen(asked) || traitsOf(asked).hasBound ? "auto" : "none" };
}

// From settings to the passes that they ask for, and the settings that come to nothing.
import { hasVaryingRate } from "../lower/discount.js";
import { type Lowered, type Strategy, lower } from "../lower/lower.js";
import type { Posed } from "../lower/pose.js";
import { isClassical, isCoupled, orderOf } from "../problem/pde.js";
import type { AskedSettings } from "./asked.js";
import type { Settings, StoredSettings } from "./settings.js";
import { traitsOf } from "./traits.js";

type Asked = AskedSettings & Pick<StoredSettings, "began">;

export function strategyOf(posed: Posed, asked: Asked): Strategy {
  const { needsPolynomial, hasBound, lacksGhosts } = traitsOf(asked);
  const always = { continues: !needsPolynomial, lands: !asked.began };
  if (asked.follow && posed.maturity > 0 && !whyNotFollowed(posed, asked))
    return { ...always, follows: true, switches: hasBound && isCoupled(posed) };
  // Here that pair is dropped with a warning, and not refused, since programs may rely on its running.
  const discounts = asked.discount && (!lacksGhosts || isClassical(posed));
  const freezes = asked.moves === "frozen" && posed.maturity > 0;
  return { ...always, absorbs: asked.follow, discounts, freezes };
}

export function lowerFor(posed: Posed, asked: AskedSettings): Lowered {
  return lower(posed, strategyOf(posed, asked));
}

function whyNotFollowed(posed: Posed, asked: Asked): string | undefined {
  const { hasBound, lacksGhosts } = traitsOf(asked);
  if (!posed.guide && !hasBound) return "no guide was used";
  if (orderOf(posed) > 2) return "no diffusion has a third or fourth derivative in its generator";
  if (hasBound || !isCoupled(posed)) return undefined;
  if (posed.nonLocals.some(Boolean))
    return 'only the paths of the scheme "newton" jump as they follow it';
  if (asked.began) return "the stored run began without that";
  const isEuler = ["auto", "euler"].includes(asked.moves ?? "auto");
  return lacksGhosts || asked.shift || !isEuler
    ? "a system follows one only with ghosts, Euler steps and no shift"
    : undefined;
}

/** Whether `follow` has changed anything. */
export function isFollowing({ posed, strategy, equations }: Lowered): boolean {
  return (
    !!strategy.follows ||
    equations.some(({ diffusion }, k) => diffusion !== posed.equations[k].diffusion)
  );
}

/** A sentence for each setting that was asked for and that the run has not taken. */
export function ignoredSettings(
  asked: AskedSettings,
  lowered: Lowered,
  settings: Settings,
): string[] {
  const { posed, strategy, equations } = lowered;
  if (posed.maturity === 0) return [];
  const notes: string[] = [];
  if (asked.follow && !strategy.follows && (posed.guide || !isFollowing(lowered))) {
    const effect = isFollowing(lowered)
      ? "has only moved f's linear terms into the diffusion"
      : "had no effect";
    notes.push(
      `"follow" ${effect}. Paths follow no guide, since ${whyNotFollowed(posed, { ...settings, moves: asked.moves ?? settings.moves }) ?? "the stored run began without that"}.`,
    );
  }
  if (asked.discount && !equations.some(({ discountRate }) => discountRate)) {
    const cause = hasVaryingRate(posed)
      ? "this run's estimator branches for the term −r·u"
      : "f has no term −r·u whose rate varies";
    notes.push(`"discount" had no effect, since ${cause}.`);
  }
  if (asked.moves === "exact" && settings.moves === "euler" && orderOf(posed) > 2)
    notes.push(
      'The moves "exact" had no effect: no exact law of this diffusion gives a third or fourth derivative, so it takes Euler steps.',
    );
  return notes;
}

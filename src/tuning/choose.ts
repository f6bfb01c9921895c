// Fills in the settings that the user left open, the guide among them.
import { type Posed, guidedBy } from "../lower/pose.js";
import { hasObstacle } from "../problem/pde.js";
import { guideAskedFor, untunedSettings } from "../scheme/defaults.js";
import type { Settings } from "../scheme/settings.js";
import { isSchemeOpen, traitsOf } from "../scheme/traits.js";
import { checkCondition } from "../survey/admissible.js";
import { type Candidate, type Task, candidateOf } from "./candidate.js";
import { Contest } from "./contest.js";
import { GuideSearch, replayFit } from "./guide.js";
import { chooseMovement, isAbsorbingCheaper } from "./movement.js";
import { neverSettles, strategiesToUseGuide } from "./strategies.js";
import type { WarmUp } from "./warm-up.js";

export interface Chosen {
  posed: Posed;
  settings: Settings;
  /** What went into fitting guides. */
  fitSeconds: number;
  /** Why a guide that was left to the tuner is not used, as a clause. */
  whyUnguided?: string;
  /** The start of its run, if that has been made. */
  begun?: WarmUp;
}

/** So few samples are a trial of the set-up, which should not wait for pilots. */
const UNTUNED_SAMPLES = 2000;

export async function chooseEstimator(given: Task): Promise<Chosen> {
  const { target, stop, interruption } = given;
  const choice = guideAskedFor(given.posed, given.asked);
  const before = interruption.seconds;
  const isReplay = choice.kind === "auto" && choice.fineness !== undefined;
  const posed = isReplay
    ? await replayFit(given, choice.fineness)
    : guidedBy(given.posed, given.asked.guide);
  const replaySeconds = isReplay ? interruption.seconds - before : 0;
  checkCondition(given.posed, target);
  if (posed.maturity === 0)
    return { posed, settings: untunedSettings(posed, given.asked, target), fitSeconds: 0 };

  const task = { ...given, posed };
  const contest = new Contest(task, await firstCandidate(task));
  const guides = new GuideSearch(task, contest);
  const tune = async (): Promise<void> => {
    if (choice.kind === "auto" && !isReplay) await guides.run();
    else if (posed.guide && strategiesToUseGuide(posed, task.asked).length > 1)
      await contest.enter(posed);
    const { candidate, isWarmedUp } = contest.leader;
    if (candidate.isOpen && !isWarmedUp) await candidate.search.run();
  };
  const { settings } = contest.leader.candidate.search;
  const needsGuide =
    traitsOf(settings).hasBound || (choice.kind === "auto" && neverSettles(posed, settings));
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  if (needsGuide || (stop.samples ?? Infinity) > UNTUNED_SAMPLES)
    await interruption.untilHalfway(tune());
  const { candidate, warmUp } = contest.leader;
  const fitSeconds = guides.fitSeconds + replaySeconds;
  const whyUnguided = choice.kind === "auto" && !isReplay ? guides.whyUnguided : undefined;
  return {
    posed: candidate.posed,
    settings: candidate.search.settings,
    begun: warmUp,
    fitSeconds,
    whyUnguided,
  };
}

/** What runs if no pilot finds better. */
async function firstCandidate(task: Task): Promise<Candidate> {
  const { posed } = task;
  const isOpen = isSchemeOpen(task.asked) && task.asked.follow === undefined && !hasObstacle(posed);
  const [strategy] = posed.guide
    ? strategiesToUseGuide(posed, task.asked)
    : [isOpen ? { follow: isAbsorbingCheaper(task) } : {}];
  const asked = { ...task.asked, ...strategy };
  const { movement } = await chooseMovement({ ...task, asked });
  return candidateOf({ ...task, asked: { ...asked, ...movement } });
}

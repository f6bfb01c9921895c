// Fills in the settings that the user left open, the guide among them.
import { guideChoiceOf, guidedBy } from "../problem/guided.js";
import type { Model } from "../problem/model.js";
import { untunedSettings } from "../scheme/defaults.js";
import type { Settings } from "../scheme/settings.js";
import { checkCondition } from "../survey/admissible.js";
import { type Contender, type Task, contenderOf } from "./contender.js";
import { Contest } from "./contest.js";
import { GuideSearch, replayFit } from "./guide.js";
import { chooseMovement, isAbsorbingCheaper } from "./movement.js";
import type { Rehearsal } from "./rehearsal.js";
import { waysToUseGuide } from "./ways.js";

export interface Estimator {
  model: Model;
  settings: Settings;
  /** What went into fitting guides. */
  fitSeconds: number;
  /** The start of its run, if that has been made. */
  begun?: Rehearsal;
}

/** So few samples are a trial of the set-up, which should not wait for pilots. */
const UNTUNED_SAMPLES = 2000;

export async function chooseEstimator(given: Task): Promise<Estimator> {
  const { target, stop, interruption } = given;
  const choice = guideChoiceOf(given.model, given.asked);
  const before = interruption.seconds;
  const isReplay = choice.kind === "auto" && choice.fineness !== undefined;
  const model = isReplay
    ? await replayFit(given, choice.fineness)
    : guidedBy(given.model, given.asked.guide);
  const replaySeconds = isReplay ? interruption.seconds - before : 0;
  checkCondition(given.model, target);
  if (model.maturity === 0)
    return { model, settings: untunedSettings(model, given.asked, target), fitSeconds: 0 };

  const task = { ...given, model };
  const contest = new Contest(task, await firstContender(task));
  const guides = new GuideSearch(task, contest);
  const tune = async (): Promise<void> => {
    if (choice.kind === "auto" && !isReplay) await guides.run();
    else if (model.guide && waysToUseGuide(model, task.asked).length > 1)
      await contest.enter(model);
    const { contender, isRehearsed } = contest.leader;
    if (contender.isOpen && !isRehearsed) await contender.search.run();
  };
  const needsGuide = contest.leader.contender.search.settings.scheme === "newton";
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  if (needsGuide || (stop.samples ?? Infinity) > UNTUNED_SAMPLES)
    await interruption.untilHalfway(tune());
  const { contender, rehearsal } = contest.leader;
  return {
    model: contender.model,
    settings: contender.search.settings,
    begun: rehearsal,
    fitSeconds: guides.fitSeconds + replaySeconds,
  };
}

/** What runs if no pilot finds better. */
async function firstContender(task: Task): Promise<Contender> {
  const { model } = task;
  const { scheme = "auto", follow } = task.asked;
  const isOpen = scheme === "auto" && follow === undefined && !model.obstacle;
  const [way] = model.guide
    ? waysToUseGuide(model, task.asked)
    : [isOpen ? { follow: isAbsorbingCheaper(task) } : {}];
  const asked = { ...task.asked, ...way };
  const { movement } = await chooseMovement({ ...task, asked });
  return contenderOf({ ...task, asked: { ...asked, ...movement } });
}

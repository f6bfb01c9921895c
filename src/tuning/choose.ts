// Fills in the settings that the user left open, the guide among them.
import { guideChoiceOf, guidedBy } from "../problem/guided.js";
import type { Model } from "../problem/model.js";
import { untunedSettings } from "../scheme/defaults.js";
import type { Settings } from "../scheme/settings.js";
import { type Task, contenderOf } from "./contender.js";
import { GuideSearch, replayFit } from "./guide.js";
import { chooseMovement } from "./movement.js";

export interface Estimator {
  model: Model;
  settings: Settings;
  /** What went into fitting guides. */
  fitSeconds: number;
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
  const plain = untunedSettings(model, given.asked, target);
  if (model.maturity === 0) return { model, settings: plain, fitSeconds: 0 };

  const movement = await chooseMovement({ ...given, model }, plain);
  const task = { ...given, model, asked: { ...given.asked, ...movement } };
  const guides = new GuideSearch(task, contenderOf(task));
  const tune = async (): Promise<void> => {
    if (choice.kind === "auto" && !isReplay) await guides.run();
    if (guides.best.isOpen) await guides.best.search.run();
  };
  // Counted work cannot see a slow JavaScript coefficient, so the clock has the last word.
  if ((stop.samples ?? Infinity) > UNTUNED_SAMPLES) await interruption.untilHalfway(tune());
  const { best, fitSeconds } = guides;
  return {
    model: best.model,
    settings: best.search.settings,
    fitSeconds: fitSeconds + replaySeconds,
  };
}

// Connects the form, the sliders, the address and the cards.
import type { Card } from "./cards/card.js";
import { outdateEquation, showEquation } from "./cards/equation.js";
import { estimateCard, withGreeks } from "./cards/estimate.js";
import { forgetHeat, heatCard } from "./cards/heat.js";
import { lineCard } from "./cards/line.js";
import { raceCard } from "./cards/race.js";
import { sweepCard } from "./cards/sweep.js";
import { drawNextTree, treeCard } from "./cards/tree.js";
import { find } from "./dom.js";
import { OPENING, markExample, offerExamples } from "./examples.js";
import { type Job, check } from "./form/check.js";
import type { Draft, Key } from "./form/draft.js";
import { Form } from "./form/form.js";
import { type Parameter, parametersOf, withValue } from "./form/parameters.js";
import { Sliders } from "./form/sliders.js";
import type { Mistake } from "./form/task.js";
import { messageOf } from "./format.js";
import { draftInFile } from "./import.js";
import { fragmentOf, sharedIn } from "./link.js";
import { Runs } from "./runs.js";
import { codeOf, copy, download, jsonOf } from "./take-away.js";
import { type View, type ViewKey, readView, watchView, writeView } from "./view.js";

const TYPING_PAUSE_MILLISECONDS = 150;
/** Browsers refuse more than a few changes of the address a second. */
const ADDRESS_PAUSE_MILLISECONDS = 400;
const CARDS_OF_VIEW: Record<ViewKey, Card[]> = {
  gradient: [estimateCard],
  hessian: [estimateCard],
  direction: [heatCard, lineCard],
  from: [heatCard, lineCard],
  to: [heatCard, lineCard],
  across: [heatCard],
  parameter: [sweepCard],
  parameterFrom: [sweepCard],
  parameterTo: [sweepCard],
};

const form = new Form({ onEdit, onSubmit: () => ask(estimateCard) });
const sliders = new Sliders(onSlide);
const runs = new Runs(({ settings }) => form.showSettings(settings));
let current: Job | Mistake[] = [];
let parameters: Parameter[] = [];
/** Set while an edit has not been checked yet. */
let pendingCheck: number | undefined;
let pendingAddress: number | undefined;

/** Reads the form, and brings the page up to date with it. */
function update(): void {
  clearTimeout(pendingCheck);
  pendingCheck = undefined;
  const draft = form.read();
  const isBlank = draft.form === "whole" && !draft.equation.trim() && !draft.condition.trim();
  const checked = (current = check(draft));
  const job = Array.isArray(checked) ? undefined : checked;
  // The heat map takes longest, so its worker starts first.
  if (job) void runs.refresh(job);
  markExample(draft);
  form.showMistakes(Array.isArray(checked) && !isBlank ? checked : []);
  parameters = parametersOf(draft, job?.description);
  sliders.show(parameters);
  find("#code").dataset.state = job ? "done" : "stale";
  if (!job) {
    forgetHeat();
    heatCard.outdate();
    return outdateEquation(isBlank);
  }
  showEquation(job);
  find("#code-text").textContent = codeOf(withGreeks(job));
}

function updateSoon(): void {
  clearTimeout(pendingCheck);
  pendingCheck = window.setTimeout(update, TYPING_PAUSE_MILLISECONDS);
  rememberSoon();
}

function onEdit(key: Key): void {
  runs.outdate(key === "name" ? [] : undefined);
  updateSoon();
}

function onSlide(name: string, value: number): void {
  if (pendingCheck !== undefined) update();
  const parameter = parameters.find((candidate) => candidate.name === name);
  if (!parameter) return;
  form.write({ ...withValue(form.read(), parameter, value), description: "" });
  runs.outdate();
  update();
  rememberSoon();
}

/** The address follows the form, so that a reload or the Back button loses nothing. */
async function remember(how: "pushState" | "replaceState"): Promise<void> {
  clearTimeout(pendingAddress);
  history[how](null, "", await fragmentOf({ draft: form.read(), view: readView() }));
}

function rememberSoon(): void {
  complain("");
  clearTimeout(pendingAddress);
  pendingAddress = window.setTimeout(() => remember("replaceState"), ADDRESS_PAUSE_MILLISECONDS);
}

function complain(text: string): void {
  find("#page-error").textContent = text;
}

/** With a mistake in the form, goes to the mistake instead. */
function withJob(action: (job: Job) => unknown): void {
  if (pendingCheck !== undefined) update();
  if (Array.isArray(current)) form.focus(current[0].key);
  else action(current);
}

function ask(card: Card): void {
  withJob((job) => runs.refresh(job, card));
}

function load(draft: Draft, view: Partial<View> = {}): void {
  clearTimeout(pendingAddress);
  complain("");
  runs.clear();
  outdateEquation(true);
  writeView(view);
  form.write(draft);
  sliders.show([]);
  update();
}

function open(draft: Draft): void {
  load(draft);
  void remember("pushState");
}

async function openAddress(): Promise<void> {
  if (location.hash === "") return load(OPENING);
  const shared = await sharedIn(location.hash);
  if (shared) return load(shared.draft, shared.view);
  if (Array.isArray(current) && current.length === 0) load(OPENING);
  complain(
    "This link is damaged or cut short, so its problem could not be opened. Ask for the whole link again.",
  );
}

async function openFile(input: HTMLInputElement): Promise<void> {
  const [file] = input.files ?? [];
  if (!file) return;
  try {
    open(await draftInFile(file));
  } catch (error) {
    complain(`${file.name} could not be imported. ${messageOf(error)}`);
  }
  // The same file may be chosen again once it is mended.
  input.value = "";
}

function onClick(selector: string, action: () => unknown): void {
  find(selector).addEventListener("click", action);
}

for (const card of [estimateCard, lineCard, sweepCard, raceCard]) {
  card.button?.addEventListener("click", () => (card.isRunning ? runs.stop() : ask(card)));
}
treeCard.button?.addEventListener("click", () => withJob(drawNextTree));
watchView((key) => {
  runs.outdate(CARDS_OF_VIEW[key]);
  updateSoon();
});
offerExamples(open);
const fileInput = find<HTMLInputElement>("#file");
fileInput.addEventListener("change", () => openFile(fileInput));
onClick("#import", () => fileInput.click());
onClick("#edit", () => form.focus(form.read().form === "whole" ? "equation" : "nonlinearity"));
onClick("#download-problem", () =>
  withJob(({ problem }) => download(problem, ".json", jsonOf(problem))),
);
onClick("#copy-code", () =>
  withJob((job) =>
    copy(codeOf(withGreeks(job)), "Code copied.", "Select the code and copy it from the page."),
  ),
);
onClick("#share", async () => {
  await remember("replaceState");
  await copy(location.href, "Link copied.", "Copy the link from the address bar.");
});
addEventListener("keydown", ({ key }) => key === "Escape" && runs.stop());
addEventListener("hashchange", openAddress);

// On a phone the symbols would push the answer off the first screen.
const wide = matchMedia("(min-width: 861px)");
const foldSymbols = (): boolean => find("#symbols").toggleAttribute("open", wide.matches);
wide.addEventListener("change", foldSymbols);
foldSymbols();
void openAddress();

// u at the point, as it converges.
import * as Plot from "@observablehq/plot";
import { type Progress, type Result, solve } from "branchpde";
import { caption, element, facts, find } from "../dom.js";
import { knownValueOf } from "../examples.js";
import { count, duration, rounded, toErrorDigits, totalError, withError } from "../format.js";
import { download, jsonOf } from "../take-away.js";
import { readView } from "../view.js";
import type { Job } from "../form/check.js";
import { Card, type Signals, warningList } from "./card.js";
import { DANGER, logAxis, seriesColour } from "./chart.js";
import { greeksOf, tableOf, unknownsOf } from "./greeks.js";

const ENDINGS: Record<Result["stopReason"], string> = {
  samples: "grew all its trees",
  tolerance: "met the tolerance",
  timeLimit: "reached the time limit",
  interrupted: "stopped early",
  stalled: "more work would not help",
  overflow: "the numbers overflowed",
};
/** On a logarithmic axis, closer reports than this fall on one pixel. */
const REPORT_SPACING = 1.02;
/** The band of fewer trees is so wide that it would flatten the rest of the plot. */
const FIRST_PLOTTED = 100;

export const estimateCard = new Card("#estimate");
const downloadButton = find<HTMLButtonElement>("#download-result");
let finished: { job: Job; result: Result } | undefined;

downloadButton.addEventListener("click", () => {
  if (!finished) return;
  const { problem, options } = finished.job;
  download(problem, "-result.json", jsonOf({ problem, options, result: finished.result }));
});

export function forgetResult(): void {
  finished = undefined;
  downloadButton.disabled = true;
}

/** The job with the derivatives that the card is set to show. */
export function withGreeks(job: Job): Job {
  const { gradient, hessian } = readView();
  const asked = { ...(gradient && { gradient: true }), ...(hessian && { hessian: true }) };
  return { ...job, options: { ...job.options, ...asked } };
}

export async function estimate(job: Job, signals: Signals): Promise<Result> {
  forgetResult();
  const known = knownValueOf(job.draft);
  const level = known && !known.isRough ? [Number(known.value)] : [];
  const history: Progress[] = [];
  const onProgress = (progress: Progress): void => {
    if (signals.signal.aborted || !isFinite(progress)) return;
    if (progress.samples >= REPORT_SPACING * (history.at(-1)?.samples ?? 0)) history.push(progress);
    estimateCard.markOld(false);
    showProgress(job, progress);
    estimateCard.chart.draw(convergencePlot([...history, progress], seriesColour(0), level));
  };
  if (!estimateCard.summary.hasChildNodes()) {
    estimateCard.summary.append(caption("Choosing the settings and growing the first trees…"));
  }
  const result = await solve(job.problem, { ...job.options, ...signals, onProgress });
  signals.signal.throwIfAborted();

  finished = { job, result };
  downloadButton.disabled = false;
  showResult(job, result);
  const colour = result.reliable ? seriesColour(0) : DANGER;
  estimateCard.chart.draw(
    isFinite(result) ? convergencePlot([...history, result], colour, level) : undefined,
  );
  find("#greeks").replaceChildren(...greeksOf(result));
  estimateCard.offerTable(job.problem, () => tableOf(result));
  return result;
}

function isFinite({ interval }: Progress): boolean {
  return interval.every(Number.isFinite);
}

function headline({ description, draft }: Job, progress: Progress): HTMLElement[] {
  const { value } = progress;
  const error = totalError(progress);
  const digits = (number: number): string => toErrorDigits(number, error);
  const figure = isFinite(progress)
    ? [element("strong", {}, digits(value)), " ", element("span", {}, `± ${digits(error)}`)]
    : ["No estimate"];
  const lines = [caption(description.answer), element("p", { class: "figure" }, ...figure)];
  const known = knownValueOf(draft);
  if (!known) return lines;
  const stated = element(
    "b",
    {},
    `${known.isRough ? "about " : ""}${known.value.replace("-", "−")}`,
  );
  const source = known.source ? `, from ${known.source}` : "";
  return [...lines, element("p", { class: "known" }, "Known value: ", stated, source)];
}

function factsOf(progress: Progress): [string, string][] {
  const { interval, stdError, bias, samples, seconds } = progress;
  const ends = interval.map((end) => toErrorDigits(end, totalError(progress)));
  const entries: [string, string][] = [];
  if (isFinite(progress)) entries.push(["95 % interval", ends.join(" to ")]);
  if (bias > 0)
    entries.push(["Standard error", rounded(stdError, 2)], ["Bias", `about ${rounded(bias, 2)}`]);
  return [...entries, ["Trees", `${count(samples)} in ${duration(seconds)}`]];
}

function showProgress(job: Job, progress: Progress): void {
  const entries = factsOf(progress);
  const { secondsLeft } = progress;
  if (secondsLeft !== undefined) entries.push(["Time left", `about ${duration(secondsLeft)}`]);
  estimateCard.summary.replaceChildren(...headline(job, progress), facts("facts", entries));
}

function showResult(job: Job, result: Result): void {
  const { reliable, warnings, scheme, stopReason } = result;
  if (reliable) estimateCard.setState("reliable", "Reliable");
  else estimateCard.setState("unreliable", "Not reliable");
  const others = unknownsOf(result)
    .slice(1)
    .map(([name, other]) => [name, withError(other.value, totalError(other))] as const);
  const verdict = "Do not use this number. The error may be far larger than its error bar.";
  estimateCard.summary.replaceChildren(
    ...headline(job, result),
    ...(reliable || !isFinite(result) ? [] : [element("p", { class: "verdict" }, verdict)]),
    facts("facts", [...others, ...factsOf(result), ["Run", `${scheme}, ${ENDINGS[stopReason]}`]]),
    warningList(warnings),
  );
}

function convergencePlot(history: Progress[], colour: string, known: number[]): Plot.PlotOptions {
  const settled = history.filter(({ samples }) => samples >= FIRST_PLOTTED);
  const rows = (settled.length > 2 ? settled : history).map(
    ({ samples, value, interval: [low, high] }) => ({
      samples,
      value,
      low,
      high,
    }),
  );
  const last = rows.slice(-1);
  return {
    ariaLabel: "The estimate and its 95 % interval against the number of trees",
    x: logAxis(
      "trees",
      rows.map(({ samples }) => samples),
      count,
    ),
    y: { label: "estimate and 95 % interval", ticks: 5, tickFormat: (y: number) => rounded(y, 8) },
    marks: [
      Plot.areaY(rows, { x: "samples", y1: "low", y2: "high", fill: colour, fillOpacity: 0.18 }),
      Plot.ruleY(known, { strokeDasharray: "3 4" }),
      Plot.text(known, {
        y: Plot.identity,
        text: () => "known",
        frameAnchor: "left",
        dx: 4,
        dy: -7,
      }),
      Plot.ruleX(last, { x: "samples", y1: "low", y2: "high", stroke: colour }),
      Plot.line(rows, { x: "samples", y: "value", stroke: colour, strokeWidth: 2 }),
      Plot.dot(last, { x: "samples", y: "value", fill: colour, r: 3.5 }),
    ],
  };
}

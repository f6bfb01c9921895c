// Schemes side by side: the standard error against the number of trees, on logarithmic axes.
import * as Plot from "@observablehq/plot";
import { type Comparison, InputError, type Progress, compare, sampleTree } from "branchpde";
import { type Child, caption, element, find, swatch } from "../dom.js";
import { SCHEMES } from "../form/draft.js";
import { count, rounded, totalError, withError } from "../format.js";
import type { Job } from "../form/check.js";
import { Card, type Signals } from "./card.js";
import { logAxis, seriesColour } from "./chart.js";

type Entrant = (typeof SCHEMES)[number];

interface Track {
  scheme: Entrant;
  points: Pick<Progress, "samples" | "stdError">[];
  row?: Comparison;
}

const FIRST_CHOICE: Entrant[] = ["auto", "original", "ghost", "antithetic"];
const SECONDS_EACH = 1;

export const raceCard = new Card("#race");
const boxes = SCHEMES.map((scheme) => {
  const box = element("input", { type: "checkbox" });
  box.checked = FIRST_CHOICE.includes(scheme);
  find("#race-controls").append(element("label", { class: "chip" }, box, scheme));
  return box;
});

export async function race(job: Job, signals: Signals): Promise<void> {
  const chosen = SCHEMES.filter((_, k) => boxes[k].checked);
  const entrants = chosen.filter((scheme) => canTreat(job, scheme));
  const absent = chosen.filter((scheme) => !entrants.includes(scheme)).join(", ");
  const note = absent && `Left out, as they cannot treat this equation: ${absent}.`;
  if (entrants.length === 0) throw new Error(`Tick a scheme, such as auto. ${note}`);

  const tracks: Track[] = entrants.map((scheme) => ({ scheme, points: [] }));
  const show = (): void => {
    raceCard.chart.draw(racePlot(tracks));
    const legend = "Cost is the time to a given error, relative to the best reliable scheme.";
    raceCard.summary.replaceChildren(table(tracks), caption(`${legend} ${note}`));
  };
  const onProgress = (progress: Progress, variant: number): void => {
    if (signals.signal.aborted) return;
    tracks[variant].points.push(progress);
    show();
  };
  raceCard.markOld(false);
  show();
  const { seed, timeStep } = job.options;
  const options = { seed, timeStep, timeLimit: SECONDS_EACH, onProgress, ...signals };
  const rows = await compare(job.problem, entrants, options);
  signals.signal.throwIfAborted();

  for (const [k, row] of rows.entries()) Object.assign(tracks[k], { row, points: row.convergence });
  raceCard.setState("done", signals.stopSignal.aborted ? "Stopped" : "Finished");
  show();
}

function canTreat({ problem }: Job, scheme: Entrant): boolean {
  try {
    sampleTree(problem, { scheme });
    return true;
  } catch (error) {
    // Any other failure is the problem's own, and the race will report it.
    return !(error instanceof InputError);
  }
}

function colourOf(scheme: Entrant): string {
  return seriesColour(SCHEMES.indexOf(scheme));
}

function racePlot(tracks: Track[]): Plot.PlotOptions | undefined {
  const drawable = tracks.map(({ points }) =>
    points.filter(({ stdError }) => stdError > 0 && stdError < Infinity),
  );
  const all = drawable.flat();
  if (all.length === 0) return undefined;
  return {
    ariaLabel: "The standard error of each scheme against the number of trees",
    x: logAxis(
      "trees",
      all.map(({ samples }) => samples),
      count,
    ),
    y: logAxis(
      "standard error",
      all.map(({ stdError }) => stdError),
      (y) => rounded(y, 2),
    ),
    marks: tracks.map(({ scheme, row }, k) =>
      Plot.line(drawable[k], {
        x: "samples",
        y: "stdError",
        stroke: colourOf(scheme),
        strokeWidth: 2,
        strokeDasharray: row?.reliable === false ? "2 4" : undefined,
        title: () => scheme,
      }),
    ),
  };
}

function table(tracks: Track[]): HTMLElement {
  const best = Math.min(...tracks.map(({ row }) => (row?.reliable ? row.efficiency : Infinity)));
  const costOf = ({ reliable, efficiency }: Comparison): Child => {
    if (!reliable) return element("b", { class: "doubt" }, "not reliable");
    return efficiency === best ? element("b", {}, "best") : `${rounded(efficiency / best, 2)} ×`;
  };
  const body = tracks.map(({ scheme, row }) => {
    const hasEstimate = row && Number.isFinite(row.value + row.stdError);
    const value = hasEstimate ? withError(row.value, totalError(row)) : "–";
    return element(
      "tr",
      {},
      element("th", { scope: "row" }, swatch(colourOf(scheme)), scheme),
      element("td", {}, value),
      element("td", {}, row ? costOf(row) : "–"),
    );
  });
  const head = ["Scheme", "Estimate", "Cost"].map((text) => element("th", { scope: "col" }, text));
  return element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...head)),
    element("tbody", {}, ...body),
  );
}

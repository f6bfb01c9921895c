// The sketch of the whole solution, over the line and time or a second coordinate.
import * as Plot from "@observablehq/plot";
import { type Axis, middles, rangeAround } from "../axes.js";
import { caption, element } from "../dom.js";
import type { Job } from "../form/check.js";
import { rounded, toErrorDigits } from "../format.js";
import type { Picture, Request } from "../sketch/messages.js";
import { Sketcher } from "../sketch/sketcher.js";
import { offer } from "../view.js";
import { unknownOf } from "./bars.js";
import { Card } from "./card.js";
import { coordinateChoices, lineOf, showCurve } from "./line.js";

/** A coarse picture follows a slider, and a fine one comes when it rests. */
const COARSE = { columns: 25, rows: 14 };
const FINE = { columns: 91, rows: 48 };
/** Coordinates that one picture may evaluate, which bounds its time in a high dimension. */
const MOST_COORDINATES = 2e6;
const NO_FIT =
  "This problem has no quick approximation to draw. That happens with third derivatives, and with payoffs that depend on many coordinates separately. The estimates do not need one.";

export const heatCard = new Card("#heat");
const sketcher = new Sketcher();
/** Pictures that were asked for before the card was last cleared are of another problem. */
let era = 0;
let newest: Request | undefined;

export function forgetHeat(): void {
  era++;
  newest = undefined;
}

export async function drawHeat(job: Job, detail: "coarse" | "fine"): Promise<void> {
  const { problem, description } = job;
  const { point, maturity, dimension } = description;
  const isFine = detail === "fine" && FINE.columns * FINE.rows * dimension <= MOST_COORDINATES;
  const asked = era;
  try {
    const along = lineOf(job);
    const time = problem.initial === undefined ? 0 : maturity;
    const across = acrossOf(job, along);
    const request = { problem, point, time, along, across, ...(isFine ? FINE : COARSE) };
    newest = request;
    // The label stays, or it would blink at every step of a slider.
    if (heatCard.summary.hasChildNodes()) heatCard.setState("running", "Approximate");
    const reply = await sketcher.ask(request);
    if (!reply || asked !== era) return;
    if (reply.failure) throw new Error(reply.failure);
    showCurve(job, along, reply.picture?.curve);
    if (reply.picture) return show(job, request, reply.picture);
    heatCard.clear();
    heatCard.setState("done", "No picture");
    heatCard.chart.say(NO_FIT);
  } catch (error) {
    heatCard.fail(error);
  }
}

function acrossOf({ description: { dimension, maturity, point } }: Job, along: Axis): Axis {
  const others = coordinateChoices(dimension).filter((_, k) => k !== along.coordinate);
  const choice = offer("across", [["time", "time"], ...others]);
  if (choice === "time") return { label: "t", range: [0, maturity] };
  const coordinate = Number(choice) - 1;
  return { label: `x[${choice}]`, coordinate, range: rangeAround(point[coordinate]) };
}

function show(job: Job, request: Request, { cells }: Picture): void {
  const { along, across, columns, rows, point, time } = request;
  const name = unknownOf(job);
  const [[x1, x2], [y1, y2]] = [along.range, across.range];
  const finite = cells.filter(Number.isFinite);
  const domain = finite.length > 0 ? [Math.min(...finite), Math.max(...finite)] : [0, 0];
  const color = { type: "linear", scheme: "viridis", domain } as const;
  const answer = [
    point[along.coordinate ?? 0],
    across.coordinate === undefined ? time : point[across.coordinate],
  ];
  // While a slider moves, each picture is already one step behind.
  heatCard.setState(request === newest ? "done" : "running", "Approximate");
  heatCard.markOld(false);
  heatCard.chart.draw({
    ariaLabel: `An approximation of ${name} over ${along.label} and ${across.label}`,
    grid: false,
    x: { label: along.label, ticks: 5, domain: along.range },
    y: { label: across.label, ticks: 5, domain: across.range },
    color,
    marks: [
      Plot.raster(cells, { width: columns, height: rows, x1, x2, y1, y2 }),
      Plot.dot(answer[0] < x1 || answer[0] > x2 ? [] : [answer], {
        r: 4,
        fill: "white",
        stroke: "black",
      }),
    ],
  });
  const [low, high] = domain.map((end) => toErrorDigits(end, (domain[1] - domain[0]) / 10));
  const when = across.coordinate === undefined ? "" : ` at t = ${rounded(time, 6)}`;
  heatCard.summary.replaceChildren(
    element("p", { class: "scale" }, low, element("span", { class: "ramp" }), high),
    caption(`A fit of ${name}${when} with no error bar, best where paths from the dot go.`),
  );
  heatCard.offerTable(job.problem, () => {
    const [xs, ys] = [middles(along.range, columns), middles(across.range, rows)];
    return [
      [along.label, across.label, `approximate ${name}`],
      ...cells.map((value, k) => [xs[k % columns], ys[Math.floor(k / columns)], value]),
    ];
  });
}

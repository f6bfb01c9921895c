// u along a line through the point: estimates with error bars, over the sketch.
import { InputError, type Result, describe, solveAt } from "branchpde";
import { type Axis, middles, moved, rangeAround } from "../axes.js";
import type { Job } from "../form/check.js";
import { count, duration } from "../format.js";
import { offer, rangeIn } from "../view.js";
import { type Figure, barPlot, conclude, optionsForPlot, unknownOf } from "./bars.js";
import { Card, type Signals } from "./card.js";

const POINTS = 13;
const LISTED_COORDINATES = 20;

export const lineCard = new Card("#line");
let curve: Figure["curve"];
let last: Figure | undefined;

export function coordinateChoices(dimension: number): [string, string][] {
  const length = Math.min(dimension, LISTED_COORDINATES);
  return Array.from({ length }, (_, k) => [String(k + 1), `x[${k + 1}]`]);
}

/** Fits the controls to a problem, and reads them. */
export function lineOf({ problem, description: { dimension, point } }: Job): Axis {
  const choices = coordinateChoices(dimension);
  // Coordinates that start apart may be of different kinds, such as a price and its variance.
  // Between walls, moving all of them leads into a corner.
  const place = !problem.boundary && point.every((x) => x === point[0]) ? 0 : choices.length;
  if (dimension > 1) choices.splice(place, 0, ["together", "all of x"]);
  const direction = offer("direction", choices);
  const isTogether = direction === "together";
  const coordinate = isTogether ? 0 : Number(direction) - 1;
  const label = isTogether ? "x[1], with the others in step" : `x[${direction}]`;
  const range = rangeIn(["from", "to"], rangeAround(point[coordinate]));
  return { label, coordinate, isTogether, range };
}

export function forgetLine(): void {
  curve = last = undefined;
}

/** Draws the sketch at once. The bars before it fade until their successors come. */
export function showCurve(job: Job, { label, range }: Axis, sketched: Figure["curve"]): void {
  curve = sketched;
  if (!curve) return;
  const isSameLine = last?.label === label && String(last.range) === String(range);
  const bars = last && isSameLine ? last.bars : [];
  const isOld = !lineCard.hasVerdict;
  lineCard.markOld(false);
  lineCard.chart.draw(barPlot({ label, name: unknownOf(job), range, bars, curve, isOld }));
}

export async function plotLine(job: Job, signals: Signals): Promise<void> {
  const line = lineOf(job);
  const pointAt = (x: number): number[] => moved(job.description.point, line, x);
  // Middles keep clear of round numbers, where walls and singular points tend to be.
  const positions = middles(line.range, POINTS).filter((x) => isInside(job, pointAt(x)));
  if (positions.length === 0) {
    throw new Error('This line lies beyond the walls. Move "from" and "to" inside them.');
  }
  const results = await settled(job, positions.map(pointAt), signals);
  signals.signal.throwIfAborted();

  const bars = results.map((result, k) => ({ x: positions[k], result }));
  last = { label: line.label, name: unknownOf(job), range: line.range, bars, curve };
  const [{ samples, seconds }] = results;
  const cost = `${count(samples)} trees in ${duration(seconds)}.`;
  conclude(lineCard, job, last, curve ? `The curve is approximate. ${cost}` : cost);
}

/**
 * A run waits only a while for its doubtful points, so more trees may settle them. Where a guide
 * leaves rare large values, a run without it may.
 */
async function settled(job: Job, points: number[][], signals: Signals): Promise<Result[]> {
  const { relativeTolerance, ...options } = { ...optionsForPlot(job), ...signals };
  let best = await solveAt(job.problem, points, { ...options, relativeTolerance });
  const [{ samples, stopReason, guide }] = best;
  if (stopReason !== "tolerance") return best;
  const doubts = (results: Result[]): number => results.filter(({ reliable }) => !reliable).length;
  const unguided = guide ? [{ relativeTolerance, guide: "none" }] : [];
  for (const remedy of [{ samples: 3 * samples }, ...unguided]) {
    if (doubts(best) === 0 || signals.stopSignal.aborted) break;
    // A remedy that fails leaves the estimates that there are.
    const next = await solveAt(job.problem, points, { ...options, ...remedy }).catch(() => best);
    if (doubts(next) < doubts(best)) best = next;
  }
  return best;
}

function isInside({ problem }: Job, point: number[]): boolean {
  try {
    if (problem.boundary) describe({ ...problem, point });
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

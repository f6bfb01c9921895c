// u along a line through the point: estimates with error bars, over the sketch.
import { InputError, describe, solveAt } from "branchpde";
import { type Axis, moved, rangeAround, spaced } from "../axes.js";
import type { Job } from "../form/check.js";
import { count, duration } from "../format.js";
import { offer, rangeIn } from "../view.js";
import { type Figure, barPlot, conclude, optionsForPlot, unknownOf } from "./bars.js";
import { Card, type Signals } from "./card.js";

const POINTS = 13;
const LISTED_COORDINATES = 20;

export const lineCard = new Card("#line");
let curve: Figure["curve"];
let last: { job: Job; figure: Figure } | undefined;

export function coordinateChoices(dimension: number): [string, string][] {
  const length = Math.min(dimension, LISTED_COORDINATES);
  return Array.from({ length }, (_, k) => [String(k + 1), `x[${k + 1}]`]);
}

/** Fits the controls to a problem, and reads them. */
export function lineOf({ description: { dimension, point } }: Job): Axis {
  const choices = coordinateChoices(dimension);
  // Coordinates that start apart may be of different kinds, such as a price and its variance.
  const place = point.every((x) => x === point[0]) ? 0 : choices.length;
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
  const isSameLine = last?.figure.label === label && String(last.figure.range) === String(range);
  const bars = last && isSameLine ? last.figure.bars : [];
  const isOld = last?.job !== job;
  lineCard.markOld(false);
  lineCard.chart.draw(barPlot({ label, name: unknownOf(job), range, bars, curve, isOld }));
}

export async function plotLine(job: Job, signals: Signals): Promise<void> {
  const line = lineOf(job);
  const pointAt = (x: number): number[] => moved(job.description.point, line, x);
  const positions = spaced(line.range, POINTS).filter((x) => isInside(job, pointAt(x)));
  if (positions.length === 0) {
    throw new Error('This line lies beyond the walls. Move "from" and "to" inside them.');
  }
  const options = { ...optionsForPlot(job), ...signals };
  const results = await solveAt(job.problem, positions.map(pointAt), options);
  signals.signal.throwIfAborted();

  const bars = results.map((result, k) => ({ x: positions[k], result }));
  last = {
    job,
    figure: { label: line.label, name: unknownOf(job), range: line.range, bars, curve },
  };
  const [{ samples, seconds }] = results;
  const cost = `${count(samples)} trees in ${duration(seconds)}.`;
  conclude(lineCard, job, last.figure, curve ? `The curve is approximate. ${cost}` : cost);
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

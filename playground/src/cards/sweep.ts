// u at the point against one parameter, with a solve for each value.
import { InputError, RunError, solve } from "branchpde";
import { spaced } from "../axes.js";
import type { Job } from "../form/check.js";
import { type Parameter, parametersOf, withValue } from "../form/parameters.js";
import { Reading } from "../form/task.js";
import { rounded } from "../format.js";
import { type Range, offer, rangeIn } from "../view.js";
import { type Figure, barPlot, conclude, optionsForPlot, unknownOf } from "./bars.js";
import { Card, type Signals } from "./card.js";

const POINTS = 7;

export const sweepCard = new Card("#sweep");

/** Fits the menu to a problem, and reads it. */
export function parameterOf({ draft, description }: Job): Parameter {
  const parameters = parametersOf(draft, description);
  const chosen = offer(
    "parameter",
    parameters.map(({ name }) => [name, name]),
  );
  return parameters.find(({ name }) => name === chosen) ?? parameters[0];
}

export async function plotSweep(job: Job, signals: Signals): Promise<void> {
  const parameter = parameterOf(job);
  const range = rangeIn(["parameterFrom", "parameterTo"], usualRange(parameter));
  const even = spaced(range, POINTS);
  const values = parameter.key === "dimension" ? new Set(even.map(Math.round)) : even;
  const figure: Figure = { label: parameter.name, name: unknownOf(job), range, bars: [] };
  const refusals: string[] = [];
  // An older plot stays until this one is whole. An empty card fills point by point.
  const isFirst = !sweepCard.summary.hasChildNodes();
  for (const x of values) {
    const { problem } = new Reading(withValue(job.draft, parameter, x)).task;
    try {
      const result = await solve(problem, { ...optionsForPlot(job), ...signals });
      signals.signal.throwIfAborted();
      if (signals.stopSignal.aborted) break;
      figure.bars.push({ x, result });
      if (isFirst) sweepCard.chart.draw(barPlot(figure));
    } catch (error) {
      if (!(error instanceof InputError || error instanceof RunError)) throw error;
      refusals.push(`At ${parameter.name} = ${rounded(x, 4)}, ${error.message.split("\n")[0]}`);
    }
  }
  if (figure.bars.length === 0) {
    if (refusals.length > 0) throw new Error(refusals[0]);
    return sweepCard.clear();
  }
  const remark = refusals.length > 0 ? `${refusals.length} left out. ${refusals[0]}` : "";
  conclude(sweepCard, job, figure, remark || "Each point is a solve of its own.");
}

/** The fields stop at their own value, since a longer time or a higher dimension costs more. */
function usualRange({ key, value }: Parameter): Range {
  if (key === "dimension") return [1, Math.max(value, POINTS)];
  if (value === 0) return [0, 1];
  return key === "maturity" ? [value / 4, value] : [value / 2, 1.5 * value];
}

// Estimates with error bars against one variable, for the line and for the parameter's plot.
import * as Plot from "@observablehq/plot";
import type { Options, Result } from "branchpde";
import { caption } from "../dom.js";
import type { Job } from "../form/check.js";
import { rounded, totalError, withError } from "../format.js";
import { type Card, warningList } from "./card.js";
import { DANGER, seriesColour } from "./chart.js";

export interface Bar {
  x: number;
  result: Result;
}

export interface Figure {
  label: string;
  name: string;
  range: [number, number];
  bars: Bar[];
  /** The sketch. Without one the bars are joined. */
  curve?: { x: number; value: number }[];
  /** Whether the bars are still those of the problem before. */
  isOld?: boolean;
}

/** A picture needs less accuracy than a number does. */
export function optionsForPlot({ options }: Job): Options {
  const { samples: _samples, tolerance: _tolerance, ...settings } = options;
  return { ...settings, relativeTolerance: 1e-2, timeLimit: 20 };
}

export function unknownOf({ problem }: Job): string {
  return problem.unknowns?.[0] ?? "u";
}

export function barPlot({ label, name, range, bars, curve, isOld }: Figure): Plot.PlotOptions {
  const rows = bars.map(({ x, result }) => {
    const { value, interval, reliable } = result;
    const tip = `${withError(value, totalError(result))} at ${rounded(x, 4)}`;
    return { x, value, low: interval[0], high: interval[1], reliable, tip };
  });
  const doubtful = rows.filter(({ reliable }) => !reliable);
  const at = { x: "x", y: "value" };
  const [colour, opacity] = [seriesColour(0), isOld ? 0.25 : 1];
  return {
    ariaLabel: `${name} against ${label}`,
    x: { label, ticks: 5, domain: range, inset: 6 },
    y: { label: name, ticks: 5, inset: 4, tickFormat: (y: number) => rounded(y, 8) },
    marks: [
      curve
        ? Plot.line(curve, { ...at, stroke: seriesColour(2), strokeWidth: 2 })
        : Plot.line(rows, { ...at, stroke: colour, strokeOpacity: 0.4 * opacity }),
      Plot.ruleX(rows, { x: "x", y1: "low", y2: "high", stroke: colour, opacity, marker: "tick" }),
      Plot.dot(rows, { ...at, fill: colour, r: 2.5, opacity }),
      Plot.dot(doubtful, { ...at, symbol: "times", stroke: DANGER, r: 4, opacity }),
      Plot.tip(isOld ? [] : rows, Plot.pointerX({ ...at, title: "tip" })),
    ],
  };
}

/** Shows a finished figure with its verdict, and offers it as a table. */
export function conclude(card: Card, job: Job, figure: Figure, remark: string): void {
  const { label, name, bars } = figure;
  const doubtful = bars.filter(({ result }) => !result.reliable);
  if (doubtful.length === 0) card.setState("reliable", "Reliable");
  else card.setState("unreliable", `${doubtful.length} of ${bars.length} not reliable`);
  card.chart.draw(barPlot(figure));
  const crosses = doubtful.length > 0 ? " Do not use the points with a cross." : "";
  card.summary.replaceChildren(
    caption(`Bars are 95 % intervals. ${remark}${crosses}`),
    warningList(doubtful[0]?.result.warnings ?? []),
  );
  card.offerTable(job.problem, () => [
    [label, name, "stdError", "bias", "low", "high", "reliable"],
    ...bars.map(({ x, result: { value, stdError, bias, interval, reliable } }) => [
      x,
      value,
      stdError,
      bias,
      ...interval,
      reliable,
    ]),
  ]);
}

// A comparison as a table, as CSV and as a plot.
import type { Comparison } from "../../api/compare.js";
import type { Problem } from "../../problem/problem.js";
import { equationReport } from "./equation.js";
import { csv, paragraphs, table } from "./layout.js";
import { count, duration, errorText, short, valueText, withError } from "./numbers.js";
import { logLogPlot } from "./plot.js";
import { resultCells } from "./points.js";
import { unknownsOf } from "./result.js";
import { warningsReport } from "./warnings.js";

const COLUMNS: Record<string, (row: Comparison) => string> = {
  scheme: ({ label, scheme }) => (label.startsWith("auto") ? `auto: ${scheme}` : scheme),
  nesting: ({ nesting }) => String(nesting),
  rate: ({ rate }) => short(rate),
  value: (row) => (row.samples > 0 ? valueText(row) : "none"),
  "std error": ({ stdError }) => errorText(stdError),
  bias: ({ bias }) => errorText(bias),
  samples: ({ samples }) => count(samples),
  variance: ({ variance }) => short(variance),
  "time/tree": ({ secondsPerTree }) => duration(secondsPerTree),
  efficiency: ({ efficiency }) =>
    Number.isFinite(efficiency) ? efficiency.toExponential(2) : "unknown",
  reliable: ({ reliable }) => (reliable ? "yes" : "NO"),
};

export function comparisonReport(problem: Problem, rows: Comparison[]): string {
  const { heading, answer } = equationReport(problem);
  if (rows.length === 0) return paragraphs(heading, "Interrupted before any variant had started.");
  const cells = rows.map((row) => Object.values(COLUMNS).map((cellOf) => cellOf(row)));
  return paragraphs(
    heading,
    `${answer}:`,
    table([Object.keys(COLUMNS), ...cells]),
    othersReport(rows),
    ...coincidences(rows).map(
      (labels) =>
        `${new Intl.ListFormat("en-GB").format(labels)} are one estimator on this problem, so their curves coincide.`,
    ),
    "Efficiency is variance × seconds per tree. Lower is better, among the reliable rows.",
    warningsReport(rows, (k) => rows[k].label),
  );
}

/** The unknowns of a system after the first. */
function othersReport(rows: Comparison[]): string {
  const names = unknownsOf(rows[0])
    .map(([name]) => name)
    .slice(1);
  const cells = rows.map((row) => [
    row.label,
    ...unknownsOf(row)
      .slice(1)
      .map(([, own]) => withError(own)),
  ]);
  return names.length > 0 ? table([["variant", ...names], ...cells]) : "";
}

/** Variants that have drawn the same trees agree in every bit, as far as both have come. */
function twinsOf(rows: Comparison[]): Comparison[][] {
  const groups: Comparison[][] = [];
  for (const row of rows) {
    const [first] = row.convergence;
    const twins = groups.find(
      ([
        {
          convergence: [other],
        },
      ]) =>
        first?.stdError > 0 && other?.value === first.value && other.stdError === first.stdError,
    );
    if (twins) twins.push(row);
    else groups.push([row]);
  }
  return groups;
}

function coincidences(rows: Comparison[]): string[][] {
  return twinsOf(rows)
    .filter(({ length }) => length > 1)
    .map((twins) => twins.map(({ label }) => label));
}

export function comparisonCsv(rows: Comparison[]): string {
  return csv(
    rows.map((row) => {
      const { label, scheme, nesting, rate, variance, secondsPerTree, efficiency } = row;
      const cells = resultCells(row);
      return { label, scheme, nesting, rate, ...cells, variance, secondsPerTree, efficiency };
    }),
  );
}

export function comparisonPlot(problem: Problem, rows: Comparison[]): string {
  return logLogPlot({
    title: String(problem.name ?? "Error against samples"),
    xLabel: "Samples",
    yLabel: "Standard error",
    series: twinsOf(rows)
      .map((twins) => ({ ...twins[0], label: twins.map(({ label }) => label).join(" = ") }))
      .map(({ label, reliable, convergence }) => ({
        label: reliable ? label : `${label} (not reliable)`,
        isDashed: !reliable,
        points: convergence.map(({ samples, stdError }) => ({ x: samples, y: stdError })),
      })),
  });
}

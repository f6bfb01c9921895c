// A comparison as a table, as CSV and as a plot.
import type { Comparison } from "../../api/compare.js";
import type { Problem } from "../../problem/problem.js";
import { equationReport } from "./equation.js";
import { csv, paragraphs, table } from "./layout.js";
import { count, duration, errorText, short, valueText } from "./numbers.js";
import { logLogPlot } from "./plot.js";
import { resultCells } from "./points.js";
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
    "Efficiency is variance × seconds per tree. Lower is better, among the reliable rows.",
    warningsReport(rows, (k) => rows[k].label),
  );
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
    series: rows.map(({ label, reliable, convergence }) => ({
      label: reliable ? label : `${label} (not reliable)`,
      isDashed: !reliable,
      points: convergence.map(({ samples, stdError }) => ({ x: samples, y: stdError })),
    })),
  });
}

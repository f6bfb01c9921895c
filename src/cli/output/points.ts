// The results at several points, as a table and as CSV.
import type { Result } from "../../api/result.js";
import type { Problem } from "../../problem/problem.js";
import { equationReport } from "./equation.js";
import { type Cell, csv, paragraphs, table } from "./layout.js";
import { errorText, intervalText, pointText, valueText, withError } from "./numbers.js";
import { derivativesOf, runRows } from "./result.js";
import { warningsReport } from "./warnings.js";

const SHOWN_DERIVATIVES = 5;

export function pointsReport(problem: Problem, points: number[][], results: Result[]): string {
  const names = derivativesOf(results[0]).map(({ name }) => name);
  const shown = names.slice(0, SHOWN_DERIVATIVES);
  const unknown = `u(${problem.initial === undefined ? "0" : "T"}, x)`;
  const header = ["x", unknown, "std error", "bias", "95 % interval", ...shown, "reliable"];
  const rows = results.map((result, k) => [
    pointText(points[k]),
    valueText(result),
    errorText(result.stdError),
    errorText(result.bias),
    intervalText(result),
    ...derivativesOf(result).slice(0, SHOWN_DERIVATIVES).map(withError),
    result.reliable ? "yes" : "NO",
  ]);
  const rest = names.length - shown.length;
  return paragraphs(
    equationReport(problem).heading,
    results[0].samples > 0 ? table([header, ...rows]) : "",
    rest > 0 ? `${rest} more derivatives are left out: --json and --csv have all.` : "",
    table(runRows(results[0]), 2),
    warningsReport(results, (k) => `x = ${pointText(points[k])}`),
  );
}

/** The columns that `solve` and `compare` share. */
export function resultCells(result: Result): Record<string, Cell> {
  const { value, stdError, bias, interval, reliable, warnings, samples } = result;
  const [low, high] = interval;
  const codes = warnings.map(({ code }) => code).join(" ");
  const cells: Record<string, Cell> = { value, stdError, bias, low, high, reliable };
  Object.assign(cells, { warnings: codes, samples });
  for (const entry of derivativesOf(result)) {
    const name = entry.name.replace(/[[,]/g, "_").replace("]", "");
    cells[name] = entry.value;
    cells[`${name}_stdError`] = entry.stdError;
    cells[`${name}_bias`] = entry.bias;
  }
  return cells;
}

export function pointsCsv(points: number[][], results: Result[]): string {
  return csv(
    results.map((result, k) => ({
      ...Object.fromEntries(points[k].map((x, axis) => [`x_${axis + 1}`, x])),
      ...resultCells(result),
    })),
  );
}

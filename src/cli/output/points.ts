// The results at several points, as a table and as CSV.
import type { Result } from "../../api/result.js";
import type { Problem } from "../../problem/problem.js";
import { equationReport } from "./equation.js";
import { type Cell, csv, paragraphs, table } from "./layout.js";
import { errorText, intervalText, pointText, valueText, withError } from "./numbers.js";
import { derivativesOf, runRows, unknownsOf } from "./result.js";
import { warningsReport } from "./warnings.js";

const SHOWN_DERIVATIVES = 5;

/** `places` label the rows, under the heading `by`. */
export function tableReport(
  problem: Problem,
  by: string,
  places: string[],
  results: Result[],
): string {
  const time = problem.initial === undefined ? "0" : "T";
  const tables = unknownsOf(results[0]).flatMap(([unknown, first], index) => {
    const names = derivativesOf(first, unknown).map(({ name }) => name);
    const shown = names.slice(0, SHOWN_DERIVATIVES);
    const header = [
      by,
      `${unknown}(${time}, x)`,
      "std error",
      "bias",
      "95 % interval",
      ...shown,
      "reliable",
    ];
    const rows = results.map((result, k) => {
      const [, own] = unknownsOf(result)[index];
      const derivatives = derivativesOf(own, unknown);
      return [
        places[k],
        valueText(own),
        errorText(own.stdError),
        errorText(own.bias),
        intervalText(own),
        ...shown.map((_, at) => (derivatives[at] ? withError(derivatives[at]) : "")),
        result.reliable ? "yes" : "NO",
      ];
    });
    const rest = names.length - shown.length;
    return [
      results[0].samples > 0 ? table([header, ...rows]) : "",
      rest > 0 ? `${rest} more derivatives are left out: --json and --csv have all.` : "",
    ];
  });
  return paragraphs(...tables);
}

export function pointsReport(problem: Problem, points: number[][], results: Result[]): string {
  return paragraphs(
    equationReport(problem).heading,
    tableReport(problem, "x", points.map(pointText), results),
    table(runRows(results[0]), 2),
    warningsReport(results, (k) => `x = ${pointText(points[k])}`),
  );
}

/** The columns that `solve` and `compare` share. In a system, the first are those of the first unknown. */
export function resultCells(result: Result): Record<string, Cell> {
  const { value, stdError, bias, interval, reliable, warnings, samples } = result;
  const [low, high] = interval;
  const codes = warnings.map(({ code }) => code).join(" ");
  const cells: Record<string, Cell> = { value, stdError, bias, low, high, reliable };
  Object.assign(cells, { warnings: codes, samples });
  for (const [unknown, own] of unknownsOf(result)) {
    if (result.unknowns) {
      const all = {
        value: own.value,
        stdError: own.stdError,
        bias: own.bias,
        low: own.interval[0],
        high: own.interval[1],
      };
      for (const [key, cell] of Object.entries(all)) cells[`${unknown}_${key}`] = cell;
    }
    for (const entry of derivativesOf(own, unknown)) {
      const name = entry.name.replace(/[[,]/g, "_").replace("]", "");
      cells[name] = entry.value;
      cells[`${name}_stdError`] = entry.stdError;
      cells[`${name}_bias`] = entry.bias;
    }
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

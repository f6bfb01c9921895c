// branchpde solve --sweep
import type { Options } from "../api/options.js";
import type { Result } from "../api/result.js";
import { solve } from "../api/solve.js";
import type { SharedFlags } from "./flags.js";
import type { Source } from "./input/source.js";
import type { Sweep } from "./input/sweep.js";
import { equationReport } from "./output/equation.js";
import { csv, paragraphs } from "./output/layout.js";
import { resultCells, tableReport } from "./output/points.js";
import { print, printJson } from "./output/terminal.js";
import { noteWarnings, warningsReport } from "./output/warnings.js";
import { printable } from "../errors.js";
import { watched } from "./watch.js";

/** After Ctrl-C, the values that had not started have no result. */
export async function runSweep(
  { problem }: Source,
  sweep: Sweep,
  options: Options,
  flags: SharedFlags,
): Promise<Result[]> {
  const { name, values, problems } = sweep;
  const labelOf = (k: number): string => `${printable(name)} = ${values[k]}`;
  const results: Result[] = [];
  await watched(async ({ stopSignal, onProgress }) => {
    for (const [k, one] of problems.entries()) {
      if (k > 0 && stopSignal.aborted) break;
      results.push(
        await solve(one, {
          ...options,
          stopSignal,
          onProgress: (progress) => onProgress(progress, labelOf(k)),
        }),
      );
    }
  });

  if (flags.json)
    printJson(results.map((result, k) => ({ sweep: { [name]: values[k] }, ...result })));
  else if (flags.csv) {
    const cells = results.map(resultCells);
    const column = name in cells[0] ? `sweep_${name}` : name;
    print(csv(cells.map((row, k) => ({ [column]: values[k], ...row }))));
    noteWarnings(results, labelOf);
  } else {
    const table = tableReport(problem, printable(name), values.map(String), results);
    print(paragraphs(equationReport(problem).heading, table, warningsReport(results, labelOf)));
  }
  return results;
}

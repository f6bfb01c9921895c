// branchpde solve
import type { Command } from "commander";
import type { Options } from "../api/options.js";
import type { Result } from "../api/result.js";
import { solve, solveAt } from "../api/solve.js";
import { CheckpointFile } from "./checkpoint-file.js";
import { type RedisFlags, addTlsFlags, withCluster } from "./cluster.js";
import { EXIT, isSound } from "./exit.js";
import { type SharedFlags, addSharedFlags, collect, optionsOf } from "./flags.js";
import { readPoints } from "./input/points.js";
import { type Source, withProblem } from "./input/source.js";
import { pointsCsv, pointsReport } from "./output/points.js";
import { resultReport } from "./output/result.js";
import { print, printJson } from "./output/terminal.js";
import { noteWarnings } from "./output/warnings.js";
import { watched } from "./watch.js";

interface SolveFlags extends SharedFlags, RedisFlags {
  at?: string[];
  line?: string[];
  checkpoint?: string;
}

const HELP = `
With no stop rule: --relative-tolerance 1e-3 --time-limit 10.
Ctrl-C ends the run with the estimate so far.

Examples:
  branchpde solve problem.yaml --tolerance 1e-4 --gradient
  branchpde solve problem.yaml --set maturity=2 --set "point=[1, 0]" --json
  branchpde solve problem.yaml --scheme antithetic --nesting 2 --samples 1e6
  branchpde solve problem.yaml --line 80:120:21 --csv > curve.csv
  branchpde solve problem.yaml --tolerance 1e-6 --checkpoint run.json

Exit codes:
  0  a reliable result
  1  the run failed
  2  bad input
  3  a result that is not reliable or missed its tolerance`;

export function addSolveCommand(program: Command): void {
  const command = program
    .command("solve")
    .description("estimate u at a point, with an error bar")
    .addHelpText("after", HELP);
  addSharedFlags(command);
  command
    .option("--at <point>", "solve here instead, such as 0.5 or [1,2]; repeatable", collect)
    .option("--line <from:to:count>", "solve at evenly spaced points; repeatable", collect)
    .option("--checkpoint <file>", "save the run as it goes, and resume it if the file exists")
    .option("--redis <url>", "compute on the workers of this Redis; see branchpde worker --help");
  addTlsFlags(command).action(async (file: string, flags: SolveFlags) => {
    const options = optionsOf(flags);
    process.exitCode = await withProblem(file, flags.set, (source) =>
      withCluster(flags, (cluster) => runSolve(source, { ...options, cluster }, flags)),
    );
  });
}

async function runSolve(source: Source, options: Options, flags: SolveFlags): Promise<number> {
  const { problem, model, path } = source;
  const points = readPoints(model, flags.at, flags.line);
  const file =
    flags.checkpoint === undefined ? undefined : await CheckpointFile.open(flags.checkpoint, path);

  const results = await watched(async (watch) => {
    const all = { ...options, ...watch, ...file?.options };
    return points ? solveAt(problem, points, all) : [await solve(problem, all)];
  });

  printResults(source, points, results, flags);
  if (file?.isBehind) return EXIT.failed;
  return results.every(isSound) ? EXIT.reliable : EXIT.unreliable;
}

function printResults(
  { problem, model }: Source,
  points: number[][] | undefined,
  results: Result[],
  { json, csv }: SolveFlags,
): void {
  if (json) {
    printJson(points ? results.map((result, k) => ({ point: points[k], ...result })) : results[0]);
  } else if (csv) {
    print(pointsCsv(points ?? [Array.from(model.point)], results));
    noteWarnings(results);
  } else {
    print(points ? pointsReport(problem, points, results) : resultReport(problem, results[0]));
  }
}

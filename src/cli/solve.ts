// branchpde solve
import { type Command, Option } from "commander";
import type { Options } from "../api/options.js";
import type { Result } from "../api/result.js";
import { solve, solveAt } from "../api/solve.js";
import { CheckpointFile } from "./checkpoint-file.js";
import { type RedisFlags, addTlsFlags, withCluster } from "./cluster.js";
import { EXIT, isSound } from "./exit.js";
import { type SharedFlags, addSharedFlags, collect, optionsOf } from "./flags.js";
import { readPoints } from "./input/points.js";
import { type Source, withProblem } from "./input/source.js";
import { InputError } from "../errors.js";
import { readSweep } from "./input/sweep.js";
import { bandPlot } from "./output/band-plot.js";
import { plotFileFor } from "./output/file.js";
import { runSweep } from "./sweep.js";
import { pointsCsv, pointsReport } from "./output/points.js";
import { resultReport } from "./output/result.js";
import { print, printJson } from "./output/terminal.js";
import { noteWarnings } from "./output/warnings.js";
import { watched } from "./watch.js";

interface SolveFlags extends SharedFlags, RedisFlags {
  at?: string[];
  line?: string[];
  sweep?: string;
  plot?: string;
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
  branchpde solve problem.yaml --sweep maturity=0.5:2:4 --plot sweep.svg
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
    .addOption(
      new Option(
        "--sweep <name=from:to:count>",
        "solve for evenly spaced values of a field or a definition",
      ).conflicts(["at", "line", "checkpoint"]),
    )
    .option("--plot <file.svg>", "draw a --line or a --sweep, with its 95 % band")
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
  const { problem, posed, path } = source;
  const sweep = flags.sweep === undefined ? undefined : readSweep(problem, flags.sweep);
  const points = readPoints(posed, flags.at, flags.line);
  if (flags.plot !== undefined && !sweep && (flags.line?.length !== 1 || flags.at))
    throw new InputError(
      "--plot",
      "draws one --line or one --sweep. Give one of them, and no --at.",
    );
  const plotFile = plotFileFor(flags.plot, path);
  const draw = (axis: { label: string; values: number[] }, results: Result[]): void => {
    const labels = {
      title: String(problem.name ?? "The solution"),
      xLabel: axis.label,
      yLabel: `Value at t = ${problem.initial === undefined ? 0 : "T"}`,
    };
    plotFile?.write(bandPlot(labels, axis.values, results));
  };
  if (sweep) {
    const results = await runSweep(source, sweep, options, flags);
    draw({ label: sweep.name, values: sweep.values }, results);
    return results.length === sweep.values.length && results.every(isSound)
      ? EXIT.reliable
      : EXIT.unreliable;
  }

  const file =
    flags.checkpoint === undefined ? undefined : await CheckpointFile.open(flags.checkpoint, path);
  const results = await watched(async (watch) => {
    const all = { ...options, ...watch, ...file?.options };
    return points ? solveAt(problem, points, all) : [await solve(problem, all)];
  });
  printResults(source, points, results, flags);
  if (points && plotFile) draw(axisAlong(points), results);
  if (file?.isBehind) return EXIT.failed;
  return results.every(isSound) ? EXIT.reliable : EXIT.unreliable;
}

/** The first coordinate that changes along a line. */
function axisAlong(points: number[][]): { label: string; values: number[] } {
  const [first, last] = [points[0], points[points.length - 1]];
  const axis = Math.max(
    first.findIndex((x, k) => x !== last[k]),
    0,
  );
  const isDiagonal = [first, last].every((point) => point.every((x) => x === point[0]));
  return { label: isDiagonal ? "x" : `x[${axis + 1}]`, values: points.map((point) => point[axis]) };
}

function printResults(
  { problem, posed }: Source,
  points: number[][] | undefined,
  results: Result[],
  { json, csv }: SolveFlags,
): void {
  if (json) {
    printJson(points ? results.map((result, k) => ({ point: points[k], ...result })) : results[0]);
  } else if (csv) {
    print(pointsCsv(points ?? [Array.from(posed.point)], results));
    noteWarnings(results);
  } else {
    print(points ? pointsReport(problem, points, results) : resultReport(problem, results[0]));
  }
}

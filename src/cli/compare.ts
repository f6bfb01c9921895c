// branchpde compare
import type { Command } from "commander";
import { compare } from "../api/compare.js";
import { type Options, checkOptions } from "../api/options.js";
import { InputError } from "../errors.js";
import type { Posed } from "../lower/pose.js";
import { hasObstacle } from "../problem/pde.js";
import { untunedSettings } from "../scheme/defaults.js";
import { estimatorOf } from "../scheme/estimator.js";
import { SCHEMES, type Scheme } from "../scheme/settings.js";
import { targetOf } from "../scheme/target.js";
import { SCHEME_FOR, traitsOf } from "../scheme/traits.js";
import { EXIT, isSound } from "./exit.js";
import { type SharedFlags, addSharedFlags, optionsOf } from "./flags.js";
import { type Source, withProblem } from "./input/source.js";
import { comparisonCsv, comparisonPlot, comparisonReport } from "./output/comparison.js";
import { plotFileFor } from "./output/file.js";
import { print, printJson } from "./output/terminal.js";
import { noteWarnings } from "./output/warnings.js";
import { watched } from "./watch.js";

interface CompareFlags extends SharedFlags {
  scheme?: string[];
  nesting?: string[];
  rate?: string[];
  plot?: string;
}

type Choice = Pick<Options, "scheme" | "nesting" | "rate">;

const LISTS = {
  scheme: `some of auto, ${SCHEMES.join(", ")} (default: each that can treat the problem)`,
  nesting: "draws averaged for each factor, such as 1,2,4",
  rate: "rates of the lifetime law, such as 0.2,0.4",
};

const HELP = `
Every scheme runs with every nesting and every rate. Stop rules apply to each
variant. With none: --samples 1e6 --time-limit 10.

Examples:
  branchpde compare problem.yaml --plot errors.svg
  branchpde compare problem.yaml --scheme ghost,antithetic --nesting 1,2 --csv

The exit code is 3 if no variant is both reliable and within its tolerance.`;

export function addCompareCommand(program: Command): void {
  const command = program
    .command("compare")
    .description("run several schemes on one problem, and compare their errors and times")
    .addHelpText("after", HELP)
    .option("--plot <file.svg>", "draw the error against the samples, log-log");
  addSharedFlags(command, LISTS);
  command.action(async (file: string, flags: CompareFlags) => {
    process.exitCode = await withProblem(file, flags.set, (source) => runCompare(source, flags));
  });
}

async function runCompare({ problem, posed, path }: Source, flags: CompareFlags): Promise<number> {
  const { scheme, nesting, rate, plot, ...others } = flags;
  const options = optionsOf(others);
  const schemes = choicesOf("scheme", scheme ?? schemesFor(posed, options));
  const variants = cross(cross(schemes, choicesOf("nesting", nesting)), choicesOf("rate", rate));
  const plotFile = plotFileFor(plot, path);

  const rows = await watched(({ stopSignal, onProgress }) =>
    compare(problem, variants, {
      ...options,
      stopSignal,
      onProgress: (progress, k) =>
        onProgress(progress, `${k + 1}/${variants.length} ${variants[k].scheme}`),
    }),
  );

  if (flags.json) printJson(rows);
  else if (flags.csv) {
    print(comparisonCsv(rows));
    noteWarnings(rows, (k) => rows[k].label);
  } else print(comparisonReport(problem, rows));
  if (rows.length > 0) plotFile?.write(comparisonPlot(problem, rows));
  return rows.some(isSound) ? EXIT.reliable : EXIT.unreliable;
}

function choicesOf(name: keyof Choice, lists: string[] | undefined): Choice[] {
  if (!lists) return [{}];
  if (name === "rate" && lists.some((list) => /(^|,)\s*0,\d/.test(list))) {
    throw new InputError(name, "has a decimal comma. Write 0.4, not 0,4: commas separate rates.");
  }
  return lists.flatMap((list) => list.split(",")).map((item) => checkOptions({ [name]: item }));
}

function cross(first: Choice[], second: Choice[]): Choice[] {
  return first.flatMap((a) => second.map((b) => ({ ...a, ...b })));
}

/** The schemes that can treat the problem. If none can, the most general one says why. */
function schemesFor(posed: Posed, options: Options): Scheme[] {
  const target = targetOf(posed, [posed.point], options);
  const able = SCHEMES.filter((scheme) => {
    // It is of use only with a fitted guide, which would make the comparison unfair.
    if (traitsOf({ scheme }).hasBound) return hasObstacle(posed);
    try {
      estimatorOf(posed, untunedSettings(posed, { ...options, scheme }, target), target);
      return true;
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  });
  return able.length > 0 ? able : [SCHEME_FOR.anything];
}

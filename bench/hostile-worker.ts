// A process that draws and solves the hostile problem of each seed that it is sent.
import { type Result, solve } from "branchpde";
import { type HostileProblem, hostileProblem } from "../test/hostile/problems.js";

/** The default tolerance, which a time limit alone would switch off. */
const STOP_RULE = { relativeTolerance: 1e-3, timeLimit: 3 };

export interface Job {
  seed: number;
  effort: number;
}

export type Answer = Pick<Result, "value" | "stdError" | "bias" | "reliable" | "scheme"> & {
  warnings: string[];
};

/** The problem is sent first, so that it is known if the solver never returns. */
export interface Report {
  hostile?: HostileProblem;
  answer?: Answer;
  error?: string;
}

function send(report: Report): void {
  process.send?.(report);
}

process.on("message", async ({ seed, effort }: Job) => {
  try {
    const hostile = hostileProblem(seed, effort);
    send({ hostile });
    const options = { ...STOP_RULE, ...hostile.options, threads: 1 };
    const { value, stdError, bias, reliable, scheme, ...rest } = await solve(
      hostile.problem,
      options,
    );
    const warnings = rest.warnings.map(({ code }) => code);
    send({ answer: { value, stdError, bias, reliable, scheme, warnings } });
  } catch (error) {
    send({ error: String(error) });
  }
});

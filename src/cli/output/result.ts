// The readable report of a solve.
import type { Derivative, Result, UnknownResult } from "../../api/result.js";
import { printable } from "../../errors.js";
import type { Problem } from "../../problem/problem.js";
import type { StopReason } from "../../sampling/stop.js";
import { traitsOf } from "../../scheme/traits.js";
import type { Estimate } from "../../statistics/terms.js";
import { equationReport } from "./equation.js";
import { paragraphs, table } from "./layout.js";
import { count, duration, errorText, intervalText, withError } from "./numbers.js";
import { warningsReport } from "./warnings.js";

const SHOWN_ENTRIES = 20;

const STOP_REASONS: Record<StopReason, string> = {
  samples: "all samples were drawn",
  tolerance: "the tolerance was met",
  timeLimit: "the time limit was reached",
  interrupted: "interrupted",
  stalled: "more work would not have met the tolerance",
  overflow: "the estimates overflowed",
};

interface Entry extends Estimate {
  /** Such as `Du[2]` or `D2u[1,2]`. */
  name: string;
}

export function resultReport(problem: Problem, result: Result): string {
  const { heading, answer } = equationReport(problem);
  const hasEstimate = result.samples > 0;
  // The ± alone would flatter a result whose bias is the larger error.
  const caveat = result.bias > result.stdError ? ", and a larger bias" : "";
  const errors = [
    ["95 % interval", intervalText(result)],
    ["bias", result.bias === 0 ? "none" : `about ${errorText(result.bias)}, within the interval`],
  ];
  const quality = [
    ...(result.unknowns ? [] : errors),
    ["reliable", result.reliable ? "yes" : "NO: see the warnings"],
    ...guideRows(result),
  ];
  return paragraphs(
    heading,
    hasEstimate && result.unknowns
      ? `${answer.replace(/^[^(]*/, "At ").replace(" at x", " with x")}:\n${unknownsReport(result.unknowns)}`
      : `${answer}:  ${hasEstimate ? withError(result) + caveat : "no estimate, since no tree had finished"}`,
    ...(hasEstimate
      ? unknownsOf(result).map(([name, own]) => derivativesReport(derivativesOf(own, name)))
      : []),
    table([...(hasEstimate ? quality : []), ...runRows(result)], 2),
    warningsReport([result]),
  );
}

/** A problem that is no system has the one unknown u. */
export function unknownsOf(result: Result): [name: string, UnknownResult][] {
  return Object.entries(result.unknowns ?? { u: result });
}

function unknownsReport(unknowns: Record<string, UnknownResult>): string {
  const rows = Object.entries(unknowns).map(([name, own]) => [
    name,
    withError(own),
    errorText(own.bias),
    intervalText(own),
  ]);
  return table([["unknown", "value", "bias", "95 % interval"], ...rows]);
}

function guideRows({ guide, value, stdError, bias }: Result): string[][] {
  if (!guide) return [];
  const through =
    guide.features.length > 0
      ? `a function of ${printable(guide.features.join(", "))}`
      : "the same at all places";
  return [
    ["guide", `${through}; off by ${withError({ value: guide.value - value, stdError, bias })}`],
  ];
}

/** What was run, with the settings as the flags that repeat it. */
export function runRows(result: Result): string[][] {
  const { samples, seconds, stopReason, seed, settings } = result;
  const { scheme, nesting, rate, shape, shift, mirror, moves, discount, timeStep, refine } =
    settings;
  const isTuned = !traitsOf(settings).isPublished;
  const flags = [
    `--scheme ${scheme} --nesting ${nesting} --rate ${rate}`,
    traitsOf(settings).lacksGhosts && `--shape ${shape}`,
    (isTuned || shift !== 0) && `--shift ${shift}`,
    isTuned && `--mirror ${mirror}`,
    settings.guide !== undefined && `--guide "${printable(settings.guide)}"`,
    settings.follow && "--follow",
    moves !== undefined && `--moves ${moves}`,
    discount !== undefined && `--${discount ? "" : "no-"}discount`,
    timeStep !== undefined && `--time-step ${timeStep} --${refine ? "" : "no-"}refine`,
    `--seed ${seed}`,
  ];
  return [
    ["samples", `${count(samples)} trees in ${duration(seconds)}`],
    ["stopped", STOP_REASONS[stopReason]],
    ["settings", flags.filter(Boolean).join(" ")],
  ];
}

/** The entries of the gradient, then those of the Hessian on and above its diagonal. */
export function derivativesOf({ gradient, hessian }: UnknownResult, unknown: string): Entry[] {
  const entries = (of: Derivative<number[]>, name: (k: number) => string): Entry[] =>
    of.value.map((value, k) => ({
      name: name(k + 1),
      value,
      stdError: of.stdError[k],
      bias: of.bias[k],
    }));
  const second = hessian?.value.flatMap((value, row) => {
    const whole = { value, stdError: hessian.stdError[row], bias: hessian.bias[row] };
    return entries(whole, (k) => `D2${unknown}[${row + 1},${k}]`).slice(row);
  });
  return [...(gradient ? entries(gradient, (k) => `D${unknown}[${k}]`) : []), ...(second ?? [])];
}

function derivativesReport(entries: Entry[]): string {
  const sections = [false, true].map((isSecond) => {
    const all = entries.filter(({ name }) => name.includes(",") === isSecond);
    if (all.length === 0) return "";
    const rows = all.slice(0, SHOWN_ENTRIES).map((entry) => {
      const bias = entry.bias === 0 ? "" : `bias about ${errorText(entry.bias)}`;
      return [entry.name, withError(entry).replace(/^(?!-)/, " "), bias];
    });
    const rest = all.length - rows.length;
    return table(rows, 3) + (rest > 0 ? `\n… and ${rest} more: --json and --csv have all.` : "");
  });
  return paragraphs(...sections);
}

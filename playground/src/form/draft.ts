// A draft is the text in the form. It need not be a valid problem.
import type { Options, Problem, Scheme } from "branchpde";

export const SCHEMES = [
  "auto",
  "original",
  "ghost",
  "antithetic",
  "two-step",
  "two-step-antithetic",
  "symmetric",
  "picard",
  "newton",
] as const satisfies readonly (Scheme | "auto")[];

export const LABELS = ["name", "description"] as const;
export const VALUES = ["dimension", "maturity", "point", "obstacle"] as const;
/** What the split form has in place of `equation`. */
export const PARTS = ["nonlinearity", "drift", "volatility", "correlation"] as const;
export const STOP_RULES = ["tolerance", "relativeTolerance", "timeLimit", "samples"] as const;
export const OPTIONS = ["scheme", ...STOP_RULES, "nesting", "rate", "timeStep", "seed"] as const;
/**
 * `form` is "whole" or "split", and says whether `equation` or the parts count. `given` is
 * "terminal" or "initial", and says which of them `condition` is.
 */
export const KEYS = [
  ...LABELS,
  ...VALUES,
  ...PARTS,
  ...OPTIONS,
  "form",
  "equation",
  "given",
  "condition",
  "unknowns",
  "boundary",
  "random",
  "define",
] as const;

export type Key = (typeof KEYS)[number];
export type Draft = Record<Key, string>;

export const BLANK: Draft = {
  ...(Object.fromEntries(KEYS.map((key) => [key, ""])) as Draft),
  form: "whole",
  given: "terminal",
  scheme: "auto",
};

export function isOption(key: Key): boolean {
  return OPTIONS.some((option) => option === key);
}

export function draftOf(problem: Problem, options: Options = {}): Draft {
  const draft = { ...BLANK };
  for (const key of [...LABELS, ...VALUES]) draft[key] = textOf(problem[key]);
  for (const key of ["equation", ...PARTS] as const) draft[key] = linesOf(problem[key], ": ");
  for (const key of OPTIONS) draft[key] = textOf(options[key] ?? BLANK[key]);
  return {
    ...draft,
    form: problem.equation === undefined ? "split" : "whole",
    given: problem.initial === undefined ? "terminal" : "initial",
    condition: linesOf(problem.initial ?? problem.terminal, ": "),
    unknowns: problem.unknowns?.join(", ") ?? "",
    boundary: wallsOf(problem),
    random: linesOf(problem.random, " = "),
    define: linesOf(problem.define, " = "),
  };
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function wallsOf({ boundary = [], unknowns = [] }: Problem): string {
  const lines = [boundary].flat().map(({ inside, value, reflect }) => {
    const conditionOf = (name: string): string =>
      (isMapping(reflect) ? reflect[name] : reflect)
        ? "reflect"
        : textOf(isMapping(value) ? value[name] : value);
    const conditions =
      isMapping(value) || isMapping(reflect)
        ? unknowns.map((name) => `${name} = ${conditionOf(name)}`).join("; ")
        : conditionOf("");
    return `${textOf(inside)}: ${conditions}`;
  });
  return lines.join("\n");
}

function linesOf(value: unknown, separator: string): string {
  if (!isMapping(value)) return textOf(value);
  return Object.entries(value)
    .map(([name, entry]) => name + separator + textOf(entry))
    .join("\n");
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textOf).join(", ")}]`;
  return String(value ?? "")
    .replace(/\s+/g, " ")
    .trim();
}

// A draft is the text in the form. It need not be a valid problem.
import { InputError, type Options, type Problem, type Scheme } from "branchpde";

export const SCHEMES = [
  "auto",
  "original",
  "ghost",
  "antithetic",
  "two-step",
  "two-step-antithetic",
  "symmetric",
  "picard",
] as const satisfies readonly (Scheme | "auto")[];

const LABELS = ["name", "description"] as const;
const VALUES = [
  "dimension",
  "maturity",
  "point",
  "equation",
  "nonlinearity",
  "drift",
  "volatility",
  "correlation",
  "obstacle",
] as const;
export const OPTIONS = [
  "scheme",
  "tolerance",
  "relativeTolerance",
  "timeLimit",
  "samples",
  "nesting",
  "rate",
  "timeStep",
  "seed",
] as const;
/** `given` is "terminal" or "initial", and says which of them `condition` is. */
export const KEYS = [...LABELS, ...VALUES, "given", "condition", "define", ...OPTIONS] as const;

export type Key = (typeof KEYS)[number];
export type Draft = Record<Key, string>;

export interface Task {
  problem: Problem;
  options: Options;
}

interface Span {
  start: number;
  end: number;
}

/** An `InputError`, placed in the form. */
export interface Mistake {
  key: Key;
  message: string;
  span?: Span;
}

interface Definition {
  name: string;
  text: string;
  line: Span;
  textStart: number;
}

export const BLANK: Draft = {
  ...(Object.fromEntries(KEYS.map((key) => [key, ""])) as Draft),
  given: "terminal",
  scheme: "auto",
};

export function draftOf(problem: Problem): Draft {
  const draft = { ...BLANK };
  for (const key of [...LABELS, ...VALUES]) draft[key] = textOf(problem[key]);
  draft.given = problem.initial === undefined ? "terminal" : "initial";
  draft.condition = textOf(problem.initial ?? problem.terminal);
  draft.define = Object.entries(problem.define ?? {})
    .map(([name, value]) => `${name} = ${textOf(value)}`)
    .join("\n");
  return draft;
}

/** The library checks the outcome. Only the layout of the definitions is checked here. */
export function taskOf(draft: Draft): Task {
  const filled = (keys: readonly Key[]): Key[] => keys.filter((key) => draft[key].trim() !== "");
  const definitions = definitionsOf(draft.define);
  checkLayout(draft.define, definitions);
  const define = Object.fromEntries(definitions.map(({ name, text }) => [name, valueOf(text)]));
  const problem = Object.fromEntries([
    ...filled(LABELS).map((key) => [key, draft[key]]),
    ...filled(VALUES).map((key) => [key, valueOf(draft[key])]),
    [draft.given, valueOf(draft.condition)],
    ...(definitions.length > 0 ? [["define", define]] : []),
  ]);
  const given = filled(OPTIONS).filter((key) => draft[key] !== BLANK[key]);
  return { problem, options: Object.fromEntries(given.map((key) => [key, valueOf(draft[key])])) };
}

export function locate(draft: Draft, { field, message, position }: InputError): Mistake {
  // The form shows the field and underlines the place, so neither is repeated.
  const reason = message.split("\n")[0].slice(field.length + 2);
  const sentence = /^(is|has|must|uses|cannot|goes|needs) /.test(reason)
    ? `This ${reason}`
    : reason.replace(/^[a-z]{2,} /, (word) => word[0].toUpperCase() + word.slice(1));
  if (field.startsWith("define.")) {
    const found = definitionsOf(draft.define).find(({ name }) => `define.${name}` === field);
    const span = found && position ? shifted(position, found.textStart) : found?.line;
    return { key: "define", message: sentence, span };
  }
  const key = field === draft.given ? "condition" : KEYS.find((known) => known === field);
  return key ? { key, message: sentence, span: position } : { key: "nonlinearity", message };
}

function shifted({ start, end }: Span, offset: number): Span {
  return { start: start + offset, end: end + offset };
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textOf).join(", ")}]`;
  return String(value ?? "")
    .replace(/\s+/g, " ")
    .trim();
}

/** Numbers become numbers. Other text stays as typed, so that an error's position fits it. */
function valueOf(text: string): number | string {
  const isNumeral = /^\s*-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text);
  return isNumeral && Number.isFinite(Number(text)) ? Number(text) : text;
}

function definitionsOf(text: string): Definition[] {
  return Array.from(text.matchAll(/\S.*/g), ({ 0: line, index }) => {
    const [head = "", name = ""] = /^([^=:]*)[=:]\s*/.exec(line) ?? [];
    return {
      name: name.trim(),
      text: line.slice(head.length),
      line: { start: index, end: index + line.length },
      textStart: index + head.length,
    };
  });
}

function checkLayout(text: string, definitions: Definition[]): void {
  const seen = new Set<string>();
  for (const { name, line } of definitions) {
    const place = { text, ...line };
    if (!name) throw new InputError("define", "Write one name = value on each line.", place);
    if (seen.has(name)) {
      throw new InputError("define", `"${name}" is defined twice. Remove one line.`, place);
    }
    seen.add(name);
  }
}

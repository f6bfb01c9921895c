// The menu of examples, filled from the package's own example files.
import type { Problem } from "branchpde";
import knownValues from "../known-values.json";
import { find } from "./dom.js";
import { BLANK, type Draft, KEYS, draftOf, isOption } from "./form/draft.js";

/** The value is text, so that it keeps the digits that the example states. */
export interface Known {
  value: string;
  source?: string;
  isRough?: boolean;
}

interface Example {
  label: string;
  draft: Draft;
  known?: Known;
}

const KNOWN: Record<string, Known | undefined> = knownValues;
const FILES = import.meta.glob<Problem>("../../examples/*.{yaml,json}", {
  eager: true,
  import: "default",
});
const SHIPPED = new Map<string, Example>(
  Object.entries(FILES).map(([path, problem]) => {
    const file = path.replace(/^.*\/|\.\w+$/g, "");
    const draft = draftOf({ name: file, ...problem });
    return [file, { label: draft.name, draft, known: KNOWN[file] }];
  }),
);

/** The split form of the file is kept, so both forms hold the same equation. */
export const OPENING: Draft = {
  ...(SHIPPED.get("allen-cahn")?.draft ?? BLANK),
  form: "whole",
  equation: "u_t + Δu + u - u^3 = 0",
};
const START: Draft = { ...BLANK, given: "initial", dimension: "1", maturity: "1" };
const EXAMPLES = new Map<string, Example>([
  ["blank", { label: "A blank start", draft: START }],
  ["opening", { label: "Allen–Cahn, in one line", draft: OPENING, known: KNOWN["allen-cahn"] }],
  ...SHIPPED,
]);
const menu = find<HTMLSelectElement>("#example");

export function offerExamples(onPick: (draft: Draft) => void): void {
  const own = new Option("Your own problem", "");
  own.disabled = true;
  menu.append(own, ...Array.from(EXAMPLES, ([key, { label }]) => new Option(label, key)));
  menu.addEventListener("change", () => onPick(EXAMPLES.get(menu.value)?.draft ?? BLANK));
}

/** The menu names an example only while the form holds it unchanged. */
export function markExample(draft: Draft): void {
  menu.value = exampleIn(draft)?.[0] ?? "";
}

export function knownValueOf(draft: Draft): Known | undefined {
  return exampleIn(draft)?.[1].known;
}

function exampleIn(draft: Draft): [string, Example] | undefined {
  const keys = KEYS.filter((key) => !isOption(key) && key !== "name" && key !== "description");
  return [...EXAMPLES].find(([, example]) =>
    keys.every((key) => example.draft[key] === draft[key]),
  );
}

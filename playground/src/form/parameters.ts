// The numbers of a draft that a slider or a plot can vary.
import type { Description } from "branchpde";
import type { Draft } from "./draft.js";
import { DEFINITION, type Span, entriesOf, pieceOf, valueOf } from "./entries.js";

export interface Parameter {
  /** T, d or a definition's name. No definition can have the first two. */
  name: string;
  value: number;
  key: "maturity" | "dimension" | "define";
  span: Span;
}

export function parametersOf(draft: Draft, description?: Description): Parameter[] {
  const fields = (["maturity", "dimension"] as const).map((key) => ({
    name: key === "maturity" ? "T" : "d",
    value: description?.[key] ?? numberIn(draft[key]),
    key,
    span: pieceOf(draft[key]),
  }));
  const definitions = entriesOf(pieceOf(draft.define), DEFINITION)
    .filter(({ name }) => /^[\p{L}\d_]+$/u.test(name) && name !== "T" && name !== "d")
    .map(({ name, value: span }) => ({
      name,
      value: numberIn(span.text),
      key: "define" as const,
      span,
    }));
  return [...fields, ...definitions].filter(({ value }) => Number.isFinite(value));
}

export function withValue(draft: Draft, { key, span }: Parameter, value: number): Draft {
  const text = draft[key];
  return { ...draft, [key]: text.slice(0, span.start) + String(value) + text.slice(span.end) };
}

/** A numeral or a fraction of two. NaN for any other text. */
export function numberIn(text: string): number {
  const [above, below = 1, ...rest] = text.replaceAll("−", "-").split("/").map(valueOf);
  const isNumeric = typeof above === "number" && typeof below === "number" && rest.length === 0;
  return isNumeric ? above / below : NaN;
}

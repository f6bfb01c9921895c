// Finds the mistakes of all fields at once. The library stops at the first, so each faulty text
// is replaced by a harmless one, and the library is asked again.
import { type Description, InputError, describe, sampleTree } from "branchpde";
import type { Draft, Key } from "./draft.js";
import { LOOKS } from "./fields.js";
import { type Mistake, Reading, type Task } from "./task.js";

/** A task that the library has accepted. */
export interface Job extends Task {
  draft: Draft;
  description: Description;
}

const MOST_MISTAKES = 30;
/** A stand-in for these may have another shape than was meant, which is no fault of other fields. */
const SHAPING: Key[] = ["dimension", "define", "random"];
const OF_SHAPE = /^(?!Unknown name).*(dimension|scalar|vector|matrix|entr(y|ies)|coordinate|index)/;

export function check(draft: Draft): Job | Mistake[] {
  const faulty = new Set<string>();
  const { mistakes } = new Reading(draft);
  while (faulty.size < MOST_MISTAKES) {
    const reading = new Reading(draft, faulty);
    try {
      const description = describe(reading.task.problem);
      checkOptions(reading.task);
      return mistakes.length > 0 ? mistakes : { ...reading.task, draft, description };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const { path, mistake } = locate(draft, reading, error);
      if (faulty.has(path)) break;
      const mayFollow = mistakes.some(({ key }) => SHAPING.includes(key));
      if (!(mayFollow && OF_SHAPE.test(mistake.message))) mistakes.push(mistake);
      faulty.add(path);
    }
  }
  return mistakes;
}

/** Growing one tree is the quick way to learn whether the options suit the problem. */
function checkOptions({ problem, options }: Task): void {
  if (Object.values(options).every((option) => option === undefined)) return;
  try {
    sampleTree(problem, options);
  } catch (error) {
    // The cards report a run that fails.
    if (error instanceof InputError) throw error;
  }
}

function locate(
  draft: Draft,
  { places }: Reading,
  { field, message, position }: InputError,
): { path: string; mistake: Mistake } {
  const [path, place] = [...places]
    .filter(([known]) => field.startsWith(known) && /^($|[.[])/.test(field.slice(known.length)))
    .toSorted(([a], [b]) => b.length - a.length)[0] ?? [field];
  if (!place) {
    const key = draft.form === "whole" ? "equation" : "nonlinearity";
    return { path, mistake: { key, message: withLabels(message) } };
  }
  const { key, span: whole } = place;
  // The form shows the field and underlines the place, so neither is repeated.
  const reason = withLabels(message.split("\n")[0].slice(field.length + 2));
  const sentence = /^(is|has|must|uses|cannot|goes|needs|ends|never|diffuses|lies) /.test(reason)
    ? `This ${reason}`
    : reason.replace(/^[a-z]{2,} /, (word) => word[0].toUpperCase() + word.slice(1));
  const entry = /[.[]/.test(path) ? whole : undefined;
  const span =
    position && path === field
      ? { start: whole.start + position.start, end: whole.start + position.end }
      : entry;
  return { path, mistake: { key, message: sentence, span } };
}

/** The library calls fields by their names in a file. */
export function withLabels(message: string): string {
  const labels = new Map(Object.entries(LOOKS).map(([key, { label }]) => [key, label]));
  labels.set("initial", "at the start").set("terminal", "at the end");
  return message.replace(/(?<!name |mean )"(\w+)"/g, (quoted, name: string) =>
    labels.has(name) ? `"${labels.get(name)}"` : quoted,
  );
}

// --set name=value
import { InputError, didYouMean, quote } from "../../errors.js";
import { plainName } from "../../expression/tokens.js";
import { isRecord } from "../../fields.js";
import { PROBLEM_FIELDS } from "../../problem/schema.js";
import { flagOf } from "../flags.js";
import { note } from "../output/terminal.js";
import { LABELS } from "./document.js";
import { readFlagValue } from "./value.js";

type Fields = Record<string, unknown>;

const SETTABLE = PROBLEM_FIELDS.filter((field) => field !== "define");
const SYMBOLS = new Map(
  Object.entries({ d: "dimension", T: "maturity", x: "point", f: "nonlinearity" }),
);

/** Changes `fields`. Gives the fields that were set, such as `maturity` and `define.r`. */
export function applyOverrides(
  fields: Fields,
  assignments: readonly string[],
  flag = "--set",
): Set<string> {
  const defineKey = keyFor(fields, "define");
  const given = fields[defineKey] ?? {};
  const define = new Map(Object.entries(isRecord(given) ? given : {}));
  const inFile = [...define.keys()];
  const changed = new Set<string>();

  for (const assignment of assignments) {
    const [, name, text] = /^\s*([^=]*?)\s*=(.*)$/s.exec(assignment) ?? [];
    if (!name) {
      throw new InputError("--set", `${quote(assignment)} is not name=value, such as maturity=2.`);
    }
    const entry = entryFor(fields, name);
    const field = entry?.join(".") ?? fieldFor(flag, name, [...define.keys()]);
    const value = LABELS.includes(field) ? text : readFlagValue(`--set ${name}`, text);
    if (entry) setEntry(fields, entry, value);
    else if (field.startsWith("define.")) define.set(field.slice("define.".length), value);
    else fields[keyFor(fields, field)] = value;
    changed.add(field);
  }
  if (define.size > 0 && isRecord(given)) fields[defineKey] = Object.fromEntries(define);

  // A misspelt name would otherwise change nothing, and say nothing.
  for (const name of define.keys()) {
    if (inFile.includes(name) || isUsed(name, fields)) continue;
    const hint = didYouMean(name, inFile) || " Use it in one, or leave it out.";
    throw new InputError(`${flag} define.${name}`, `is new, and no expression uses it.${hint}`);
  }
  return changed;
}

/** The file may spell a field in any letter case. */
function keyFor(fields: Fields, field: string): string {
  return Object.keys(fields).find((key) => key.toLowerCase() === field) ?? field;
}

/** Such as `initial.fox` or `random.J`, where the file has a mapping. */
function entryFor(fields: Fields, name: string): [field: string, key: string] | undefined {
  const [, head = "", key] = /^(\w+)\.(.+)/.exec(name) ?? [];
  const field = head.toLowerCase();
  return SETTABLE.includes(field) && isRecord(fields[keyFor(fields, field)])
    ? [field, key]
    : undefined;
}

function setEntry(fields: Fields, [field, key]: [string, string], value: unknown): void {
  const spelt = keyFor(fields, field);
  fields[spelt] = { ...(fields[spelt] as Fields), [key]: value };
}

function fieldFor(flag: string, name: string, defined: string[]): string {
  const bare = name.replace(/^define\./i, "");
  const entry = defined.find((key) => plainName(key) === plainName(bare));
  if (bare !== name) return `define.${entry ?? bare}`;
  if (entry !== undefined && !SETTABLE.includes(name)) return `define.${entry}`;
  if (entry !== undefined) {
    note(`note: ${flag} ${name} replaces the field. The definition is ${flag} define.${name}.`);
  }
  if (SETTABLE.includes(name.toLowerCase())) return name.toLowerCase();
  throw new InputError(
    flag,
    `${quote(name)} is neither a field nor in "define".${remedyFor(name, defined)}`,
  );
}

function remedyFor(name: string, defined: string[]): string {
  const flag = flagOf(name.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase()));
  if (flag && name !== "points") return ` It is an option: use ${flag}.`;
  if (SYMBOLS.has(name)) return ` Did you mean "${SYMBOLS.get(name)}"?`;
  const known = [...defined, ...SETTABLE.filter((field) => !LABELS.includes(field))];
  return didYouMean(name, known) || ` Use ${known.join(", ")}, or define.NAME for a new entry.`;
}

function isUsed(name: string, value: unknown): boolean {
  if (typeof value === "string")
    return [...(value.match(/[\p{L}_][\p{L}\d_]*/gu) ?? [])].includes(name.split("(")[0]);
  return Object.entries(value ?? {}).some(
    ([key, entry]) => !LABELS.includes(key.toLowerCase()) && isUsed(name, entry),
  );
}

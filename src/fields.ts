// Checks a plain object against a schema, and words what is wrong with it.
import type * as z from "zod/mini";
import { InputError, didYouMean, printable, quote } from "./errors.js";

export const NUMERAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function show(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (value instanceof Promise) return "a promise";
  return isRecord(value) ? "an object" : String(value);
}

/** Gives each key the spelling in `known`, whatever its letter case, and drops `undefined`. */
export function withKnownKeys(
  input: Record<string, unknown>,
  known: readonly string[],
  remedyFor: (key: string) => string | undefined,
  prefix = "",
): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(input)) {
    const plain = key.trim().toLowerCase();
    const name = known.find((candidate) => candidate.toLowerCase() === plain);
    if (name === undefined) {
      const remedy = remedyFor(key) ?? (didYouMean(key, known) || ` Use ${known.join(", ")}.`);
      throw new InputError(prefix + quote(key).slice(1, -1), `unknown field.${remedy}`);
    }
    if (name in fields)
      throw new InputError(prefix + name, `is given twice, once as ${quote(key)}. Remove one.`);
    if (value !== undefined) fields[name] = value;
  }
  return fields;
}

/** The schema's messages say what a field must be, such as "a number above 0". */
export function checkFields<Schema extends z.ZodMiniType>(
  schema: Schema,
  fields: Record<string, unknown>,
): z.output<Schema> {
  const outcome = schema.safeParse(fields);
  if (outcome.success) return outcome.data;
  const [{ path, message }] = outcome.error.issues;
  const found = path.reduce<unknown>((within, key) => Reflect.get(Object(within), key), fields);
  const field = printable(path.map(String).join("."));
  if (found === undefined) throw new InputError(field, `is missing. Give ${message}.`);
  const isComma = typeof found === "string" && /^\s*-?\d+,\d+\s*$/.test(found);
  const remedy = isComma ? " Write a decimal point, not a decimal comma." : "";
  throw new InputError(field, `must be ${message}, but is ${show(found)}.${remedy}`);
}

// Checks of single options. Numbers may come as text, as they do from a command line.
import * as z from "zod/mini";
import { NUMERAL, checkFields } from "./fields.js";

/** Schemas are slow to make in a cold process, so each is made only when its option is given. */
export type Check = () => z.ZodMiniType;

export function numberThat(
  test: (value: number) => boolean,
  what: string,
): z.ZodMiniOptional<z.ZodMiniType<number>> {
  const fromText = z.transform((value) =>
    typeof value === "string" && NUMERAL.test(value.trim()) ? Number(value) : value,
  );
  return z.optional(z.pipe(fromText, z.number(what).check(z.refine(test, what))));
}

export function wholeNumber(least: number, most: number): z.ZodMiniOptional<z.ZodMiniType<number>> {
  const what = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `of at least ${least}`;
  return numberThat(
    (value) => Number.isInteger(value) && value >= least && value <= most,
    `a whole number ${what}`,
  );
}

export const POSITIVE: Check = () => numberThat((value) => value > 0, "a number above 0");
export const SWITCH: Check = () => z.optional(z.boolean("true or false"));

/** Every key of `fields` must have a check. */
export function checkGiven(checks: Record<string, Check>, fields: object): object {
  const schemas = Object.keys(fields).map((name) => [name, checks[name]()]);
  return checkFields(z.object(Object.fromEntries(schemas)), { ...fields });
}
